"""A plan, worked out into what the controller reads on each frame."""

from dataclasses import dataclass

import numpy as np

from ...motion.arrays import Floats
from ...motion.math import rotations as rot
from ...motion.math.columns import Columns
from ...motion.math.signals import interpolate, smooth
from ...motion.motion import GRAVITY
from ..body.anatomy import (
    ANKLES,
    BODIES,
    DAMPING_TIME,
    LEG_BODIES,
    SERVOS,
    STIFFNESSES,
    TORQUES,
    size_of,
    strength_of,
    to_qpos,
)
from ..body.masses import UP, Masses, acceleration, velocity
from ..body.world import SUBSTEPS, TIMESTEP
from ..plan.balance import share_load
from ..plan.feasible import Plan, held
from .mirroring import in_a_row
from .outlook import outlook

_LEG_JOINTS = np.array(BODIES)[LEG_BODIES]
_PROPPED_SHARE = 0.3  # of the weight, on the ground while something unseen bears the rest
_SINGULAR = 0.06  # metres: damps the leg's inverse Jacobian where the knee is straight


@dataclass(frozen=True, eq=False)
class Reference(Columns):
    """Every array is float32, and begins with the frame. Vectors are in the world unless it says otherwise.

    Attributes:
        qpos: (T, 83) and `qvel` (T, 63), as MuJoCo has them.
        targets: (T, SUBSTEPS, 19, 4) servo targets that lead to the next frame, with the torque that it needs.
        bias: (T, 19, 3) that torque, as a rotation of each servo's target in its own axes.
        joints: (T, 20, 3) positions of the `BODIES`.
        feet: (T, 2, 4) world rotations of the ankles.
        centre: (T, 3) of mass, with its `velocity` (T, 3), and the `spin` (T, 3) about it per kilogram.
        heading: (T, 3, 3) whose columns are the body's left, its back, and up.
        leg_maps: (T, 2, 9, 6) rotations of hip, knee and ankle, each in its own axes, that move and turn a foot.
        planted: (T, 2) from 0 to 1.
        flying: (T,) and `propped` (T,), from 0 to 1.
        launch: (T, 2) 1 on the last frame before a flight, and on its first.
        residual: (T, 6) force and torque at the pelvis that the ground cannot give, in body weights and times metres.
        size: (T,) as `size_of`, and `weight` (T,) in newtons.
        outlook: (T, F) what the policy sees of the body's shape, and of the reference's past and future.
    """

    qpos: Floats
    qvel: Floats
    targets: Floats
    bias: Floats
    joints: Floats
    feet: Floats
    centre: Floats
    velocity: Floats
    spin: Floats
    heading: Floats
    leg_maps: Floats
    planted: Floats
    flying: Floats
    propped: Floats
    launch: Floats
    residual: Floats
    size: Floats
    weight: Floats
    outlook: Floats


