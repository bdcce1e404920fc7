"""How deep a body goes into a scene."""

import mujoco
import numpy as np

from ..motion.arrays import Floats
from ..motion.colliders import Scene
from ..motion.motion import Motion
from ..physics.anatomy import to_qpos
from ..physics.world import build_world


def depths(body: Motion, scene: Scene) -> Floats:
    """Millimetres (T,) that the deepest part of the body is inside a collider, or the floor if the scene has one."""
    model = build_world(scene, [body.skeleton])
    data, deepest = mujoco.MjData(model), []
    for qpos in to_qpos(body.rotations, body.root_positions):
        data.qpos = qpos
        mujoco.mj_fwdPosition(model, data)
        with_scene = (model.geom_bodyid[data.contact.geom] == 0).any(axis=1)
        deepest.append(-data.contact.dist[with_scene].min(initial=0.0))
    return 1000 * np.array(deepest)
