"""The pelvis's first path. The picture fixes it well sideways and badly in depth, where steps and floor take over."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...body.smpl import FEET
from ...math import rotations as rot
from ...math.banded import solve_blocks
from ...motion import NETWORK_FPS
from ..camera import NEAREST
from .floor import STANDING_HEIGHTS, Floor
from .lifted import LiftedBody

# Standard deviations. Errors that last for many frames are counted as larger, since each frame repeats them.
_SIDEWAYS = 0.012  # metres
_DEPTH = 0.025  # share of the distance
_STEP, _STEP_SHARE = 0.012, 0.2  # metres a frame, and share of the step
_PLANTED_STEP = 0.008  # metres a frame
_FOOT_HEIGHT = 0.05  # metres
_OFF_THE_FLOOR = 0.12  # metres; a planted foot this far up is on a step
_WRONG_SIZE = 0.15  # share of the distance; a detector that is this far off has lost the person
_ADRIFT = 3.0  # metres, sideways, when the camera moves

_FOCAL_UNCERTAINTY = 0.35  # in its logarithm
_SPAN = 30  # frames over which steps and positions are compared
_BLOCK = 8  # frames
_SLIDING = 0.3  # metres a second


def follow_path(body: LiftedBody, floor: Floor | None, *, fixed_camera: bool = True) -> LiftedBody:
    """The body on the smooth path that best agrees with its position in the picture, its steps and the floor."""
    feet = body.joints()[:, FEET] - body.pelvis[:, None]
    steps, step_weights = _steps(body, feet)
    path = body.pelvis
    # Each round trusts less what the last one found far off.
    for _ in range(3):
        weights = _position_weights(body, path, _SIDEWAYS if fixed_camera else _ADRIFT)
        pulls = np.einsum("tcd,td->tc", weights, body.pelvis)
        if floor is not None:
            gaps = floor.heights(path[:, None] + feet) - STANDING_HEIGHTS
            resting = body.contacts**4 * body.in_view[:, None] / _FOOT_HEIGHT**2
            if fixed_camera:
                resting = resting / (1 + (gaps / _OFF_THE_FLOOR) ** 2)
            weights = weights + resting.sum(axis=1)[:, None, None] * np.outer(floor.up, floor.up)
            pulls = pulls + np.outer((resting * ((path @ floor.up)[:, None] - gaps)).sum(axis=1), floor.up)
        path = _solve_path(weights, pulls, step_weights, steps)
    return replace(body, pelvis=path)


def follow_paths(
    bodies: list[LiftedBody], floors: Sequence[Floor | None], sizes: Floats, *, fixed_camera: bool
) -> list[LiftedBody]:
    """`follow_path` for people of these `sizes` (N,) in one shot, who stay beside each other.

    Under a moving camera each one's steps would lead them a different way. But the camera moves alike for all.
    """
    alone = [follow_path(each, floor, fixed_camera=fixed_camera) for each, floor in zip(bodies, floors, strict=True)]
    if fixed_camera or len(bodies) == 1:
        return alone
    strays = [size * (own.pelvis - each.pelvis) for own, each, size in zip(alone, bodies, sizes, strict=True)]
    seen = np.array([each.in_view[1:] & each.in_view[:-1] for each in bodies])[..., None]
    steps = (np.diff(strays, axis=1) * seen).sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
    drift = np.cumsum(np.pad(steps, [(1, 0), (0, 0)]), axis=0)
    drift += (strays[0] - drift)[bodies[0].in_view].mean(axis=0)
    return [
        follow_path(replace(each, pelvis=each.pelvis + drift / size), floor)
        for each, floor, size in zip(bodies, floors, sizes, strict=True)
    ]


def _solve_path(weights: Floats, pulls: Floats, step_weights: Floats, steps: Floats) -> Floats:
    """The path (T, 3) for its positions' precisions (T, 3, 3), those times the positions, and its steps (T - 1, 3)."""
    links = np.pad(step_weights, 1)[:, None, None] * np.eye(3)
    pulls = pulls - np.diff(np.pad(step_weights[:, None] * steps, [(1, 1), (0, 0)]), axis=0)
    # Blocks of several frames, since the time goes to the blocks' number and not their size.
    frames, count = np.arange(len(pulls)), -(-len(pulls) // _BLOCK)
    (block, at), bands = np.divmod(frames, _BLOCK), np.zeros((count, _BLOCK, 3, 2 * _BLOCK, 3))
    bands[-1, :, :, :_BLOCK] = np.eye(3 * _BLOCK).reshape(_BLOCK, 3, _BLOCK, 3)  # for the frames past the end
    bands[block, at, :, at], bands[block, at, :, at + 1] = weights + links[:-1] + links[1:], -links[1:]
    bands[block, at, :, at - 1] = -links[:-1] * (at > 0)[:, None, None]
    right = np.pad(pulls, [(0, count * _BLOCK - len(pulls)), (0, 0)]).reshape(count, -1)
    return solve_blocks(bands.reshape(count, 3 * _BLOCK, -1), right).reshape(-1, 3)[frames]


def _position_weights(body: LiftedBody, path: Floats, sideways: float) -> Floats:
    """(T, 3, 3) precisions of the positions that the picture gives, lower where they stray from `path`."""
    sight = rot.normalize(body.pelvis)
    along = sight[:, :, None] * sight[:, None]
    shown, reached = (np.maximum(np.linalg.norm(positions, axis=-1), NEAREST) for positions in (body.pelvis, path))
    depth = 1 / (_DEPTH * np.maximum(shown, reached)) ** 2 / (1 + (np.log(shown / reached) / _WRONG_SIZE) ** 2) ** 2
    weights = (np.eye(3) - along) / sideways**2 + along * depth[:, None, None]
    unclear = np.maximum(body.uncertainty[:, 0] / (2 * np.median(body.uncertainty[body.in_view, 0])), 1)
    return weights * (body.in_view / unclear**4)[:, None, None] + 1e-9 * np.eye(3)


def focal_correction(bodies: list[LiftedBody]) -> float:
    """The factor on the focal length under which people grow and shrink as fast as their steps carry them."""
    evidence, certainty = 0.0, 1 / _FOCAL_UNCERTAINTY**2
    for body in bodies:
        walked, shown = (travel[:, 2] for travel in _travels(body))
        telling = (np.abs(walked) > 0.2) & (walked * shown > 0)
        variance = 0.15**2 + (0.08**2 + (0.03 * np.median(body.pelvis[body.in_view, 2])) ** 2) / walked[telling] ** 2
        weights = 1 / (variance * _SPAN)
        evidence += float(np.sum(weights * np.clip(np.log(walked[telling] / shown[telling]), -1.2, 1.2)))
        certainty += float(weights.sum())
    return float(np.exp(evidence / certainty))


def camera_moves(*bodies: LiftedBody) -> bool:
    """Whether the bodies' ways across the picture are far from what their steps say, as in a pan or on a treadmill."""
    walked, shown = (np.concatenate(travels)[:, :2] for travels in zip(*map(_travels, bodies), strict=True))
    slide = np.linalg.norm(walked - shown, axis=-1) - 0.35 * np.linalg.norm(shown, axis=-1)
    return len(slide) > 0 and float(np.quantile(slide, 0.7)) > _SLIDING * _SPAN / NETWORK_FPS


def _steps(body: LiftedBody, feet: Floats) -> tuple[Floats, Floats]:
    """The pelvis's steps (T - 1, 3) and their precisions, from its velocity and from `feet` (T, 4, 3) about it."""
    seen = body.in_view[1:] & body.in_view[:-1]
    sensed = seen[:, None] * (body.velocity[1:] + body.velocity[:-1]) / (2 * NETWORK_FPS)
    sensed_weights = np.where(seen, 1, 0.05) / (_STEP + _STEP_SHARE * np.linalg.norm(sensed, axis=-1)) ** 2
    planted = seen[:, None] * np.minimum(body.contacts[1:], body.contacts[:-1]) ** 4 / (2 * _PLANTED_STEP**2)
    pushed = -np.diff(feet, axis=0)
    weights = sensed_weights + planted.sum(axis=1)
    return (sensed * sensed_weights[:, None] + np.einsum("tf,tfc->tc", planted, pushed)) / weights[:, None], weights


def _travels(body: LiftedBody) -> tuple[Floats, Floats]:
    """Travel (N, 3) over each second in view: by the steps, and by the picture. Z is along the line of sight."""
    steps, _ = _steps(body, body.joints()[:, FEET] - body.pelvis[:, None])
    walked = np.cumsum(np.pad(steps, [(1, 0), (0, 0)]), axis=0)
    lost = np.cumsum(~body.in_view)
    starts = np.flatnonzero(body.in_view[:-_SPAN] & (lost[_SPAN:] == lost[:-_SPAN]))
    ends = starts + _SPAN
    facing = rot.from_to(body.pelvis[starts] + body.pelvis[ends], np.array([0.0, 0.0, 1.0]))
    return rot.rotate(facing, walked[ends] - walked[starts]), rot.rotate(
        facing, body.pelvis[ends] - body.pelvis[starts]
    )
