"""The controller's two halves: what the policy sees, and what its action does. Training and clean-up share them."""

from dataclasses import dataclass

import numpy as np

from ...motion.arrays import Floats
from ...motion.math import rotations as rot
from ...motion.motion import GRAVITY, NETWORK_FPS
from ..body.anatomy import BODY, LEG_BODIES
from .mirroring import ROTATION, SCALAR, VECTOR, Feature, middle, sides
from .reference import Reference

VERSION = 1
"""Of the policy's inputs and outputs, and of the humanoid that it was trained on."""
ACTIONS = 23
PROPPED_CAP = 2.0
"""Body weights of residual force that stand in for a seat that is not in the scene."""
LEVER = 0.5
"""Metres on the standard body: the root torque's cap is the residual force's cap times this."""

_LEG_SERVOS, _ANKLES = LEG_BODIES - 1, LEG_BODIES[:, 2]
_WAIST = BODY["spine1"] - 1
_STEERED = [*_LEG_SERVOS.ravel(), _WAIST]

# What one unit of action does.
_FOOT_MOVE = np.array([0.05, 0.05, 0.02])  # metres
_FOOT_ROTATION, _KNEE_ROTATION, _WAIST_ROTATION = 0.06, 0.08, 0.06  # radians
_FORCE, _TORQUE = 0.08, 0.04  # body weights, and those times metres

# The root's spring and damper: force per kilogram, and torque per kilogram and square metre of size.
_PULL, _DRAG = np.array([15.0, 15.0, 5.0]), np.array([6.0, 6.0, 2.0])
_TWIST, _SPIN_DRAG = np.array([20.0, 20.0, 4.0]), 10.0
_LAUNCH_LOSS = 0.15  # share of the upward speed
_FLIGHT_SHARE = 0.1  # of the vertical force, left in flight
_SWING_TO_WORLD = np.array([0.8, 0.8, 1.0])  # share of the pelvis's error that a swinging foot makes up for
_FEED = 0.3  # share of `Reference.residual` that is given ahead of any error


@dataclass(frozen=True, eq=False)
class State:
    """B simulated bodies, with the names and shapes of `Reference`."""

    qpos: Floats
    qvel: Floats
    joints: Floats
    feet: Floats
    centre: Floats
    velocity: Floats
    spin: Floats


@dataclass(frozen=True, eq=False)
class Errors:
    """The state less the reference, in the world. Rotations are small rotation vectors.

    Attributes:
        joints: (B, 20, 3); `centre`, `velocity` and `spin` are (B, 3).
        pelvis: (B, 3) and `feet` (B, 2, 3), rotations.
        angles: (B, 19, 3) rotations of the servos in their own axes, and `rates` (B, 63) as `qvel`.
    """

    joints: Floats
    centre: Floats
    velocity: Floats
    spin: Floats
    pelvis: Floats
    feet: Floats
    angles: Floats
    rates: Floats

    @classmethod
    def of(cls, state: State, now: Reference) -> "Errors":
        actual, wanted = (each.qpos[:, 3:].reshape(len(now), -1, 4) for each in (state, now))
        in_world = quick_rotvec(
            rot.multiply(
                np.concatenate([actual[:, :1], state.feet], axis=1),
                rot.inverse(np.concatenate([wanted[:, :1], now.feet], axis=1)),
            )
        )
        return cls(
            state.joints - now.joints,
            state.centre - now.centre,
            state.velocity - now.velocity,
            state.spin - now.spin,
            in_world[:, 0],
            in_world[:, 1:],
            quick_rotvec(rot.multiply(rot.inverse(wanted[:, 1:]), actual[:, 1:])),
            state.qvel - now.qvel,
        )

    def distance(self) -> Floats:
        """Metres (B,) between the joints and the reference's, on average."""
        return np.sqrt(np.einsum("bji,bji->bj", self.joints, self.joints)).mean(axis=1)


def action_features(actions: Floats) -> list[Feature]:
    """Each foot's move and rotation, each knee's bend, the waist's rotation, and the root's force and torque."""
    return [
        sides(actions[:, 0:6].reshape(-1, 2, 3), VECTOR),
        sides(actions[:, 6:12].reshape(-1, 2, 3), ROTATION),
        sides(actions[:, 12:14], SCALAR),
        middle(actions[:, 14:17], ROTATION),
        middle(actions[:, 17:20], VECTOR),
        middle(actions[:, 20:23], ROTATION),
    ]


