"""Flips and rolls, made by putting a tucked turn between a real take-off and its landing."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ...motion.arrays import Floats
from ...motion.body.collision_shapes import collision_shapes_of
from ...motion.body.smpl import FEET, JOINT, MIRRORED, SMPL
from ...motion.math import rotations as rot
from ...motion.math.signals import envelope, runs, smooth, smoothstep
from ...motion.motion import GRAVITY, Motion

_SHAPES = collision_shapes_of(SMPL)
_SHORTEST_FLIGHT, _LONGEST_FLIGHT, _AROUND = 7, 22, 35  # frames
_FLIP_FRAMES, _ROLL_FRAMES = (18, 27), (30, 48)
_BOTH_FEET_UP, _ROLL_TRAVEL = 0.12, 1.2  # metres
_CROUCH_FRAMES = 12  # from a flight, within which its deepest crouch lies
# Rotation vectors of the centre and left joints.
_TUCK = {
    "left_hip": (-2.0, 0, 0.15),
    "left_knee": (2.1, 0, 0),
    "left_ankle": (0.4, 0, 0),
    "spine1": (0.5, 0, 0),
    "spine2": (0.2, 0, 0),
    "spine3": (0.2, 0, 0),
    "neck": (0.35, 0, 0),
    "left_shoulder": (0.1, 0.9, -0.9),
    "left_elbow": (0, 0, -1.2),
}


def find_jumps(body: Motion, contacts: Floats) -> list[tuple[int, int]]:
    """The last frame on the ground and the first one back on it, for each upright jump of a body on level ground."""
    joints, world = body.in_world()
    return [
        (start - 1, stop)
        for start, stop in runs(contacts.max(axis=1) < 0.2)
        if _SHORTEST_FLIGHT <= stop - start <= _LONGEST_FLIGHT
        and start > _CROUCH_FRAMES
        and stop < len(body) - _CROUCH_FRAMES
        and joints[start:stop, FEET, 2].min(axis=1).max() > _BOTH_FEET_UP
        and rot.quat_to_matrix(world[start:stop, 0])[:, 2, 2].min() > 0.6
    ]


def flip(rng: Generator, body: Motion, jump: tuple[int, int]) -> Motion:
    """A somersault forwards, backwards or sideways. The centre of mass is ballistic, and a tuck spins faster."""
    clear = _clearance(body)[jump[0] : jump[1] + 1] > 0.02
    first, last = jump[0] + int(clear.argmax()) - 1, jump[1] - int(clear[::-1].argmax()) + 1
    frames = max(int(rng.integers(*_FLIP_FRAMES)), last - first)
    axis = np.array([[1, 0, 0], [-1, 0, 0], [0, 1, 0]])[rng.choice(3, p=(0.4, 0.45, 0.15))]
    made, share, (start, end) = _turn_over(rng, body, first, last, frames, axis, rng.uniform(0.35, 1))
    path = start + share[:, None] * (end - start) * (frames / (last - first), frames / (last - first), 1)
    path[:, 2] += GRAVITY / 2 * (frames / body.fps) ** 2 * share * (1 - share)
    return _spliced(body, first, last, made, path)


def roll(rng: Generator, body: Motion, jump: tuple[int, int]) -> Motion:
    """A roll over the floor, forwards or backwards, from the crouch before a jump to the crouch after it."""
    heights = body.root_positions[:, 2]
    first = jump[0] - int(heights[jump[0] - _CROUCH_FRAMES : jump[0] + 1][::-1].argmin())
    last = jump[1] + int(heights[jump[1] : jump[1] + _CROUCH_FRAMES].argmin())
    forwards = rng.choice([1, -1], p=(0.7, 0.3))
    axis = np.array([forwards, 0, 0])
    made, share, (start, _) = _turn_over(rng, body, first, last, int(rng.integers(*_ROLL_FRAMES)), axis, 1.0)
    ahead = rot.rotate(_heading(body, first), np.array([0.0, -forwards, 0]))
    path = start + smoothstep(share)[:, None] * _ROLL_TRAVEL * ahead
    path[:, 2] = envelope(_centre(made)[:, 2] - _clearance(made), 0.5)
    return _spliced(body, first, last, made, path)


def _turn_over(
    rng: Generator, body: Motion, first: int, last: int, frames: int, axis: Floats, depth: float
) -> tuple[Motion, Floats, Floats]:
    """Frames `first` to `last`, stretched, tucked and turned once over; the share of the time; the end centres."""
    share = np.linspace(0, 1, frames + 1)
    made = body.sampled(np.linspace(first, last, frames + 1), body.fps)
    tucked = depth * smoothstep(share / rng.uniform(0.25, 0.45)) * smoothstep((1 - share) / rng.uniform(0.25, 0.4))
    rotations = made.rotations.copy()
    rotations[:, 1:] = rot.slerp(rotations[:, 1:], _tuck(rng)[1:], tucked[:, None])
    made = replace(made, rotations=rotations)

    points = _SHAPES.posed(*made.in_world()).mean(axis=-2) - _centre(made)[:, None]
    axis = rot.rotate(_heading(body, first), axis * 1.0)
    rate = 1 / ((np.sum(points**2, axis=-1) - (points @ axis) ** 2) @ _SHAPES.masses)
    angle = np.concatenate([[0], np.cumsum(rate[1:] + rate[:-1])])
    rotations[:, 0] = rot.multiply(rot.rotvec_to_quat(2 * np.pi * angle[:, None] / angle[-1] * axis), rotations[:, 0])
    return replace(made, rotations=rotations), share, _centre(body)[[first, last]]


def _tuck(rng: Generator) -> Floats:
    turns = np.zeros((len(SMPL), 3))
    for name, turn in _TUCK.items():
        varied = np.multiply(turn, rng.uniform(0.75, 1.1))
        turns[MIRRORED[JOINT[name]]], turns[JOINT[name]] = varied * (1, -1, -1), varied
    return rot.rotvec_to_quat(turns)


def _spliced(body: Motion, first: int, last: int, made: Motion, path: Floats) -> Motion:
    """`made`, with its centre of mass on `path`, in place of frames `first` to `last` and among their neighbours."""
    roots = made.root_positions + path - _centre(made)
    before, after = slice(max(first - _AROUND, 0), first), slice(last + 1, last + _AROUND)
    onwards = (roots[-1] - body.root_positions[last]) * (1, 1, 0)
    rotations = rot.make_continuous(np.concatenate([body.rotations[before], made.rotations, body.rotations[after]]))
    roots = np.concatenate([body.root_positions[before], roots, body.root_positions[after] + onwards])
    # The turn starts and stops with the push of the feet, and not within a frame.
    return Motion(SMPL, rot.normalize(smooth(rotations, 0.7)), smooth(roots, 0.7), body.fps)


def _heading(body: Motion, frame: int) -> Floats:
    return rot.normalize(body.rotations[frame, 0] * (1, 0, 0, 1))


def _centre(body: Motion) -> Floats:
    return _SHAPES.centre_of_mass(_SHAPES.posed(*body.in_world()))


def _clearance(body: Motion) -> Floats:
    """Metres (T,) from the floor to the body's lowest point."""
    return (_SHAPES.posed(*body.in_world())[..., 2].min(axis=-1) - _SHAPES.radii).min(axis=-1)
