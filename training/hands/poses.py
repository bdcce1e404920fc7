"""Hand poses made by rule: grasps, gestures, and free poses in which the fingers drag each other along."""

import numpy as np
from numpy.random import Generator

from ...motion.arrays import Floats
from ...motion.hands.anatomy import BENDS, HIGHEST, LOWEST, RELAXED, ROLL, SPREAD, TIPS, hand_points

# Degrees at a finger's three joints.
_FINGERS = {
    "|": (0, 4, 2),  # straight
    "(": (18, 26, 12),  # relaxed
    "c": (35, 48, 28),  # round a ball or a glass
    "o": (48, 55, 32),  # meeting the thumb
    "G": (62, 78, 45),  # round a handle
    "@": (82, 100, 60),  # in a fist
    "n": (55, 100, 45),  # folded, with its neighbour straight
    "?": (2, 85, 60),  # hooked
    "7": (72, 8, 4),  # bent at the knuckle alone
}
# The thumb's five angles in degrees, or the keypoint that its tip rests on.
_THUMBS: dict[str, tuple[int, ...] | int] = {
    "out": (14, -8, -20, 0, -6),
    "loose": (6, 5, 6, 14, 12),
    "beside": (22, 0, 16, 8, 4),
    "opposed": (-24, 24, 14, 14, 20),
    "tucked": (0, 22, 30, 48, 45),
    "index tip": 8,
    "middle tip": 12,
    "ring tip": 16,
    "little tip": 20,
    "index side": 6,
    "over middle": 11,
    "over ring": 15,
}
# The fingers from the index on, the thumb, and how far the fingers fan out from 0 to 1.
_POSES = {
    "rest": ("((((", "loose", 0.3),
    "flat": ("||||", "beside", 0.0),
    "open": ("||||", "out", 0.5),
    "splayed": ("||||", "out", 1.0),
    "reach": ("((((", "opposed", 0.6),
    "ball grasp": ("cccc", "opposed", 0.8),
    "glass grasp": ("cccc", "opposed", 0.2),
    "handle grasp": ("GGGG", "over middle", 0.1),
    "tool grasp": ("(GGG", "beside", 0.1),
    "hook grasp": ("????", "beside", 0.1),
    "plate grasp": ("7777", "index tip", 0.0),
    "key pinch": ("GG@@", "index side", 0.0),
    "tip pinch": ("occ(", "index tip", 0.3),
    "pen grasp": ("ooGG", "middle tip", 0.1),
    "bunch": ("oooo", "middle tip", 0.0),
    "middle pinch": ("|o((", "middle tip", 0.4),
    "ring pinch": ("|(o(", "ring tip", 0.4),
    "little pinch": ("||(o", "little tip", 0.4),
    "fist": ("@@@@", "over middle", 0.1),
    "thumb up": ("@@@@", "out", 0.1),
    "point": ("|n@@", "over middle", 0.2),
    "pistol": ("|n@@", "out", 0.2),
    "two": ("||nn", "over ring", 0.9),
    "salute": ("||nn", "over ring", 0.0),
    "three": ("|||n", "little tip", 0.7),
    "thumb and two": ("||nn", "out", 0.7),
    "four": ("||||", "tucked", 0.6),
    "ring sign": ("o(||", "index tip", 0.7),
    "horns": ("|nn|", "over ring", 0.6),
    "telephone": ("@@n|", "out", 0.8),
    "claw": ("????", "opposed", 0.8),
}
_FAN = np.radians([(3, 0, -2, -4), (-17, -2, 12, 30)])  # closed and wide
_CONVERGENCE = np.radians([6, 0, -6, -13])  # the roll that aims curled fingers at the root of the thumb
_DRAG = np.array([(0.88, 0.12, 0, 0), (0.08, 0.78, 0.14, 0), (0, 0.16, 0.7, 0.14), (0, 0.02, 0.16, 0.82)])
_THUMB_TRIALS = 400


def make_poses(rng: Generator, count: int) -> Floats:
    """(count, 5, 5) angles: half are named poses, a fifth lie between two of those, and the rest are free."""
    named = _named(rng, count)
    kind = rng.random((count, 1, 1))
    between = named + rng.random((count, 1, 1)) * (rng.permutation(named) - named)
    poses = np.where(kind < 0.5, named, np.where(kind < 0.7, between, _free(rng, count)))
    return np.clip(poses, LOWEST, HIGHEST).astype(np.float32)


