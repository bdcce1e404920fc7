"""Lay the network's hand over its keypoints.

The network knows depth and what hands do, but is a few millimetres out across the picture. Gauss-Newton steps close
that gap on each frame, and find the shape that all frames share. The prior is the network's answer.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints
from ..math import rotations as rot
from ..math.signals import fill_gaps, low_pass, smooth
from .anatomy import HIGHEST, LOWEST, POINT_COUNT, SHAPE_VARIATIONS, USUAL_SHAPE, hand_points
from .hand import Hand
from .sightings import HandSightings

_STEPS = 2
_FRAMES_AT_ONCE = 256
_SHAPE_FRAMES = 96
_SHAPE_EVIDENCE = 12  # A detector repeats its errors, so a take counts for no more frames than this.
_LEAST_NOISE = 0.002  # metres at the hand
_NOISE_SHARE = 0.8  # of the network's distance from the keypoints
_DEPTH_UNCERTAINTY = 0.008  # metres
_LEEWAY = 2.0  # standard deviations for each mean error that the network expects
_POSE = 31  # unknowns on a frame: 25 angles, a turn and a shift
_NUDGE = 1e-4
_SHAPE_PRECISION = np.linalg.inv(np.einsum("vi,vj->ij", *2 * [SHAPE_VARIATIONS.reshape(-1, USUAL_SHAPE.size)]))


def place(points: Floats, rays: Floats, confidence: Floats) -> Floats:
    """(..., 3) where the wrist is, if `points` (..., 21, 3) from it are to look as large as `rays`, and lie on them."""
    share = (confidence / np.maximum(confidence.sum(axis=-1, keepdims=True), 1e-9))[..., None, :]
    both = np.concatenate([points[..., :2] - rays * points[..., 2:], rays], axis=-1)
    middle = share @ both
    spread = (share @ (both - middle) ** 2)[..., 0, :]
    distance = np.sqrt((spread[..., :1] + spread[..., 1:2]) / np.maximum(spread[..., 2:3] + spread[..., 3:], 1e-12))
    distance = np.maximum(distance, 0.2)
    return np.concatenate([middle[..., 0, 2:] * distance - middle[..., 0, :2], distance], axis=-1)


def misses(hand: Hand, seen: HandSightings) -> Floats:
    """(T, 21, 2) from each keypoint to the hand's point in the picture, in metres at the hand's distance."""
    points = hand.points()
    return (points[..., :2] / np.maximum(points[..., 2:], 0.02) - seen.rays) * hand.position[:, None, 2:]


def refine(guess: Hand, uncertainty: Floats, seen: HandSightings) -> Hand:
    """A left hand at 30 fps. `uncertainty` (T, 26) is the expected error, in radians, of its angles and rotation."""
    frames = np.flatnonzero(seen.in_view)
    distances = np.linalg.norm(misses(guess, seen), axis=-1)[seen.confidence > 0]
    noise = max(_NOISE_SHARE * float(np.median(distances)), _LEAST_NOISE)

    def fit(chosen: Ints, shape: Floats | None) -> tuple[Floats, Floats]:
        return _fit(guess.at(chosen), uncertainty[chosen], seen.at(chosen), noise, shape)

    _, shape = fit(frames[:: -(-len(frames) // _SHAPE_FRAMES)], None)
    change = np.zeros((len(guess), _POSE))
    for chosen in np.array_split(frames, -(-len(frames) // _FRAMES_AT_ONCE)):
        change[chosen], _ = fit(chosen, shape)

    blur = min(0.4 + noise / 0.004, 2.5)  # frames
    fitted = _changed(guess, smooth(fill_gaps(change, seen.in_view[:, None]), blur), shape)
    return replace(
        fitted,
        angles=np.clip(low_pass(fitted.angles, blur), LOWEST, HIGHEST),
        rotation=rot.normalize(low_pass(rot.make_continuous(fitted.rotation), blur)),
        position=_steadied(fitted.position, blur),
    )


def _fit(
    guess: Hand, uncertainty: Floats, seen: HandSightings, noise: float, shape: Floats | None
) -> tuple[Floats, Floats]:
    """The change (N, 31) of each frame, and the shape, which is fitted too unless it is given."""
    fits_shape, shape = shape is None, USUAL_SHAPE if shape is None else shape
    spreads = np.column_stack([_LEEWAY * uncertainty[:, [*range(25), 25, 25, 25]], 0.1 * guess.position[:, [2, 2, 2]]])
    stiffness, change = spreads**-2.0, np.zeros((len(guess), _POSE))
    sight = rot.normalize(guess.position)[:, None, :]
    depths = _depths(guess.points()[..., None], sight)
    for _ in range(_STEPS):
        hand = _changed(guess, change, shape)
        points, slopes, miss = hand.points(), _slopes(hand, fits_shape), misses(hand, seen)
        # Cauchy's weights, so that a stray point has little say.
        weight = np.sqrt(seen.confidence / (noise**2 + np.sum(miss**2, axis=-1) / 4))[..., None]
        z = np.maximum(points[..., 2:, None], 0.02)
        across = (slopes[:, :, :2] - points[..., :2, None] / z * slopes[:, :, 2:]) * hand.position[
            :, 2, None, None, None
        ]
        across = (across * weight[..., None] / z).reshape(len(hand), 2 * POINT_COUNT, -1)
        jacobian = np.concatenate([across, _depths(slopes, sight) / _DEPTH_UNCERTAINTY], axis=1)
        sunk = (_depths(points[..., None], sight) - depths) / _DEPTH_UNCERTAINTY
        residual = np.concatenate([(miss * weight).reshape(len(hand), -1, 1), sunk], axis=1)

        normal, pull = jacobian.swapaxes(1, 2) @ jacobian, jacobian.swapaxes(1, 2) @ residual
        normal[:, range(_POSE), range(_POSE)] += stiffness
        pull[:, :_POSE, 0] += stiffness * change
        coupling = normal[:, :_POSE, _POSE:]
        solved = np.linalg.solve(normal[:, :_POSE, :_POSE], np.concatenate([pull[:, :_POSE], coupling], axis=-1))
        change -= solved[..., 0]
        if fits_shape:
            growth = _shape_step(
                np.concatenate([pull, normal[..., _POSE:]], axis=-1)[:, _POSE:], coupling, solved, shape
            )
            shape, change = shape + growth.reshape(shape.shape), change - solved[..., 1:] @ growth
        change[:, :25] = (_changed(guess, change, shape).angles - guess.angles).reshape(-1, 25)
    return change, shape


def _shape_step(own: Floats, coupling: Floats, solved: Floats, shape: Floats) -> Floats:
    """(30,) by the Schur complement. `own` (N, 30, 31) is the shape's gradient, and then its normal matrix."""
    reduced = (own - coupling.swapaxes(1, 2) @ solved).mean(axis=0) * min(1 + len(own) / 8, _SHAPE_EVIDENCE)
    pull = reduced[:, 0] + _SHAPE_PRECISION @ (shape - USUAL_SHAPE).ravel()
    return -np.linalg.solve(reduced[:, 1:] + _SHAPE_PRECISION, pull)


