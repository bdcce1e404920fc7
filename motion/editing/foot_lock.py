"""Hold planted feet still and on the floor.

Each foot is corrected as a rigid piece: first its rotation, while heel and toe are both down, then its position,
by whichever of them is down. So rolling from heel to toe and pivoting on either survive. The legs follow by IK.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats
from ..body.smpl import FEET, LEGS
from ..body.upright import standing_heights
from ..math import rotations as rot
from ..math.signals import envelope, smooth, smoothstep
from ..motion import Motion
from .holding import cancel_slip, spread
from .ik import easy_reach, reach

_HIPS, _KNEES, _ANKLES = map(list, zip(*LEGS, strict=True))
_TOES = FEET[2:]
_UP = np.array([0.0, 0.0, 1.0])

_FREE, _PLANTED = 0.5, 0.9  # contact values between which the hold sets in
_MAX_SHIFT, _MAX_DROP = 0.3, 0.15  # leg lengths
_MAX_TURN = np.radians(30)
_LEVEL_ENOUGH = np.radians(3)  # real feet that stand flat differ by this much
_PEELING = 0.02  # metres a second
_FOLLOW, _CROUCH, _CLEAR, _RELEASE = 0.4, 0.06, 0.03, 0.25  # seconds


def lock_feet(body: Motion, contacts: Floats, *, floor: bool = True, weight: Floats | None = None) -> Motion:
    """Stop the feet of an SMPL-layout body from sliding. Only the legs and the root's position change.

    Args:
        contacts: (T, 4), as in `Motion.contacts`.
        floor: Also put planted feet on z = 0 and keep all feet above it. Turn this off for stairs and slopes.
        weight: (T,) share of the correction. Frames with 0 stay exactly as they are, and feet are held where those
            frames have them.
    """
    weight = np.ones(len(body)) if weight is None else np.clip(weight, 0.0, 1.0)
    pinned, fps = weight == 0, body.fps
    allowed = np.minimum(weight, _away_from(pinned, fps))[:, None]
    held = smoothstep((contacts.astype(np.float64) - _FREE) / (_PLANTED - _FREE))
    positions, world = body.in_world()
    positions, world = positions.astype(np.float64), world[:, _ANKLES].astype(np.float64)
    heel, toe = held[:, :2], held[:, 2:]
    heel *= 1 - toe * _peeling(positions[:, _ANKLES, 2] - positions[:, _TOES, 2], heel, fps)
    planted, flat = np.maximum(heel, toe), np.minimum(heel, toe)
    soles = body.skeleton.offsets[_TOES]
    leg_length = float(np.linalg.norm(body.skeleton.offsets[_KNEES + _ANKLES], axis=-1).sum() / 2)

    turned = _steadied(world, flat, pinned, weight, fps)
    if floor:
        turned = _levelled(turned, soles, flat, allowed, fps)
    # A foot turns about whichever end is down.
    pivot = smooth(0.5 + (toe - heel) / 2, _CLEAR * fps)[..., None]
    to_toes = rot.rotate(turned, soles)
    ankles = positions[:, _ANKLES] + pivot * (rot.rotate(world, soles) - to_toes)

    slip = _slip(np.concatenate([ankles, ankles + to_toes], axis=1), held)
    ankles += weight[:, None, None] * cancel_slip(slip, planted, pinned, fps, _MAX_SHIFT * leg_length)
    if floor:
        heights = np.concatenate([ankles, ankles + to_toes], axis=1)[..., 2] - standing_heights(body.skeleton, turned)
        ankles[..., 2] += allowed * _onto_floor(np.minimum(heights[:, :2], heights[:, 2:]), planted, fps)

    # What both feet share over a longer time is the body's own drift, and moving the root spares the pose.
    shift = allowed * smooth(np.mean(ankles - positions[:, _ANKLES], axis=1), _FOLLOW * fps)
    drop = np.minimum(out_of_reach(positions + shift[:, None], ankles) * planted, _MAX_DROP * leg_length)
    shift -= allowed * envelope(drop.max(axis=1, keepdims=True), _CROUCH * fps) * _UP

    rotations = body.rotations.astype(np.float64)
    rotations[:, _ANKLES] = rot.multiply(rotations[:, _ANKLES], rot.multiply(rot.inverse(world), turned))
    locked = replace(body, rotations=rotations, root_positions=body.root_positions + shift)
    for side, leg in enumerate(LEGS):
        locked = reach(locked, leg, ankles[:, side])
    return replace(locked, rotations=np.where(pinned[:, None, None], body.rotations, locked.rotations))


def _away_from(pinned: Bools, fps: float) -> Floats:
    """(T,) 0 on pinned frames, rising smoothly to 1."""
    frames = np.arange(len(pinned), dtype=np.float64)
    since = frames - np.maximum.accumulate(np.where(pinned, frames, -np.inf))
    until = np.minimum.accumulate(np.where(pinned, frames, np.inf)[::-1])[::-1] - frames
    return smoothstep(since / (_RELEASE * fps)) * smoothstep(until / (_RELEASE * fps))


def _peeling(heel_heights: Floats, heel: Floats, fps: float) -> Floats:
    """(T, 2) 1 where a heel is rising towards its lift-off, which begins too slowly for contacts to show."""
    rate = smooth(np.diff(heel_heights, axis=0, prepend=heel_heights[:1]), _CROUCH * fps) * fps
    ahead = np.minimum(np.arange(len(heel)) + round(_RELEASE * fps), len(heel) - 1)
    return smoothstep(rate / _PEELING - 1.0) * smooth(1 - heel[ahead], _CLEAR * fps)


def _steadied(feet: Floats, flat: Floats, pinned: Bools, weight: Floats, fps: float) -> Floats:
    """World rotations (T, 2, 4) that do not turn while the foot is flat on the ground."""
    feet = rot.make_continuous(feet)
    slip = np.minimum(flat[1:], flat[:-1])[..., None] * np.diff(feet, axis=0)
    return rot.normalize(feet + weight[:, None, None] * cancel_slip(slip, flat, pinned, fps, _MAX_TURN / 2))


def _levelled(feet: Floats, soles: Floats, flat: Floats, allowed: Floats, fps: float) -> Floats:
    """World rotations (T, 2, 4), pitched so that a flat foot's heel and toe can both touch the floor."""
    pointing = rot.normalize(rot.rotate(feet, soles))
    pitch = np.arcsin(rot.normalize(soles)[:, 2]) - np.arcsin(np.clip(pointing[..., 2], -1, 1))
    pitch -= np.clip(pitch, -_LEVEL_ENOUGH, _LEVEL_ENOUGH)
    pitch = allowed * spread(np.clip(pitch, -_MAX_TURN, _MAX_TURN), flat, fps)
    return rot.multiply(rot.rotvec_to_quat(rot.normalize(np.cross(pointing, _UP)) * pitch[..., None]), feet)