def _named(rng: Generator, count: int) -> Floats:
    groups = []
    for fingers, thumb, fan in _POSES.values():
        size = -(-count // len(_POSES))
        bends = np.radians([_FINGERS[finger] for finger in fingers]) * rng.normal(1, 0.1, (size, 1, 1))
        bends = bends + rng.normal(0, 0.1, (size, 1, 3)) + rng.normal(0, 0.08, (size, 4, 3))
        poses = _with_spread(rng, bends, rng.normal(fan, 0.18, (size, 1)))
        aim = _THUMBS[thumb]
        if isinstance(aim, int):
            poses[:, 0] = _thumbs_at(rng, hand_points(poses)[:, aim])
        else:
            poses[:, 0] = np.radians(aim) + rng.normal(0, 0.16, (size, 5))
        groups.append(poses)
    return rng.permutation(np.concatenate(groups))[:count]


def _free(rng: Generator, count: int) -> Floats:
    """Any curl of each finger. Neighbours share tendons, and the last joint follows the middle one."""
    together = rng.beta(0.8, 1.1, (count, 1, 1)) + rng.normal(0, 0.17, (count, 1, 2))
    apart = rng.beta(0.6, 0.8, (count, 4, 1)) + rng.normal(0, 0.17, (count, 4, 2))
    curls = together + rng.random((count, 1, 1)) * (apart - together)
    knuckle, middle = np.radians(-12 + 100 * curls[..., 0] @ _DRAG.T), np.radians(105 * curls[..., 1])
    end = middle * rng.uniform(0.35, 0.8, (count, 1)) + rng.normal(0, 0.1, (count, 4))
    poses = _with_spread(rng, np.stack([knuckle, middle, end], axis=-1), rng.random((count, 1)))
    poses[:, 0] = _any_thumbs(rng, count)
    return poses


def _with_spread(rng: Generator, bends: Floats, fan: Floats) -> Floats:
    """Poses of the fingers' bends (N, 4, 3). A bent knuckle can hardly spread."""
    poses = np.tile(RELAXED, (len(bends), 1, 1))
    curl = np.clip(bends[..., 0] / np.radians(90), 0, 1)
    spread = _FAN[0] + fan * (_FAN[1] - _FAN[0]) + rng.normal(0, 0.07, fan.shape) + rng.normal(0, 0.04, curl.shape)
    poses[:, 1:, SPREAD] = spread * (1 - 0.75 * curl)
    poses[:, 1:, ROLL] = _CONVERGENCE * curl * (1 - 0.7 * fan) + rng.normal(0, 0.05, curl.shape)
    poses[:, 1:, BENDS] = bends
    return np.clip(poses, LOWEST, HIGHEST)


def _any_thumbs(rng: Generator, count: int) -> Floats:
    """(count, 5). The thumb rolls as it leaves the palm's plane and crosses the palm."""
    thumbs = LOWEST[0] + (HIGHEST[0] - LOWEST[0]) * rng.beta(1.6, (1.5, 1.6, 1.6, 2.2, 2.2), (count, 5))
    thumbs[:, ROLL] = 0.1 - 0.4 * thumbs[:, SPREAD] + 0.45 * thumbs[:, 2] + rng.normal(0, 0.14, count)
    return np.clip(thumbs, LOWEST[0], HIGHEST[0])


def _thumbs_at(rng: Generator, targets: Floats) -> Floats:
    """(N, 5) of many trials, the thumb whose tip is nearest to each of `targets` (N, 3), or to the skin over it."""
    trials = np.tile(RELAXED, (_THUMB_TRIALS, 1, 1))
    trials[:, 0] = _any_thumbs(rng, _THUMB_TRIALS)
    skin = targets + np.array([0, -0.005, -0.009]) + rng.normal(0, 0.004, targets.shape)
    distances = np.linalg.norm(hand_points(trials)[:, TIPS[0]] - skin[:, None], axis=-1)
    return trials[distances.argmin(axis=1), 0] + rng.normal(0, 0.04, (len(targets), 5))
