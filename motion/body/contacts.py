"""What carries a body on each frame: which of its parts, nothing because it flies, or something unseen.

A take's contacts are decided here, once. Metres in the constants are those of the standard body.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Bools, Floats
from ..math import matrices
from ..math import rotations as rot
from ..math.signals import beyond, closed, derivative, fill_gaps, low_pass, running_median, runs, smooth, smoothstep
from ..motion import GRAVITY, NETWORK_FPS, Motion
from ..scene.colliders import Scene
from ..scene.ground import STRAY, SUNK, Ground
from .parts import BACK, GUESSED, HEELS, KNEES, OTHER, PALMS, PARTS, SEAT, TOES, parts_of
from .smpl import FEET

_STILL, _MOVING = 0.15, 0.45  # metres a second
_STREAM_SPEEDS = (_STILL, _MOVING), (_MOVING, 3 * _MOVING)
_LOW, _HIGH = 0.03, 0.08  # metres over the ground
_LOW_STEP, _LIFT_OFF = 0.06, 0.015  # metres
_FALLING = 0.45 * GRAVITY
_RISING, _RESTING = 0.25, 0.2  # metres a second
_REST_FRAMES, _LONGEST_FLIGHT = 8, round(1.3 * NETWORK_FPS)
_OFF_ARC = 0.4  # metres from a free fall, past which something holds the body up, if only by its fingertips
_BEARING_HEIGHT, _BEARING_SPEED = 0.015, 0.3  # A foot this much higher or faster than another bears e times less.
_DRIFT, _TREADMILL = 0.6, 0.35  # metres a second. Feet that slide faster than the first are meant to.
_LEVEL_THIGH, _BEHIND_FEET, _SITTING_FRAMES = 0.55, 0.15, 15  # cosine from the vertical; metres
_FEET = [*HEELS, *TOES]
_MASS_SHARES = np.array([0.03, 0.03, 0.005, 0.005, 0.025, 0.025, 0.09, 0.09, 0.27, 0.43])  # at each part's anchor
_DRIFT_FRAMES, _SHAKE_FRAMES = 9, 30  # on either side
_SHAKE = 1.5  # how many times as fast as the stillest part one that shakes as much may seem
_FLICKER = 2  # frames on either side of a lapse in a contact that is too short to be a step
_BLOCK = 2048  # frames


@dataclass(frozen=True, eq=False)
class Support:
    """Attributes:
    contacts: (T, 10) from 0 (free) to 1 (resting), for `PARTS`.
    surfaces: (T, 10) the z of what each part rests on, or is over.
    unseen: (T, 10) where that is not in the scene, such as a chair or stairs.
    flying: (T,).
    aloft: (T,) where the whole body stays above the ground, on something unseen.
    level: (T,) metres that the whole body is over the ground by mistake.
    belt: (3,) metres a second at which the ground moves under a walk on the spot; zero for any other motion.
    """

    contacts: Floats
    surfaces: Floats
    unseen: Bools
    flying: Bools
    aloft: Bools
    level: Floats
    belt: Floats

    def __getitem__(self, frames: slice) -> "Support":
        return self.at(np.arange(len(self.contacts))[frames])

    def at(self, frames: Floats) -> "Support":
        """At fractional `frames` (N,)."""
        frames = np.clip(frames, 0, len(self.contacts) - 1)
        before, after, nearest = (rounded(frames).astype(int) for rounded in (np.floor, np.ceil, np.round))
        contacts = self.contacts[before] + (frames - before)[:, None] * (self.contacts[after] - self.contacts[before])
        flags = (each[nearest] for each in (self.surfaces, self.unseen, self.flying, self.aloft, self.level))
        return Support(contacts, *flags, self.belt)  # type: ignore[arg-type, call-arg]


def find_support(body: Motion, ground: Ground, predicted: Floats | None = None, given: Floats | None = None) -> Support:
    """For an SMPL-layout body of any size and rate, which may drift, float or sink.

    Args:
        predicted: (T, 4) or (T, 10) a network's contacts, which add to those that the motion shows.
        given: (T, 4) or (T, 10) the user's, which overrule both; NaN where there are none.
    """
    step = body.fps / NETWORK_FPS
    frames = step * np.arange(max(int(np.ceil((len(body) - 1) / step - 1e-6)) + 1, 3))
    at_rate = body if len(frames) == len(body) and step == 1 else body.sampled(frames, NETWORK_FPS)
    support = _support(at_rate, ground).at(np.arange(len(body)) / step)
    contacts, flying = support.contacts, support.flying
    if predicted is not None:
        known = contacts[:, : predicted.shape[1]]
        known[:] = np.maximum(known, predicted * ~flying[:, None])
    if given is not None:
        known = contacts[:, : given.shape[1]]
        known[:] = np.where(np.isnan(given), known, given)
    return replace(support, flying=flying & (contacts.max(axis=1) < 0.5))


def contacts_now(predicted: Floats, speeds: Floats, heights: Floats) -> Floats:
    """The contacts (P,) of a stream's newest frame, from a network's and from the parts' own speeds and heights.

    One frame's motion is too noisy to decide alone. It adds to a doubtful contact, and ends one that is plainly wrong.
    """
    still, possible = (((moving - speeds) / (moving - slow)).clip(0, 1) for slow, moving in _STREAM_SPEEDS)
    low = ((_HIGH - heights) / (_HIGH - _LOW)).clip(0, 1)
    return (predicted + (1 - predicted) * still * low / 2) * possible


def find_contacts(body: Motion) -> Floats:
    """Contacts (T, 10), for `PARTS`, of an SMPL-layout body over the floor z = 0."""
    return find_support(body, Ground(Scene(floor=0.0))).contacts


def contact_weights(feet: Floats, standing_heights: Floats, fps: float) -> Floats:
    """From 0 to 1 (T, ...), how still points (T, ..., 3) are, and how near to the heights at which they touch."""
    still = np.clip((_MOVING - np.linalg.norm(derivative(feet, fps), axis=-1)) / (_MOVING - _STILL), 0, 1)
    return still * np.clip((_HIGH - (feet[..., 2] - standing_heights)) / (_HIGH - _LOW), 0, 1)


def _support(body: Motion, ground: Ground) -> Support:
    size = parts_of(body.skeleton).size
    anchors, undersides, below, centre = (each / size for each in _touch_points(body, ground))
    gaps = undersides - below
    # Toes bend, so only their joint tells how deep a foot is.
    balls = anchors[:, TOES, 2] - body.skeleton.rest_positions[FEET[2:], 2] / size - below[:, TOES]
    gaps[:, TOES] = np.maximum(gaps[:, TOES], np.minimum(balls, 0))
    seated = _seated(anchors, gaps)
    flying, aloft, level = _carriage(anchors, gaps, centre, seated)
    heights = gaps[:, :OTHER] - level[:, None]
    belt = _belt(anchors, heights)
    anchors = anchors - np.arange(len(body))[:, None, None] * belt / NETWORK_FPS
    speeds = _speeds(anchors, heights)
    still = np.clip((_MOVING - speeds) / (_MOVING - _STILL), 0, 1)

    heights[:, len(_FEET) :] -= GUESSED
    contacts = still * np.clip((_HIGH - heights) / (_HIGH - _LOW), 0, 1)
    contacts[:, _FEET] = np.maximum(contacts[:, _FEET], _bearing(heights[:, _FEET], speeds))
    contacts = closed(contacts, _FLICKER)
    unseen = _on_unseen(anchors, heights, still, aloft, seated)
    contacts = np.where(unseen, still, contacts) * ~flying[:, None]
    surfaces = below[:, :OTHER].copy()
    for part in range(len(PARTS)):
        for start, stop in runs(unseen[:, part]):
            surfaces[start:stop, part] = np.median((undersides[:, part] - level)[start:stop])
    # Whatever else is said to rest up there rests where it is.
    high = ~unseen & (heights > np.where(aloft[:, None], _LOW, 2 * STRAY))
    surfaces = np.where(high, undersides[:, :OTHER] - level[:, None], surfaces)
    return Support(contacts, size * surfaces, unseen | high, flying, aloft, size * level, size * belt)


def _touch_points(body: Motion, ground: Ground) -> tuple[Floats, Floats, Floats, Floats]:
    """The anchors (T, 10, 3), the z (T, 11) of each part's underside and of the ground there, and the body's z (T,)."""
    parts, (positions, world), blocks = parts_of(body.skeleton), body.in_world(), []
    for start in range(0, len(body), _BLOCK):
        pose = positions[start : start + _BLOCK], matrices.from_quats(world[start : start + _BLOCK])
        points = parts.extent.posed(*pose)
        points[..., 2] -= parts.extent.radii
        below = ground.under(points, SUNK * parts.size)
        lowest = parts.lowest(points[..., 2] - below)
        heights = (np.take_along_axis(each, lowest, axis=1) for each in (points[..., 2], below))
        anchors = parts.anchors.posed(*pose)
        blocks.append((anchors, *heights, anchors[..., 2] @ _MASS_SHARES))
    anchors, undersides, below, centre = map(np.concatenate, zip(*blocks, strict=True))
    return anchors, undersides, below, centre


def _seated(anchors: Floats, gaps: Floats) -> Bools:
    """(T,) where the body sits on something unseen: still, with level thighs, and too far back to be squatting."""
    seat, knees = anchors[:, SEAT], anchors[:, KNEES]
    is_level = rot.normalize(seat[:, None] - knees)[..., 2].max(axis=1) < _LEVEL_THIGH
    trunk = (2 * seat + anchors[:, BACK]) / 3
    behind = np.sum(
        (anchors[:, HEELS].mean(axis=1) - trunk) * rot.normalize((knees.mean(axis=1) - seat) * (1, 1, 0)), -1
    )
    dangling = gaps[:, _FEET].min(axis=1) > _LOW_STEP
    is_free = (gaps[:, [*PALMS, *KNEES, SEAT, BACK]].min(axis=1) > STRAY) & (anchors[:, BACK, 2] > seat[:, 2])
    is_still = np.linalg.norm(derivative(smooth(seat, 1.5), NETWORK_FPS), axis=-1) < _STILL
    seated = is_level & is_free & is_still
    for start, stop in runs(seated):
        seated[start:stop] = ((behind > _BEHIND_FEET) | dangling)[start:stop].sum() >= _SITTING_FRAMES
    return seated


def _carriage(anchors: Floats, gaps: Floats, centre: Floats, seated: Bools) -> tuple[Bools, Bools, Floats]:
    """(T,) each: flight, the stretches aloft, and how far the whole body is off the ground by mistake."""
    lowest = _lowest(gaps)
    resting = np.linalg.norm(derivative(anchors, NETWORK_FPS), axis=-1) < _RESTING
    high, aloft = _high_stretches(lowest, resting.any(axis=1))
    # A climb begins when a foot is set on the first step, which may be low.
    stepping = (np.minimum(gaps[:, HEELS], gaps[:, TOES]) > _LOW_STEP) & resting[:, TOES]
    for start, stop in runs(aloft | stepping.any(axis=1) | (lowest > _LOW_STEP)):
        aloft[start:stop] = aloft[start:stop].any()
    high &= ~aloft
    falling = low_pass(derivative(centre, NETWORK_FPS, order=2), 0.8) < -_FALLING
    clear = lowest - _level(lowest, ~(high | aloft | falling | seated), aloft)
    flying = (high | falling) & ~aloft & (clear > _LIFT_OFF)
    for start, stop in runs(flying):
        seconds = np.arange(stop - start) / NETWORK_FPS
        straight = centre[start:stop] + GRAVITY * seconds**2 / 2
        off_arc = np.abs(straight - np.linspace(straight[0], straight[-1], len(seconds))).max()
        aloft[start:stop] = off_arc > _OFF_ARC
        flying[start:stop] = stop - start > 1 and clear[start:stop].max() > 1.5 * _LIFT_OFF and off_arc <= _OFF_ARC
    return flying, aloft, _level(lowest, ~(flying | aloft | seated), aloft)


def _lowest(gaps: Floats) -> Floats:
    """(T,) how high over the ground the body is, going by the parts that can be believed."""
    on_soles, on_rest = gaps[:, _FEET].min(axis=1), gaps[:, [*KNEES, SEAT, BACK]].min(axis=1)
    # Hands give way, and so do feet once something else is down, so theirs is no depth to lift the whole body by.
    on_hands = np.maximum(gaps[:, PALMS].min(axis=1) - GUESSED, 0)
    is_down = smoothstep(2 - np.minimum(on_rest, on_hands) / _HIGH)
    on_soles += is_down * np.maximum(np.minimum(on_rest, 0) - on_soles, 0)
    on_rest = beyond(np.minimum(on_rest, gaps[:, OTHER]), -GUESSED, GUESSED)
    return np.minimum.reduce([on_soles, np.where(on_soles < STRAY, np.maximum(on_rest, -_LOW), on_rest), on_hands])


def _high_stretches(lowest: Floats, resting: Bools) -> tuple[Bools, Bools]:
    """(T,) each: jumps, known by their height whatever their timing, and the stretches that are no jumps."""
    jumps, aloft = np.zeros((2, len(lowest)), dtype=bool)
    rate = derivative(smooth(lowest, 0.7), NETWORK_FPS)
    for start, stop in runs(lowest > STRAY):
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
    return low_pass(sliding_window_view(np.pad(level, 1, mode="edge"), 3).min(axis=-1), 2.0)


def _belt(anchors: Floats, heights: Floats) -> Floats:
    down = heights[:, _FEET] <= np.percentile(heights[:, _FEET], 20)
    sliding = np.median(derivative(anchors[:, _FEET], NETWORK_FPS)[down], axis=0) * (1, 1, 0)
    travel = np.linalg.norm(anchors[-1, SEAT, :2] - anchors[0, SEAT, :2]) * NETWORK_FPS / (len(anchors) - 1)
    speed = np.linalg.norm(sliding)
    return sliding * (speed > _TREADMILL and travel < 0.3 * speed)


def _speeds(anchors: Floats, heights: Floats) -> Floats:
    """Metres a second (T, 10) of each anchor, less the drift and the shake that even the stillest low one has."""
    velocities, frames = derivative(anchors, NETWORK_FPS), np.arange(len(anchors))
    is_high = heights > heights.min(axis=1, keepdims=True) + _HIGH
    speeds = np.linalg.norm(velocities, axis=-1)
    drift = running_median(velocities[frames, (speeds + _DRIFT * is_high).argmin(axis=1)], _DRIFT_FRAMES)
    drift *= np.linalg.norm(drift, axis=-1, keepdims=True) < _DRIFT
    speeds = np.minimum(speeds, np.linalg.norm(velocities - drift[:, None], axis=-1))
    shake = running_median((speeds + _DRIFT * is_high).min(axis=1), _SHAKE_FRAMES)
    return np.maximum(speeds - _SHAKE * np.minimum(shake, _STILL)[:, None], 0)


def _bearing(heights: Floats, speeds: Floats) -> Floats:
    """(T, 4) the heel or toe that must be bearing the weight, though it slides, as a runner's seems to."""
    cost = heights / _BEARING_HEIGHT + speeds[:, _FEET] / _BEARING_SPEED
    sliding = speeds[:, _FEET] / (_STILL + 0.3 * speeds[:, SEAT, None])
    bearing = np.exp(cost.min(axis=1, keepdims=True) - cost) * smoothstep(2 - sliding)
    return smoothstep(2 * bearing * smoothstep(2 - heights / _BEARING_HEIGHT / 1.5) - 0.6)


def _on_unseen(anchors: Floats, heights: Floats, still: Floats, aloft: Bools, seated: Bools) -> Bools:
    """(T, 10) the seat while it sits, and a still foot above the ground that is at some time all that can bear."""
    unseen = np.zeros(heights.shape, dtype=bool)
    unseen[:, SEAT] = seated
    hanging = anchors[:, PALMS, 2].min(axis=1) > anchors[:, BACK, 2] + 0.35
    bears = (heights < heights.min(axis=1, keepdims=True) + _LOW) & (aloft & ~hanging & ~seated)[:, None]
    for part in _FEET:
        for start, stop in runs((still[:, part] > 0) & (heights[:, part] > _LOW)):
            unseen[start:stop, part] = (bears[start:stop, part] * still[start:stop, part]).sum() >= 2
    return unseen
