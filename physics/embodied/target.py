"""The kinematic policy's answer, and the frame of reference that the imitator gets from it.

The imitator was trained to see a reference's future and the torques that it needs. Here neither is known yet, so the
policy foretells them along with the pose.
"""

from dataclasses import dataclass

import numpy as np

from ...motion.arrays import Floats
from ...motion.body.smpl import FEET, SMPL
from ...motion.math import matrices
from ...motion.math import rotations as rot
from ...motion.math.columns import Columns
from ...motion.motion import NETWORK_FPS
from ..body.anatomy import ANKLES, BODIES, DAMPING_TIME, SERVOS, to_qpos
from ..body.world import SUBSTEPS, TIMESTEP
from ..control.mirroring import ROTATION, SCALAR, VECTOR, Feature, middle
from ..control.reference import Reference, headings, leg_maps
from ..plan.feasible import held
from .bodies import PARENTS, Bodies
from .senses import JOINTS, MOVE_UNIT, ROTATION_UNIT, Senses, by_foot, by_joint

PARTS = {"rotations": 60, "rates": 60, "moves": 6, "states": 10, "bias": 60, "surge": 3, "push": 3, "twists": 6}
"""The widths of an answer's parts, in order. The rest of the row is `Reference.outlook`. `states` are logits."""

_BIAS_UNIT, _SURGE_UNIT, _PUSH_UNIT, _TWIST_UNIT = 0.03, 0.15, 0.2, 0.1
_ROW_OF_JOINT = [JOINTS.index(joint if joint in JOINTS else SMPL.parents[joint]) for joint in range(len(SMPL))]


@dataclass(frozen=True, eq=False)
class Target(Columns):
    """Where B bodies should be on the next frame, in the world.

    Attributes:
        world: (B, 22, 3, 3) and `root` (B, 3), with the `rates` (B, 22, 3) and `step` (B, 3) that lead there.
        contacts: (B, 2, 4) of this frame and the next.
        surge: (B, 3) by how much the centre of mass's present velocity differs from that over the step.
        flying: (B,) and the rest, as in this frame's `Reference`; but `bias` is (B, 22, 3).
    """

    world: Floats
    root: Floats
    rates: Floats
    step: Floats
    contacts: Floats
    flying: Floats
    propped: Floats
    bias: Floats
    surge: Floats
    residual: Floats
    spin: Floats
    outlook: Floats


def answer_features(target: Target, senses: Senses, size: Floats) -> list[Feature]:
    """The answer that gives `target`, less its outlook, and with odds in place of logits."""
    heading, moves = senses.heading, np.stack([target.root - senses.root, target.step], axis=1)
    return [
        *by_joint(matrices.between(senses.world, target.world) @ heading / ROTATION_UNIT, ROTATION),
        *by_joint(target.rates @ heading / ROTATION_UNIT, ROTATION),
        middle(moves @ heading / (size[:, None, None] * MOVE_UNIT), VECTOR),
        *(by_foot(target.contacts[:, frame]) for frame in range(2)),
        middle(np.stack([target.flying, target.propped], axis=1), SCALAR),
        *by_joint(target.bias / _BIAS_UNIT, ROTATION),
        middle(np.stack([target.surge / _SURGE_UNIT, target.residual[:, :3] / _PUSH_UNIT], axis=1) @ heading, VECTOR),
        middle(np.stack([target.residual[:, 3:], target.spin], axis=1) @ heading / _TWIST_UNIT, ROTATION),
    ]


def target_of(answer: Floats, senses: Senses, size: Floats) -> Target:
    """The reverse of `answer_features`."""
    *parts, outlook = np.split(answer, np.cumsum(list(PARTS.values())), axis=1)
    part, count = dict(zip(PARTS, parts, strict=True)), len(answer)

    def vectors(name: str, unit: Floats | float) -> Floats:
        return part[name].reshape(count, -1, 3) @ senses.heading.swapaxes(1, 2) * unit

    moves, twists = vectors("moves", MOVE_UNIT * size[:, None, None]), vectors("twists", _TWIST_UNIT)
    odds = 0.5 + 0.5 * np.tanh(part["states"] / 2)
    return Target(
        world=matrices.from_rotvecs(vectors("rotations", ROTATION_UNIT)[:, _ROW_OF_JOINT]) @ senses.world,
        root=senses.root + moves[:, 0],
        rates=vectors("rates", ROTATION_UNIT)[:, _ROW_OF_JOINT],
        step=moves[:, 1],
        contacts=odds[:, :8].reshape(count, 2, 2, 2).swapaxes(2, 3).reshape(count, 2, len(FEET)),
        flying=odds[:, 8],
        propped=(2 * odds[:, 9] - 1).clip(0, 1),
        bias=part["bias"].reshape(count, -1, 3)[:, _ROW_OF_JOINT] * _BIAS_UNIT,
        surge=vectors("surge", _SURGE_UNIT)[:, 0],
        residual=np.concatenate([vectors("push", _PUSH_UNIT)[:, 0], twists[:, 0]], axis=1),
        spin=twists[:, 1],
        outlook=outlook,
    )


def coordinates(world: Floats, root: Floats, rates: Floats, step: Floats) -> tuple[Floats, Floats]:
    """MuJoCo's positions (B, 83) and velocities (B, 63), of a pose that is about to turn by `rates` and take `step`."""
    parents, relative = world[:, PARENTS], rates - rates[:, PARENTS]
    local = parents.swapaxes(2, 3) @ world
    local[:, 0], relative[:, 0] = world[:, 0], rates[:, 0]
    own_rates = matrices.apply(world.swapaxes(2, 3), relative)[:, BODIES].reshape(len(world), -1)
    qpos = to_qpos(matrices.to_quats(local).reshape(len(world), -1, 4), root)
    return qpos, NETWORK_FPS * np.concatenate([step, own_rates], axis=1)


def reference_toward(target: Target, bodies: Bodies) -> Reference:
    """The present frame of a motion that arrives at the target."""
    world, root = matrices.from_rotvecs(-target.rates) @ target.world, target.root - target.step
    joints, count = bodies.joints(world, root), len(world)
    centre = bodies.centre(bodies.points(world, joints))
    next_centre = bodies.centre(bodies.points(target.world, bodies.joints(target.world, target.root)))
    qpos, qvel = coordinates(world, root, target.rates, target.step)
    seconds = (DAMPING_TIME + TIMESTEP * np.arange(SUBSTEPS))[:, None, None]
    leads = qvel[:, None, 6:].reshape(count, 1, -1, 3) * seconds + target.bias[:, None, SERVOS]
    arrays = (
        *(qpos, qvel, rot.multiply(qpos[:, 7:].reshape(count, 1, -1, 4), rot.rotvec_to_quat(leads))),
        *(target.bias[:, SERVOS], joints[:, BODIES], matrices.to_quats(world[:, ANKLES]).reshape(count, 2, 4)),
        *(centre, (next_centre - centre) * NETWORK_FPS + target.surge, target.spin),
        *(headings(qpos[:, 3:7]), leg_maps(joints, world, bodies.size), held(target.contacts[:, 0]).max(axis=-1)),
        *(
            target.flying,
            target.propped,
            np.zeros((count, 2)),
            target.residual,
            bodies.size,
            bodies.weight,
            target.outlook,
        ),
    )
    return Reference(*(array.astype(np.float32) for array in arrays))
