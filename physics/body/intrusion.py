"""How deep a body goes into a scene, and the way out for a hand or a foot."""

import mujoco
import numpy as np

from ...motion.arrays import Floats
from ...motion.body.smpl import JOINT, LEGS
from ...motion.editing.ik import reach
from ...motion.math.signals import smooth, smoothstep
from ...motion.motion import Motion
from ...motion.scene.colliders import Scene
from .anatomy import BODIES, to_qpos
from .world import build_world

_ARMS = [(JOINT[f"{side}_shoulder"], JOINT[f"{side}_elbow"], JOINT[f"{side}_wrist"]) for side in ("left", "right")]
_SKIN = 0.006  # metres that a part may be pressed in
_STUB = 0.035  # metres. What lies deeper was not simulated, and its nearest way out jumps from frame to frame.


def depths(body: Motion, scene: Scene) -> Floats:
    """Millimetres (T,) that the deepest part of the body is inside a collider, or the floor if the scene has one."""
    return 1000 * np.linalg.norm(_ways_out(body, scene), axis=-1).max(axis=1)


def unstubbed(body: Motion, scene: Scene) -> Motion:
    """With hands and feet moved out of the colliders by IK. A fast one goes in for a step before MuJoCo sees it."""
    if not scene.colliders:
        return body
    ways = _ways_out(body, Scene(scene.colliders))
    deep = np.maximum(np.linalg.norm(ways, axis=-1, keepdims=True), _SKIN)
    ways *= (1 - _SKIN / deep) * smoothstep(2 - deep / _STUB)
    ways = np.where(ways.any(axis=-1, keepdims=True), ways, smooth(ways, 1.0))
    joints = body.positions()
    for limb in (*LEGS, *_ARMS):
        if (way := ways[:, BODIES.index(limb[-1])]).any():
            body = reach(body, limb, joints[:, limb[-1]] + way)
    return body


def _ways_out(body: Motion, scene: Scene) -> Floats:
    """Metres (T, 20, 3) that would take each of the `BODIES` out of its deepest contact with the scene."""
    model = build_world(scene, [body.skeleton])
    data, ways = mujoco.MjData(model), np.zeros((len(body), len(BODIES), 3))
    for way, qpos in zip(ways, to_qpos(body.rotations, body.root_positions), strict=True):
        data.qpos = qpos
        mujoco.mj_fwdPosition(model, data)
        contact = data.contact
        for index in np.argsort(-contact.dist):
            first, second = model.geom_bodyid[contact.geom[index]]
            if contact.dist[index] < 0 and not (first and second):
                # A normal points from the first geom to the second, and the scene's body is 0.
                way[first + second - 1] = contact.frame[index, :3] * contact.dist[index] * (1 if first else -1)
    return ways
