"""Hold planted feet still and on the floor, with no knowledge of the frames to come."""

import math

import numpy as np

from ..arrays import Floats
from ..body.smpl import FEET, LEGS
from ..math import matrices
from .pose import Pose, measures

_HIPS, _KNEES, _ANKLES = np.array(LEGS).T
_TOES = np.array(FEET[2:])
_FREE, _PLANTED = 0.4, 0.8  # contact values between which the hold sets in
_MAX_SHIFT, _MAX_DROP, _SOFT = 0.25, 0.1, 0.01  # leg lengths
_RELEASE, _LAND, _RISE, _TURN, _UNTURN, _FOLLOW = 0.08, 0.04, 0.15, 0.3, 0.03, 0.3  # seconds


class LivePlanter:
    """A planted foot's slide is taken out as it happens, and given back while the foot swings."""

    def __init__(self) -> None:
        self._shifts: Floats = np.zeros((2, 2))
        self._lifts: Floats = np.zeros(2)
        self._drift: Floats = np.zeros(3)
        self._drop = 0.0
        self._last: tuple[Floats, Floats, Floats] | None = None

    def step(self, pose: Pose, seconds: float) -> Pose:
        """The pose with its legs bent to suit, and its hips lowered if they cannot reach."""
        (offsets, leg), joints = measures(pose.skeleton), pose.joints()
        held = ((pose.contacts - _FREE) / (_PLANTED - _FREE)).clip(0, 1).reshape(2, 2)  # heels, then toes
        planted, feet = held.max(axis=0), pose.world[_ANKLES]
        if self._last is not None:  # a foot hardly turns while heel and toe are both down
            kept = held.min(axis=0) ** (seconds / _UNTURN) * math.exp(-seconds / _TURN)
            feet = matrices.blend(feet, self._last[2], kept[:, None, None])
        points = np.array([joints[_ANKLES], joints[_ANKLES] + matrices.apply(feet, offsets[_TOES])])
        if self._last is not None:
            self._cancel_slip(points - self._last[0], np.minimum(held, self._last[1]), seconds, _MAX_SHIFT * leg)
        self._last = points, held, feet

        # An ankle comes nearer to the floor when its foot lies on its side.
        ankle, toe = pose.skeleton.rest_positions[[_ANKLES[0], _TOES[0]], 2]
        heights = np.minimum(points[0, :, 2] - np.maximum(ankle * feet[:, 2, 2], toe), points[1, :, 2] - toe)
        rate = planted * (1 / _LAND - 1 / _RELEASE) + 1 / _RELEASE
        self._lifts += (heights * planted + self._lifts) * np.expm1(-seconds * rate)
        moves = np.column_stack([self._shifts, np.maximum(self._lifts, -heights)])
        # What both feet share is the body's own drift, and moving the root spares the pose.
        self._drift += (self._drift - moves.sum(axis=0) / 2) * math.expm1(-seconds / _FOLLOW)
        wanted = points[0] + moves - joints[_HIPS] - self._drift

        spans = np.maximum(matrices.lengths(joints[_ANKLES] - joints[_HIPS]), (1 - _SOFT / 2) * leg)
        short = min(max(((matrices.lengths(wanted) - spans)[:, 0] * planted).max(), 0), _MAX_DROP * leg)
        self._drop += (self._drop - short) * math.expm1(-seconds / (_LAND if short > self._drop else _RISE))
        wanted[:, 2] += self._drop

        world = pose.world.copy()
        world[_HIPS], world[_KNEES] = _reach(world[_HIPS], world[_KNEES], offsets[_KNEES], offsets[_ANKLES], wanted)
        world[_ANKLES] = world[_TOES] = feet
        return Pose(pose.skeleton, world, pose.root + self._drift - (0, 0, self._drop), pose.contacts)

    def _cancel_slip(self, steps: Floats, held: Floats, seconds: float, limit: float) -> None:
        """`steps` (2, 2, 3) and `held` (2, 2) are of the heels and then the toes, since the last pose."""
        share = held**5 / ((held**4).sum(axis=0) + 1e-12)
        shifts = self._shifts - (share[..., None] * steps[..., :2]).sum(axis=0)
        shifts *= np.exp((held.max(axis=0) - 1) * (seconds / _RELEASE))[:, None]
        self._shifts = shifts * (limit / np.maximum(matrices.lengths(shifts), limit))


def _reach(uppers: Floats, lowers: Floats, thighs: Floats, shins: Floats, wanted: Floats) -> tuple[Floats, Floats]:
    """Both legs' world rotations (2, 3, 3), bent so that bones (2, 3) at rest span `wanted` (2, 3) from the hips."""
    first = matrices.apply(uppers, thighs)
    in_knee = matrices.apply(lowers.swapaxes(1, 2), first)
    bends = map(_extra_bend, in_knee.tolist(), shins.tolist(), matrices.lengths(wanted)[:, 0].tolist())
    lowers = lowers @ matrices.from_rotvecs(np.array([(bend, 0, 0) for bend in bends]))
    span = first + matrices.apply(lowers, shins)
    axis = matrices.apply(matrices.skew(span), wanted)
    sine = matrices.lengths(axis)
    swing = matrices.from_rotvecs(axis / sine * np.arctan2(sine, (span * wanted).sum(axis=1, keepdims=True)))
    return swing @ uppers, swing @ lowers


def _extra_bend(thigh: list[float], shin: list[float], wanted: float) -> float:
    """Radians about the knee's X axis. As in `motion.ik`, full extension is approached but never reached."""
    (tx, ty, tz), (sx, sy, sz) = thigh, shin
    cosine, sine = ty * sy + tz * sz, ty * sz - tz * sy
    fixed = (tx + sx) ** 2 + ty**2 + tz**2 + sy**2 + sz**2
    swept, angle = max(2 * math.hypot(cosine, sine), 1e-12), math.atan2(sine, cosine)
    longest = math.sqrt(fixed + swept)
    easy = max(math.sqrt(max(fixed + 2 * cosine, 0)), (1 - _SOFT) * longest)
    slack = max(longest - easy, 1e-12)
    span = wanted if wanted < easy else easy + slack * math.tanh((wanted - easy) / slack)
    more = math.acos(min(max((span**2 - fixed) / swept, -1), 1)) - abs(angle)
    return more if angle >= 0 else abs(more) + min(max(more, 0), -2 * angle)
