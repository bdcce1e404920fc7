"""A slack body that falls on a floor."""

import mujoco
import numpy as np

from ...motion.arrays import Floats
from ...motion.body.skeleton import Skeleton
from ...motion.body.smpl import JOINT
from ...motion.motion import Motion
from ...motion.scene.colliders import Scene
from .anatomy import SERVOS, STIFFNESSES, from_qpos, to_qpos
from .world import build_world

_STEPS_A_FRAME, _SHOVE_FRAMES = 4, 6
_HINGES = {"knee": 0, "elbow": 2}  # the one axis that each may turn about
_LOCKED = 200.0  # N m s a radian


class Ragdoll:
    def __init__(self, skeleton: Skeleton) -> None:
        self._model = build_world(Scene(floor=0.0), [skeleton])
        self._data = mujoco.MjData(self._model)

    def fall(self, body: Motion, frames: int, shove: Floats, tone: float, damping: float) -> Motion:
        """The `frames` that follow `body`'s last, from its pose and speed there.

        Args:
            shove: (2,) metres a second, given over the first few frames.
            tone: The share of the servos' stiffness that draws each joint back to that pose.
            damping: Seconds: each joint's damping over its servo's stiffness.
        """
        model, data = self._model, self._data
        before, now = to_qpos(body.rotations[-2:], body.root_positions[-2:]).astype(np.float64)
        model.opt.timestep = 1 / (body.fps * _STEPS_A_FRAME)
        model.qpos_spring[7:], model.jnt_stiffness[1:] = now[7:], tone * STIFFNESSES
        dampings = np.repeat(damping * STIFFNESSES[:, None], 3, axis=1)
        for part, axis in _HINGES.items():
            for side in ("left", "right"):
                dampings[SERVOS.index(JOINT[f"{side}_{part}"]), np.arange(3) != axis] = _LOCKED
        model.dof_damping[6:] = dampings.ravel()

        mujoco.mj_resetData(model, data)
        data.qpos = now
        mujoco.mj_differentiatePos(model, data.qvel, 1 / body.fps, before, now)
        states = []
        for frame in range(frames):
            data.xfrc_applied[1, :2] = (
                shove * model.body_subtreemass[1] * body.fps / _SHOVE_FRAMES * (frame < _SHOVE_FRAMES)
            )
            mujoco.mj_step(model, data, _STEPS_A_FRAME)
            states.append(data.qpos.copy())
        return Motion(body.skeleton, *from_qpos(np.array(states), np.repeat(body.rotations[-1:], frames, 0)), body.fps)
