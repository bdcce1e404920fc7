"""A footstep planner: poses at full stride for the gaps that an in-between would glide across. Rules; no network.

Far from its keys a network cannot tell which foot leads, and slides both. Given a pose at every step, it walks.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Bools, Floats, Ints
from ..body.proportions import body_size
from ..body.smpl import FEET, JOINT, LEGS
from ..math import rotations as rot
from ..math.signals import interpolate, runs, smooth, smoothstep
from ..motion import Motion
from ..scene.ground import floor_height
from .bridging import take
from .ik import reach

_UP = np.array([0.0, 0.0, 1.0])
_HIPS, _KNEES, _ANKLES = map(list, zip(*LEGS, strict=True))
_SHOULDERS = [JOINT["left_shoulder"], JOINT["right_shoulder"]]

# Lengths are metres and speeds metres a second, on a body of the standard size.
_SHORTEST_GAP, _LONGEST_FLIGHT, _SPEEDING_UP = 1.1, 0.4, 0.7  # seconds
_SURGE = 0.3  # seconds of blur that take a step's surge out of a path
_SLOWEST, _JOG, _RUN = 0.3, 2.0, 3.0
_GLIDING = 0.22  # share of the body's speed that even the slowest foot keeps
_OFF_THE_FLOOR, _CROUCHED = 0.25, 0.6
_LONGEST_STEP = 1.3
_ALREADY_SLOW = 0.6  # share of its mean speed, under which a body needs no help to set off gently
_CLEAR_OF_KEYS = 0.45  # steps

# For the foot behind and the foot ahead: steps ahead of the pelvis, height, and radians that the toes point down.
_WALKING = np.array([[-0.55, 0.045, 0.4], [0.4, 0.0, -0.2]])
_RUNNING = np.array([[-0.48, 0.3, 1.3], [0.27, 0.07, -0.05]])


@dataclass(frozen=True, eq=False)
class _Plan:
    """N strides in a gap.

    Attributes:
        frames: When each comes.
        sources: The fractional frame whose place and pose it takes: a body at rest sets off slowly.
        leaders: 1 where the left foot is ahead, -1 the right.
        steps: (N, 3) along the floor.
        speeds: Of the body.
    """

    frames: Ints
    sources: Floats
    leaders: Floats
    steps: Floats
    speeds: Floats


def plan_strides(body: Motion, known: Bools, haste: float = 1.0) -> tuple[Motion, Bools]:
    """An SMPL-layout body with stride poses put in where it glides, and the frames (T,) that hold them.

    `known` (T, 23) is what its keys hold, which stays. `haste` scales the number of steps.
    """
    planned = np.zeros(len(body), dtype=bool)
    gaps = [(a - 1, b) for a, b in runs(~known[:, _HIPS + _KNEES].any(axis=1)) if a > 0 and b < len(body)]
    gaps = [(first, last) for first, last in gaps if last - first >= _SHORTEST_GAP * body.fps]
    if not gaps:
        return body, planned
    rotations, roots = body.rotations.copy(), body.root_positions.copy()
    floor, size = floor_height(body, known[:, -1]), body_size(body)
    for first, last in gaps:
        gap = take(body, slice(first, last + 1))
        joints = (gap.positions() - floor * _UP) / size
        if not _glides(joints, body.fps):
            continue
        # A root with keys of its own keeps its timing.
        if eased := not known[first + 1 : last, -1].any():
            gap = _steadied(gap)
            joints = (gap.positions() - floor * _UP) / size
        resting = [eased and _stands(joints[end]) for end in (0, -1)]
        plan = _plan(gap, joints, resting, haste)
        if len(plan.frames):
            strides, at = _stride_poses(gap, plan, floor), first + plan.frames
            rotations[at] = np.where(known[at, :-1, None], rotations[at], strides.rotations)
            roots[at] = np.where(known[at, -1:], roots[at], strides.root_positions)
            planned[at] = True
    return replace(body, rotations=rotations, root_positions=roots), planned


def _glides(joints: Floats, fps: float) -> bool:
    """Whether a body that is upright and on the floor at both ends travels for a while with no foot standing."""
    ends = joints[[0, -1]]
    if np.abs(ends[:, FEET, 2].min(axis=1)).max() > _OFF_THE_FLOOR or ends[:, 0, 2].min() < _CROUCHED:
        return False
    speeds = np.linalg.norm(np.diff(joints[..., :2], axis=0), axis=-1) * fps
    slowest = sliding_window_view(speeds[:, FEET].min(axis=1), max(round(_LONGEST_FLIGHT * fps), 1)).min(axis=1)
    return bool(speeds[:, 0].mean() > _SLOWEST and slowest.max() > _GLIDING * speeds[:, 0].mean())


def _steadied(gap: Motion) -> Motion:
    """Without the surges of the steps that the network half took, which would make the planned ones uneven."""
    straight = np.linspace(gap.root_positions[0], gap.root_positions[-1], len(gap))
    aside, margin = gap.root_positions - straight, len(gap) - 1
    # Reflected through its ends, the path keeps them and its speed there.
    padded = np.pad(aside, [(margin, margin), (0, 0)], mode="reflect", reflect_type="odd")
    steady = smooth(padded, _SURGE * gap.fps)[margin:-margin]
    return replace(gap, root_positions=gap.root_positions + (steady - aside) * (1, 1, 0))


def _stands(pose: Floats) -> bool:
    """Feet side by side and level, which a walk never has."""
    left, right = pose[FEET[::2]], pose[FEET[1::2]]
    return bool(np.abs(left - right)[:, 2].max() < 0.012 and np.linalg.norm(left[0] - right[0]) < 0.35)


def _plan(gap: Motion, joints: Floats, resting: list[bool], haste: float) -> _Plan:
    """Fit a whole number of steps between the phases of the gap's ends, at the cadence that suits its speed."""
    times = np.arange(len(joints)) / gap.fps
    pace = np.ones(len(times))
    travel = np.linalg.norm(np.gradient(joints[:, 0, :2], axis=0), axis=-1)
    for rests, away in zip(resting, (times, times[::-1]), strict=True):
        if rests and travel[away < _SPEEDING_UP / 2].mean() > _ALREADY_SLOW * travel.mean():
            pace *= smoothstep(0.25 + 0.75 * away / _SPEEDING_UP)
    sources = np.concatenate([[0], np.cumsum(pace[1:] + pace[:-1])])
    sources *= (len(times) - 1) / sources[-1]
    velocity = np.gradient(interpolate(joints[:, 0], sources), axis=0) * gap.fps * (1, 1, 0)
    speed, way = np.linalg.norm(velocity, axis=-1), rot.normalize(velocity)

    # Steps sideways or backwards are shorter and quicker.
    forwards = np.maximum(np.sum(way * rot.rotate(gap.rotations[:, 0], np.array([0.0, -1, 0])), axis=-1), 0)
    cadence = haste * np.clip(speed**0.42 / 0.58, 1.45, 3.8) * (1.3 - 0.3 * forwards)
    lead = np.sum((joints[:, _ANKLES[0]] - joints[:, _ANKLES[1]]) * way, axis=-1)
    swing = np.gradient(lead) * gap.fps / (np.pi * cadence)
    # Counted in steps, the left foot is furthest ahead at 0.5, 2.5, ... and the right at 1.5, 3.5, ...
    start, end = np.arctan2(lead, swing)[[0, -1]] / np.pi
    natural = np.concatenate([[0], np.cumsum(cadence[1:])]) / gap.fps
    cycle = 1 if any(resting) else 2  # from rest, either foot may go first
    start, end = (round(phase) if rests else phase for phase, rests in zip((start, end), resting, strict=True))
    extra = cycle * round((start + natural[-1] - end) / cycle)
    start, end = (start - extra, end) if resting[0] else (start, end + extra)
    phases = np.arange(np.ceil(start - 0.5 + _CLEAR_OF_KEYS), end - 0.5 - _CLEAR_OF_KEYS) + 0.5
    scale = (end - start) / natural[-1]
    frames = np.rint(np.interp(phases, start + scale * natural, np.arange(len(times)))).astype(int)
    frames = np.clip(frames, 1, len(times) - 2)
    steps = velocity[frames] / (scale * cadence[frames, None])
    return _Plan(frames, sources[frames], np.sin(np.pi * phases), steps, speed[frames])


