"""Make a body's feet meet the ground as those of a body with other proportions do.

The slide that the new proportions add is taken out. The source's own stays as far as the bodies are alike, so the
legs are bent little, and not at all on the same body.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..body.contacts import contact_weights
from ..body.proportions import leg_length
from ..body.skeleton import Skeleton
from ..body.smpl import FEET, LEGS, SMPL
from ..body.upright import standing_heights
from ..editing.holding import cancel_slip, spread
from ..editing.ik import easy_reach, reach
from ..math.signals import envelope, smooth, smoothstep
from ..motion import Motion
from .humanoid import size_ratio

_UP, _LEVEL = np.array([0.0, 0.0, 1.0]), np.array([1.0, 1.0, 0.0])
_NOISE, _SETTLE, _FOLLOW = 0.015, 0.05, 0.4  # seconds
_LOW, _HIGH = 0.06, 0.09  # metres over the floor, on the standard body
_AS_SLOW, _SLIDING, _FLYING = 0.3, 3.0, 5.0  # metres a second
_MOST_SHIFT, _MOST_DROP = 0.4, 0.1  # leg lengths


def plant_like(body: Motion, source: Motion) -> Motion:
    """`body`, which has the source's rotations, with its root moved and its legs bent to keep the source's footing."""
    fps, size, leg = body.fps, size_ratio(source.skeleton, body.skeleton), leg_length(body.skeleton.rest_positions)
    positions, model = body.positions(), source.positions()[:, FEET]
    heights, model_heights = _heights(body), _heights(source)
    standard = size_ratio(source.skeleton, SMPL)
    held, bearing = _footing(standard * model, standard * model_heights, fps)
    planted = held.reshape(-1, 2, 2).max(axis=1)

    # A longer leg or foot would magnify the source's own slide, so less of it is kept the more the legs differ.
    added = _LEVEL * (
        np.diff(positions[:, FEET], axis=0) - _likeness(body.skeleton, source.skeleton) * np.diff(model, axis=0)
    )
    weight = bearing * np.minimum(held[1:], held[:-1])
    slip = (weight[..., None] * added).reshape(-1, 2, 2, 3).sum(axis=1)
    offsets = cancel_slip(slip, planted, np.zeros(len(body), bool), fps, _MOST_SHIFT * leg)

    lift = smooth(size * model_heights.min(axis=1) - heights.min(axis=1), _SETTLE * fps)[:, None]
    model_lowest, lowest = (each.reshape(-1, 2, 2).min(axis=1) for each in (model_heights, heights))
    offsets[..., 2] = lift + spread(size * model_lowest - lowest - lift, planted, fps)

    hips, knees, ankles = np.moveaxis(positions[:, LEGS], 2, 0)
    shift = _LEVEL * smooth(offsets.mean(axis=1), _FOLLOW * fps) + lift * _UP
    span = np.linalg.norm(hips + shift[:, None] - ankles - offsets, axis=-1)
    short = np.clip((span - easy_reach(hips, knees, ankles)) * planted, 0, _MOST_DROP * leg)
    shift -= 1.2 * envelope(short.max(axis=1, keepdims=True), _SETTLE * fps) * _UP  # more, as the leg is slanted

    body = replace(body, root_positions=body.root_positions + shift)
    for side, joints in enumerate(LEGS):
        body = reach(body, joints, ankles[:, side] + offsets[:, side])
    return body


def _likeness(body: Skeleton, source: Skeleton) -> float:
    """1 for the same hips, legs and feet, falling to 0 as their bones differ by their own length."""
    bones = [*np.ravel(LEGS), *FEET[2:]]
    difference = np.linalg.norm(body.offsets[bones] - source.offsets[bones], axis=-1).sum()
    return max(1 - float(difference / np.linalg.norm(source.offsets[bones], axis=-1).sum()), 0)


def _heights(body: Motion) -> Floats:
    """(T, 4) how far heels and toes are from touching the floor."""
    positions, world = body.in_world()
    return positions[:, FEET, 2] - standing_heights(body.skeleton, world[:, FEET[:2]])


def _footing(feet: Floats, heights: Floats, fps: float) -> tuple[Floats, Floats]:
    """How far each heel and toe (T, 4) is on the ground, and its share (T - 1, 4) of its foot's weight in each step.

    A point that is still counts at any height, as on stairs. So does the slowest one near the floor, even if it slides.
    """
    feet = smooth(feet, _NOISE * fps)
    speed = np.linalg.norm(np.diff(feet[..., :2], axis=0), axis=-1) * fps
    low = smoothstep((_HIGH - np.maximum(heights[1:], heights[:-1])) / (_HIGH - _LOW))
    still = contact_weights(feet, feet[..., 2], fps)
    rank = speed + _FLYING * (1 - np.maximum(low, np.minimum(still[1:], still[:-1])))
    slowest = smoothstep(2 - (rank - rank.min(axis=1, keepdims=True)) / _AS_SLOW)
    bears = np.pad(low * slowest * smoothstep((_FLYING - speed) / (_FLYING - _SLIDING)), [(1, 1), (0, 0)])
    by_foot = rank.reshape(-1, 2, 2)
    share = np.exp(-(by_foot - by_foot.min(axis=1, keepdims=True)) / (_AS_SLOW / 6))
    return np.maximum.reduce([still, bears[1:], bears[:-1]]), (share / share.sum(axis=1, keepdims=True)).reshape(-1, 4)