def _slip(points: Floats, held: Floats) -> Floats:
    """(T - 1, 2, 3): how far each foot's planted part moves, from the `FEET` joints' positions (T, 4, 3)."""
    during = np.minimum(held[1:], held[:-1]).reshape(-1, 2, 2, 1)
    steps = np.diff(points, axis=0).reshape(-1, 2, 2, 3)
    share = during**4 / np.maximum(np.sum(during**4, axis=1, keepdims=True), 1e-12)
    return np.sum(share * during * steps, axis=1)


def _onto_floor(heights: Floats, planted: Floats, fps: float) -> Floats:
    """Metres (T, 2) to raise feet whose lowest points are at `heights`."""
    lift = spread(-heights, planted, fps)
    sunk = np.maximum(-heights - lift, 0)
    return lift + np.maximum(sunk, (1 - planted) * envelope(sunk, _CLEAR * fps))


def out_of_reach(positions: Floats, ankles: Floats) -> Floats:
    """Metres (T, 2) that each hip must come down for its leg to reach `ankles`."""
    span = easy_reach(positions[:, _HIPS], positions[:, _KNEES], positions[:, _ANKLES])
    gap = positions[:, _HIPS] - ankles
    highest = np.sqrt(np.maximum(span**2 - np.sum(gap[..., :2] ** 2, axis=-1), 0))
    return np.maximum(gap[..., 2] - highest, 0)