def _stride_poses(gap: Motion, plan: _Plan, floor: float) -> Motion:
    """The gap's poses at the planned strides, with their feet a step apart and their arms swung against them."""
    poses = gap.sampled(plan.sources, gap.fps)
    size, rest = body_size(poses), poses.skeleton.rest_positions
    running = smoothstep((plan.speeds - _JOG) / (_RUN - _JOG))[:, None, None]
    step = plan.steps * np.minimum(
        1, _LONGEST_STEP / np.maximum(np.linalg.norm(plan.steps, axis=-1, keepdims=True), 1e-6)
    )
    facing = rot.normalize(poses.rotations[:, 0] * (1, 0, 0, 1))
    left, ahead = (rot.rotate(facing, axis) for axis in np.array([[1.0, 0, 0], [0, -1, 0]]))
    across, along = (np.sum(step * axis, axis=-1, keepdims=True) for axis in (left, ahead))

    sides = np.array([1, -1])
    leads = plan.leaders[:, None] * sides > 0
    place, height, pitch = np.moveaxis(((1 - running) * _WALKING[leads * 1] + running * _RUNNING[leads * 1]), -1, 0)
    striding = np.clip(along / 0.6, 0, 1)
    # Feet that step sideways part and close, and never cross.
    width = sides * (0.075 + np.abs(across) / 2)
    ankles = size * (place[..., None] * step[:, None] + width[..., None] * left[:, None])
    ankles += poses.root_positions[:, None] * (1, 1, 0)
    ankles[..., 2] = floor + rest[_ANKLES, 2] + size * height * striding

    joints = poses.positions()
    span = 0.985 * np.linalg.norm(poses.skeleton.offsets[_KNEES + _ANKLES], axis=-1).sum() / 2
    apart = joints[:, _HIPS] - ankles
    drop = apart[..., 2] - np.sqrt(np.maximum(span**2 - np.sum(apart[..., :2] ** 2, axis=-1), span**2 / 4))
    poses = replace(poses, root_positions=poses.root_positions - np.maximum(drop.max(axis=1), 0)[:, None] * _UP)

    world, rotations = poses.world_rotations(), poses.rotations.copy()
    feet = rot.multiply(rot.rotvec_to_quat((pitch * striding)[..., None] * left[:, None]), facing[:, None])
    swings = rot.rotvec_to_quat((0.4 * np.clip(along, -1, 1) * np.where(leads, 1, -1))[..., None] * left[:, None])
    for joint, wanted in ((_ANKLES, feet), (_SHOULDERS, rot.multiply(swings, world[:, _SHOULDERS]))):
        rotations[:, joint] = rot.multiply(rotations[:, joint], rot.multiply(rot.inverse(world[:, joint]), wanted))
    poses = replace(poses, rotations=rotations)
    for side, leg in enumerate(LEGS):
        poses = reach(poses, leg, ankles[:, side])
    return poses