def reference_of(plan: Plan) -> Reference:
    body, count = plan.body, len(plan.body)
    masses, size = Masses.of(body), size_of(body.skeleton)
    weight = GRAVITY * masses.shapes.masses.sum()
    propped = smooth((plan.propped | plan.aloft).astype(float), 3.0)
    residual_force, torques, pushes = _loads(masses, plan.touching, propped)

    qpos = to_qpos(rot.make_continuous(body.rotations), body.root_positions)
    fine = interpolate(qpos, np.arange(-1, SUBSTEPS * count + 1) / SUBSTEPS)
    fine[0], fine[-2:] = 2 * fine[1] - fine[2], fine[-3] + np.arange(1, 3)[:, None] * (fine[-3] - fine[-4])
    rotations = rot.normalize(fine[:, 3:].reshape(len(fine), -1, 4))
    rates = rot.quat_to_rotvec(rot.multiply(rot.inverse(rotations[:-1]), rotations[1:])) / TIMESTEP
    qvel = np.concatenate([np.diff(fine[:, :3], axis=0) / TIMESTEP, rates.reshape(len(rates), -1)], axis=1)

    own_torques = rot.rotate(rot.inverse(masses.rotations[:, SERVOS]), torques[:, SERVOS]) * weight
    own_torques /= strength_of(body.skeleton)
    own_torques /= np.maximum(np.linalg.norm(own_torques, axis=-1, keepdims=True) / (0.8 * TORQUES[:, None]), 1)
    bias = own_torques / STIFFNESSES[:, None]
    # A servo damps all speed, so its target leads by the speed that is wanted.
    leads = DAMPING_TIME * rates[1:, 1:] + interpolate(bias, np.arange(SUBSTEPS * count) / SUBSTEPS)
    targets = rot.multiply(rotations[1:-1, 1:], rot.rotvec_to_quat(leads))

    heading, flying = headings(masses.rotations[:, 0]), plan.flying.astype(int)
    assert body.contacts is not None
    residual_wrench = np.concatenate([residual_force, torques[:, 0]], axis=1)
    arrays = (
        qpos,
        qvel[:-1:SUBSTEPS],
        targets.reshape(count, SUBSTEPS, -1, 4),
        bias,
        masses.joints[:, BODIES],
        masses.rotations[:, ANKLES],
        masses.centre,
        # The integrator's velocity is that of the step just taken.
        velocity(masses.centre) - acceleration(masses.centre) * TIMESTEP / 2,
        masses.spin,
        heading,
        leg_maps(masses.joints, rot.quat_to_matrix(masses.rotations), size),
        held(body.contacts).max(axis=-1),
        plan.flying,
        propped,
        np.stack([np.diff(flying, append=0) > 0, np.diff(flying, prepend=1) > 0], axis=1),
        residual_wrench,
        np.full(count, size),
        np.full(count, weight),
        in_a_row(outlook(plan, masses, heading, pushes, residual_wrench)),
    )
    return Reference(*(array.astype(np.float32) for array in arrays))


def _loads(masses: Masses, touching: Floats, propped: Floats) -> tuple[Floats, Floats, Floats]:
    """`Masses.joint_loads`, and the pushes (T, N, 3) of the ground that they assume."""
    accelerations = smooth(acceleration(masses.points), 0.5)
    force = masses.shares @ accelerations / GRAVITY + UP
    torque = masses.shares @ rot.cross(masses.points - masses.centre[:, None], accelerations) / GRAVITY
    borne = force * (1 - (1 - _PROPPED_SHARE) * propped[:, None]) * (force[:, 2:] > 0)
    pushes = share_load(masses, touching, borne, torque)[0][..., None] * borne[:, None]
    return *masses.joint_loads(accelerations, pushes), pushes


def headings(pelvis: Floats) -> Floats:
    """The part of each rotation (T, 4) that is about the vertical, as matrices."""
    return rot.quat_to_matrix(rot.normalize(pelvis * (1, 0, 0, 1) + 1e-9 * rot.IDENTITY))


def leg_maps(joints: Floats, world: Floats, size: Floats | float) -> Floats:
    """Damped inverse Jacobians. Hip and knee place the ankle, which then turns the foot.

    For positions (T, 22, 3), rotations (T, 22, 3, 3), and one size or T.
    """
    hips, knees, ankles = np.moveaxis(joints[:, _LEG_JOINTS], 2, 0)
    frames = world[:, _LEG_JOINTS]
    axes = np.concatenate([np.broadcast_to(np.eye(3), (*hips.shape, 3)), frames[:, :, 0, None, :, 0]], axis=2)
    levers = np.stack([ankles - hips] * 3 + [ankles - knees], axis=2)
    columns = rot.cross(axes, levers)
    damping = (_SINGULAR * np.reshape(size, (-1, 1, 1, 1))) ** 2 * np.eye(3)
    inverse = columns @ np.linalg.inv(columns.swapaxes(2, 3) @ columns + damping)

    maps = np.zeros((*hips.shape[:2], 3, 3, 6))
    maps[:, :, 0, :, :3] = inverse[:, :, :3]
    maps[:, :, 1, :, :3] = axes[:, :, 3, :, None] * inverse[:, :, 3:]
    maps[:, :, 2, :, :3] = -maps[:, :, :2, :, :3].sum(axis=2)
    maps[:, :, 2, :, 3:] = np.eye(3)
    return (frames.swapaxes(3, 4) @ maps).reshape(*hips.shape[:2], 9, 6)