def _changed(hand: Hand, change: Floats, shape: Floats) -> Hand:
    return replace(
        hand,
        angles=np.clip(hand.angles + change[:, :25].reshape(-1, 5, 5), LOWEST, HIGHEST),
        rotation=rot.multiply(rot.rotvec_to_quat(change[:, 25:28]), hand.rotation),
        position=hand.position + change[:, 28:],
        shape=shape,
    )


def _slopes(hand: Hand, with_shape: bool) -> Floats:
    """(N, 21, 3, 31) how the points move with each unknown; `with_shape`, 30 more."""
    local, turn = hand.local_points(), rot.quat_to_matrix(hand.rotation).swapaxes(1, 2)

    def by_finger(nudged: Floats) -> Floats:
        """Fingers do not move each other, so K nudges (K, N, 21, 3) of all five at once give 5 K slopes."""
        moves = ((nudged - local) / _NUDGE @ turn).transpose(1, 2, 3, 0)
        slopes = np.zeros((*moves.shape[:3], 5, len(nudged)))
        for finger in range(5):
            own = slice(1 + 4 * finger, 5 + 4 * finger)
            slopes[:, own, :, finger] = moves[:, own]
        return slopes.reshape(*moves.shape[:3], -1)

    parts = [
        by_finger(hand_points(hand.angles + _NUDGE * np.eye(5)[:, None, None], hand.shape)),
        rot.cross(np.eye(3), (local @ turn)[..., None, :]).swapaxes(-1, -2),
        np.broadcast_to(np.eye(3), (*local.shape, 3)),
    ]
    if with_shape:
        parts.append(by_finger(hand_points(hand.angles, hand.shape + _NUDGE * np.eye(6)[:, None, None])))
    return np.concatenate(parts, axis=-1)


def _depths(vectors: Floats, sight: Floats) -> Floats:
    """(N, 21, K) of `vectors` (N, 21, 3, K) along the lines of `sight` (N, 1, 3), less their mean over the points."""
    along = (sight[:, None] @ vectors)[:, :, 0]
    return along - along.mean(axis=1, keepdims=True)


def _steadied(position: Floats, blur: float) -> Floats:
    """Distance comes from the hand's size alone, and needs more smoothing than its place in the picture."""
    return low_pass(position / position[:, 2:], blur) * smooth(position[:, 2:], 2 + blur)
