"""What carries a body on each frame: the ground, nothing because it flies, or something that is not in the scene."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...motion.arrays import Bools, Floats
from ...motion.body.contacts import contact_weights
from ...motion.body.smpl import FEET, JOINT
from ...motion.editing.footing import without_drift
from ...motion.math.signals import fill_gaps, low_pass, runs, smooth, smoothstep
from ...motion.motion import GRAVITY, NETWORK_FPS, Motion
from ...motion.scene.colliders import Scene
from ..body.anatomy import ANKLES, CARRIERS, SOLES, size_of
from ..body.ground import Ground
from ..body.masses import UP, Masses, acceleration, velocity
from .balance import ballistic_shift

# Metres are those of the standard body.
SUNK = 0.1
"""Metres that a point may lie inside a collider, and still be taken to rest on it."""
FIRM = ~np.isin(CARRIERS, [JOINT["left_wrist"], JOINT["right_wrist"]])
"""(N,) the points that cannot give way. Hands can: a wrist bends when its fingers meet the floor."""
OFF_FEET = ~np.isin(CARRIERS, ANKLES)

_STRAY = 0.11  # metres that a standing body may be off the ground by mistake
_LOW_STEP = 0.06  # metres
_MOST_LIFT = 0.2  # metres
_LIFT_OFF = 0.015  # metres
_FALLING = 0.45 * GRAVITY
_RISING = 0.25  # metres a second
_LONGEST_FLIGHT = round(1.3 * NETWORK_FPS)
_RESTING, _REST_FRAMES = 0.2, 8  # metres a second
_BEARING_HEIGHT, _BEARING_SPEED = 0.015, 0.3  # A foot this much higher or faster than another bears e times less.
_SLIDING = 1.6  # metres a second
_TREADMILL = 0.35  # metres a second


@dataclass(frozen=True, eq=False)
class Support:
    """Attributes:
    flying: (T,).
    aloft: (T,) where the body stays above the ground, on something unseen.
    """

    flying: Bools
    aloft: Bools


def find_floor(bodies: list[Motion], scene: Scene) -> float:
    """The z of the floor: 0 if the bodies stand near that, or else the lowest level where no collider holds them."""
    levels, ground = [], Ground(Scene(scene.colliders))
    for body in bodies:
        points, stray = Masses.of(body).undersides[:, FIRM], _STRAY * size_of(body.skeleton)
        lowest = points[..., 2].min(axis=1)
        free = lowest[(points[..., 2] - ground.under(points, 2 * stray)).min(axis=1) > 2 * stray]
        if len(free) < 0.1 * len(body):
            levels.append(0.0 if lowest.min() > -stray else float(lowest.min()) - 2 * stray)
            continue
        level = float(np.median(free[free <= np.percentile(free, 10) + stray]))
        levels.append(0.0 if abs(level) < stray else level)
    return min(levels)


def treadmill_velocity(body: Motion) -> Floats:
    """Metres a second (3,) at which a body that walks or runs on the spot would travel; zero for any other."""
    joints = body.positions() / size_of(body.skeleton)
    heights = joints[:, FEET, 2] - body.skeleton.rest_positions[FEET, 2] / size_of(body.skeleton)
    down = heights <= np.percentile(heights, 20)
    sliding = np.median(velocity(joints[:, FEET])[down], axis=0) * (1, 1, 0)
    travel = np.linalg.norm(joints[-1, 0, :2] - joints[0, 0, :2]) * NETWORK_FPS / (len(body) - 1)
    speed = np.linalg.norm(sliding)
    return -sliding * size_of(body.skeleton) * (speed > _TREADMILL and travel < 0.3 * speed)


def clearances(masses: Masses, ground: Ground, size: float) -> Floats:
    """Metres (T, N) from each sphere down to the ground."""
    return masses.undersides[..., 2] - ground.under(masses.undersides, SUNK * size)


def settle(body: Motion, ground: Ground) -> tuple[Motion, Support]:
    """Raise or lower a body at 30 fps so that it rests on the ground, except in flight and where it is aloft."""
    size, masses = size_of(body.skeleton), Masses.of(body)
    gaps = clearances(masses, ground, size)
    # A seat that is a little too high must not lift the feet off the floor.
    on_floor = masses.undersides[:, FIRM, 2].min(axis=1) - ground.floor
    on_soles = np.minimum(gaps[:, SOLES.ravel()].min(axis=1), on_floor)
    lowest = np.where(on_soles < _STRAY * size, on_soles, gaps[:, FIRM].min(axis=1))

    high, aloft = _high_stretches(lowest / size, masses.joints / size)
    # A climb begins when a foot is set on the first step, which may be low.
    soles = gaps[:, SOLES].min(axis=-1) / size
    stepping = (soles > _LOW_STEP) & (np.linalg.norm(velocity(masses.joints[:, FEET[2:]]), axis=-1) < _RESTING * size)
    for start, stop in runs(aloft | stepping.any(axis=1) | (lowest > _LOW_STEP * size)):
        aloft[start:stop] = aloft[start:stop].any()
    high &= ~aloft
    falling = low_pass(acceleration(masses.centre[:, 2]), 0.8) < -_FALLING
    level = _level(lowest, ~(high | aloft | falling), aloft)
    flying = (high | falling) & ~aloft & (lowest - level > _LIFT_OFF * size)
    for start, stop in runs(flying):
        flying[start:stop] = stop - start > 1 and (lowest - level)[start:stop].max() > 1.5 * _LIFT_OFF * size
    # What would have to move this far to fall freely is held up by something, if only by its fingertips.
    far = np.abs(ballistic_shift(masses.centre, flying)) > _MOST_LIFT * size
    for start, stop in runs(flying):
        aloft[start:stop] = far[start:stop].any()
    flying &= ~aloft
    level = _level(lowest, ~(flying | aloft), aloft)
    return replace(body, root_positions=body.root_positions - level[:, None] * UP), Support(flying, aloft)


def planted_feet(body: Motion, ground: Ground, support: Support) -> Floats:
    """Contacts (T, 4) of a settled body: what stands still and low, and the foot that must be bearing the weight."""
    size, masses = size_of(body.skeleton), Masses.of(body)
    gaps = clearances(masses, ground, size) / size
    heights = gaps[:, SOLES].reshape(-1, 2, 2, 2).min(axis=2).swapaxes(1, 2).reshape(-1, 4)
    feet = without_drift(masses.joints[:, FEET] / size, NETWORK_FPS)
    # A step's edge makes the clearance jump, so speed is judged on the feet themselves.
    still = contact_weights(feet, feet[..., 2] - heights, NETWORK_FPS)

    speeds = np.linalg.norm(velocity(feet), axis=-1)
    cost = heights / _BEARING_HEIGHT + speeds / _BEARING_SPEED
    bearing = np.exp(cost.min(axis=1, keepdims=True) - cost) * smoothstep(2 - 2 * speeds / _SLIDING)
    bearing *= smoothstep(2 - heights / _BEARING_HEIGHT / 1.5)
    return np.maximum(still, smoothstep(2 * bearing - 0.6)) * ~(support.flying | support.aloft)[:, None]


def _high_stretches(lowest: Floats, joints: Floats) -> tuple[Bools, Bools]:
    """(T,) each: jumps, known by their height whatever their timing, and the stretches that are no jumps."""
    jumps, aloft = np.zeros((2, len(lowest)), dtype=bool)
    rate = velocity(smooth(lowest, 0.7))
    resting = np.linalg.norm(velocity(joints), axis=-1).min(axis=1) < _RESTING
    for start, stop in runs(lowest > _STRAY):
        rests = max((b - a for a, b in runs(resting[start:stop])), default=0)
        kind = aloft if stop - start > _LONGEST_FLIGHT or rests >= _REST_FRAMES else jumps
        while start > 0 and rate[start - 1] > _RISING:
            start -= 1
        while stop < len(lowest) and rate[stop] < -_RISING:
            stop += 1
        kind[start:stop] = True
    return jumps & ~aloft, aloft


def _level(lowest: Floats, grounded: Bools, aloft: Bools) -> Floats:
    """(T,) how far the whole body is off the ground by mistake. What is aloft keeps its height."""
    known = grounded | aloft
    if not known.any():
        return np.zeros(len(lowest))
    level = fill_gaps(np.where(aloft, 0, lowest), known)
    # The lower edge, since a foot is seen a little off the ground more often than a little under it.
    padded = np.pad(level, 1, mode="edge")
    return low_pass(sliding_window_view(padded, 3).min(axis=-1), 2.0)