def observe(errors: Errors, earlier_feet: Floats, actions: Floats, caps: Floats, now: Reference) -> list[Feature]:
    """What the policy sees besides `now.outlook`.

    Args:
        earlier_feet: (B, 2, 3) `errors.joints` of the ankles a frame ago.
        actions: (B, ACTIONS) its last ones.
        caps: (B,) on the residual force, in body weights.
    """
    heading, size = now.heading, now.size[:, None]
    feet, centre = errors.joints[:, _ANKLES], errors.centre[:, None]
    rates = errors.rates[:, 6:].reshape(len(now), -1, 3)
    others = errors.joints[:, [0, BODY["neck"]]] - centre
    return [
        middle(_soft(np.concatenate([centre * 15, others * 40], axis=1) @ heading / size[..., None]), VECTOR),
        middle(_soft(errors.velocity[:, None] @ heading * 8.0), VECTOR),
        middle(_soft(np.stack([errors.pelvis * 12, errors.spin * 40], axis=1) @ heading), ROTATION),
        middle(_soft(np.stack([errors.rates[:, 3:6] * 1.5, errors.angles[:, _WAIST] * 15], axis=1)), ROTATION),
        sides(_soft((feet - centre) @ heading * 25 / size[..., None]), VECTOR),
        sides(_soft(feet[..., 2] * 80 / size), SCALAR),
        sides(_soft((feet - earlier_feet) @ heading * 120), VECTOR),
        sides(_soft(errors.feet @ heading * 12), ROTATION),
        sides(_soft(errors.angles[:, _LEG_SERVOS[:, [0, 2]]] * 15), ROTATION),
        sides(_soft(errors.angles[:, _LEG_SERVOS[:, 1], 0] * 15), SCALAR),
        sides(_soft(rates[:, _LEG_SERVOS, 0]), SCALAR),
        middle(np.stack([4 * np.sqrt(np.minimum(caps, 1)) - 2, 2 * now.flying, 2 * now.propped], axis=1), SCALAR),
        *action_features(actions),
    ]


def servo_targets(errors: Errors, actions: Floats, now: Reference) -> Floats:
    """(B, SUBSTEPS, 19, 4): the reference's targets, with swinging feet kept on their path, and the action added."""
    count, to_world = len(now), now.heading.swapaxes(1, 2)
    swinging = 1 - now.planted[..., None]
    carried = errors.joints[:, :1] + rot.cross(errors.pelvis[:, None], now.joints[:, _ANKLES] - now.joints[:, :1])
    moves = (actions[:, 0:6].reshape(count, 2, 3) * _FOOT_MOVE * now.size[:, None, None]) @ to_world
    moves -= swinging * _SWING_TO_WORLD * np.clip(carried, -0.15, 0.15)
    rotations = (actions[:, 6:12].reshape(count, 2, 3) * _FOOT_ROTATION) @ to_world - swinging * errors.pelvis[:, None]

    offsets = np.empty((count, len(_STEERED), 3), dtype=np.float32)
    offsets[:, :6] = (now.leg_maps @ np.concatenate([moves, rotations], axis=-1)[..., None]).reshape(count, 6, 3)
    # Hip and ankle follow a bending knee, so that the leg shortens and the foot keeps its direction.
    offsets[:, :6, 0] += (actions[:, 12:14, None] * _KNEE_ROTATION * (-0.5, 1, -0.5)).reshape(count, 6)
    offsets[:, 6] = actions[:, 14:17] * _WAIST_ROTATION
    nudges = rot.normalize(np.concatenate([np.ones_like(offsets[..., :1]), offsets / 2], axis=-1))
    targets = now.targets.copy()
    targets[:, :, _STEERED] = rot.multiply(targets[:, :, _STEERED], nudges[:, None])
    return targets


def root_wrench(errors: Errors, actions: Floats, caps: Floats, now: Reference) -> Floats:
    """(B, 6) force and torque on the pelvis, in body weights and those times metres: a spring, and the action."""
    size, to_world = now.size[:, None], now.heading.swapaxes(1, 2)
    wrench = (actions[:, 17:].reshape(-1, 2, 3) * ((_FORCE,), (_TORQUE,))) @ to_world
    # Under a raised cap the spring is stiffer too.
    firmness = np.clip(caps / 0.3, 1, 4)[:, None]
    wrench[:, 0] -= (firmness * _PULL * errors.centre + np.sqrt(firmness) * _DRAG * errors.velocity) / GRAVITY
    wrench[:, 1] -= (np.sqrt(firmness) * _TWIST * size**2 * errors.pelvis + _SPIN_DRAG * errors.spin) / GRAVITY
    wrench[:, 0, 2] *= 1 - (1 - _FLIGHT_SHARE) * now.flying
    # The feet leave the ground a part of a step early, which costs a jump some speed. That is made up at once.
    leaving = now.launch[:, 0] * _LAUNCH_LOSS * now.velocity[:, 2] - now.launch[:, 1] * errors.velocity[:, 2]
    wrench[:, 0, 2] += leaving * NETWORK_FPS / GRAVITY
    wrench += np.maximum(now.propped, _FEED)[:, None, None] * now.residual.reshape(-1, 2, 3)
    limits = caps[:, None] * np.concatenate([np.ones_like(size), LEVER * size], axis=1)
    return (wrench * np.minimum(limits / (np.linalg.norm(wrench, axis=-1) + 1e-9), 1)[..., None]).reshape(-1, 6)


def quick_rotvec(rotations: Floats) -> Floats:
    """`quat_to_rotvec` for less work: within 1% up to 80 degrees."""
    return rotations[..., 1:] * (np.copysign(6, rotations[..., :1]) / (2 + np.abs(rotations[..., :1])))


def _soft(values: Floats) -> Floats:
    """Keeps small errors distinct and large ones within reach."""
    return np.arcsinh(values)
