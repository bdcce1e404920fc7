"""Many copies of a world, stepped a frame at a time. Each person of each copy is one row."""

from typing import Any

import mujoco
import numpy as np
from mujoco.batch import Batch

from ...motion.arrays import Bools, Floats, Ints
from ...motion.math import rotations as rot
from ..control.policy import State, quick_rotvec
from .anatomy import BODIES, DAMPING_TIME, LEG_BODIES, MIDDLES, STIFFNESSES, TORQUES
from .humanoid import own_bits
from .world import SUBSTEPS

_POSED = mujoco.mjtStage.mjSTAGE_VEL.value
_SUPERHUMAN = 4.0
_PELVISES = slice(1, None, len(BODIES))
_AT_REST = np.concatenate([np.zeros(7), rot.inverse(MIDDLES).ravel()], dtype=np.float32)


class Simulator:
    """Rows have every joint of the humanoid, even those that `build_world` was told to fix."""

    def __init__(self, model: Any, copies: int, threads: int = 1) -> None:
        self.batch = Batch(model, copies, threads, persistent=True)
        self.people = (model.nbody - 1) // len(BODIES)
        self.rows = copies * self.people
        self._servos = np.flatnonzero(model.body_jntnum[2 : 1 + len(BODIES)])
        self._in_qpos = np.concatenate([np.arange(7), np.ravel(7 + 4 * self._servos[:, None] + np.arange(4))])
        self._in_qvel = np.concatenate([np.arange(6), np.ravel(6 + 3 * self._servos[:, None] + np.arange(3))])
        self._saturation = (TORQUES / STIFFNESSES)[self._servos].astype(np.float32)  # radians
        self._strengths: Floats | float = 1.0
        self._masses = np.empty(self.rows, dtype=np.float32)
        self._stiffnesses = np.empty((self.rows, len(self._servos), 3), dtype=np.float32)
        for copy in range(copies):
            self._weigh(model, copy)
        for name in ("xpos", "xquat", "subtree_com", "sensordata"):
            self.batch.bind(name)

    def use_models(self, models: list[Any], changed: Ints | None = None) -> None:
        """Give each copy a world of its own, with the same number of people and things."""
        self.batch.set_models(models)
        for copy in range(len(models)) if changed is None else changed:
            self._weigh(models[copy], copy)

    def place(self, qpos: Floats, qvel: Floats, copies: Ints | None = None) -> None:
        """Start some copies, or all, from the rows given."""
        chosen, count = slice(None) if copies is None else copies, len(qpos) // self.people
        self.batch.reset(copies, stage=mujoco.mjtStage.mjSTAGE_NONE.value)
        self.batch.qpos[chosen] = qpos[:, self._in_qpos].reshape(count, -1)
        self.batch.qvel[chosen] = qvel[:, self._in_qvel].reshape(count, -1)
        self.batch.forward(copies, stage=_POSED)

    def step(self, targets: Floats, wrenches: Floats, copies: Ints | None = None) -> None:
        """Advance one frame, with servo targets (B, SUBSTEPS, 19, 4) and newtons and N m (B, 6) on each pelvis."""
        self.batch.xfrc_applied[:, _PELVISES] = wrenches.reshape(self.batch.nsim, -1, 6)
        for substep in range(SUBSTEPS):
            self.batch.qfrc_applied = self._drive(targets[:, substep, self._servos])
            self.batch.step(copies, stage=_POSED if substep == SUBSTEPS - 1 else 0)

    def state(self) -> State:
        batch = self.batch
        qpos, qvel = np.tile(_AT_REST, (self.rows, 1)), np.zeros((self.rows, 3 * len(BODIES) + 3), np.float32)
        qpos[:, self._in_qpos], qvel[:, self._in_qvel] = self._by_row(batch.qpos, -1), self._by_row(batch.qvel, -1)
        velocity, spin = self._by_row(batch.sensordata, -1, 3)[:, :2].swapaxes(0, 1)
        return State(
            qpos,
            qvel,
            self._by_row(batch.xpos[:, 1:], -1, 3),
            self.rotations()[:, LEG_BODIES[:, 2]],
            self._by_row(batch.subtree_com[:, _PELVISES], 3),
            velocity,
            spin / self._masses[:, None],
        )

    def rotations(self) -> Floats:
        """(B, 20, 4) of the `BODIES`, in the world."""
        return self._by_row(self.batch.xquat[:, 1:], -1, 4)

    def pull(self, forces: Floats) -> None:
        """Apply newtons (B, 20, 3) to the bodies from now on. `step` sets the pelvis's."""
        self.batch.xfrc_applied[:, 1:, :3] = forces.reshape(self.batch.nsim, -1, 3)

    def indulge(self, people: Bools) -> None:
        """Make some `people` (P,) stronger than is human, with limbs that pass through each other; the rest not."""
        self._strengths = np.tile(np.where(people, _SUPERHUMAN, 1), self.batch.nsim)[:, None]
        model = self.batch.model
        owners = (model.geom_bodyid - 1) // len(BODIES)
        passing = np.array([own_bits(person) * chosen for person, chosen in enumerate(people.tolist())] + [0])
        self.batch.expand("geom_conaffinity")[:] = model.geom_conaffinity & ~passing[owners]

    def contacts(self) -> Floats:
        """(B, 20, 2, 3) the scene's force on each body, and its position, in a world that senses contacts."""
        return self._by_row(self.batch.sensordata, -1, 2, 3)[:, 1:]

    def restore(self, state: Floats) -> None:
        """Go back to a copy of `batch.state`."""
        self.batch.reset(stage=mujoco.mjtStage.mjSTAGE_NONE.value)
        self.batch.state[:] = state
        self.batch.forward(stage=_POSED)

    def _drive(self, targets: Floats) -> Floats:
        """The servos' springs, held to what leaves the joints within their strength at their present speed.

        MuJoCo integrates the joints' damping implicitly. Its own servos lose that when they saturate, and explode.
        """
        rotations = self._by_row(self.batch.qpos, -1)[:, 7:].reshape(targets.shape)
        drag = DAMPING_TIME * self._by_row(self.batch.qvel, -1, 3)[:, 2:]
        net = quick_rotvec(rot.multiply(rot.inverse(rotations), targets)) - drag
        net *= np.minimum(self._strengths * self._saturation / np.sqrt(np.einsum("bji,bji->bj", net, net) + 1e-12), 1)[
            ..., None
        ]
        forces = np.zeros((self.rows, len(self._servos) + 2, 3), dtype=np.float32)
        forces[:, 2:] = (net + drag) * self._stiffnesses
        return forces.reshape(self.batch.nsim, -1)

    def _weigh(self, model: Any, copy: int) -> None:
        rows = slice(copy * self.people, (copy + 1) * self.people)
        self._masses[rows] = model.body_subtreemass[_PELVISES]
        self._stiffnesses[rows] = model.dof_damping.reshape(self.people, -1, 3)[:, 2:] / DAMPING_TIME

    def _by_row(self, values: Floats, *shape: int) -> Floats:
        return values.astype(np.float32).reshape(self.rows, *shape)
