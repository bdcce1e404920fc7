"""How deep each limb is inside a collider, a partner or its own body."""

from collections.abc import Sequence

import mujoco
import numpy as np

from ...motion.arrays import Floats
from ...motion.body.masses import physical_scale
from ...motion.body.smpl import SMPL
from ...motion.motion import NETWORK_FPS, Motion
from ...motion.scene.colliders import Scene, scaled
from .anatomy import BODIES, to_qpos
from .world import build_world

LIMBS = ("left arm", "right arm", "left leg", "right leg", "body")
"""What has to move to get out. Thighs and collar bones cannot without the whole body."""
OBSTACLES = ("a collider", "a partner", "itself")
BODY, COLLIDER, PARTNER, ITSELF = 4, 0, 1, 2

_LIMB_OF_NAME = {
    f"{side}_{joint}": LIMBS.index(f"{side} {limb}")
    for side in ("left", "right")
    for limb, joints in (("arm", ("shoulder", "elbow", "wrist")), ("leg", ("knee", "ankle")))
    for joint in joints
}
_LIMB_OF_BODY = np.array([_LIMB_OF_NAME.get(SMPL.names[joint], BODY) for joint in BODIES])


def intrusions(bodies: Sequence[Motion], scene: Scene) -> Floats:
    """Metres (P, T, 5, 3) by `LIMBS` and `OBSTACLES`, for people who share a world. A floor counts as a collider."""
    scale, step = physical_scale([body.skeleton for body in bodies]), max(round(bodies[0].fps / NETWORK_FPS), 1)
    model = build_world(scaled(scene, scale), [body.skeleton.scaled(scale) for body in bodies])
    poses = np.hstack([to_qpos(body.rotations[::step], scale * body.root_positions[::step]) for body in bodies])
    # The scene's own geoms are person -1's.
    people, parts = np.divmod(model.geom_bodyid - 1, len(BODIES))
    data, limbs = mujoco.MjData(model), _LIMB_OF_BODY[parts]
    found = np.zeros((len(bodies), len(poses), len(LIMBS), len(OBSTACLES)))
    for frame, pose in enumerate(poses):
        data.qpos = pose
        mujoco.mj_kinematics(model, data)
        mujoco.mj_collision(model, data)
        if not data.ncon:
            continue
        own, other = data.contact.geom.ravel(), data.contact.geom[:, ::-1].ravel()
        obstacle = np.where(people[other] < 0, COLLIDER, np.where(people[own] == people[other], ITSELF, PARTNER))
        # A limb gives way to a body, and an arm to its own leg. Thighs always touch.
        yields = (limbs[own] < BODY) & (limbs[own] // 2 <= limbs[other] // 2)
        counts = (people[own] >= 0) & (yields | (obstacle == COLLIDER) | (obstacle == PARTNER) & (limbs[other] == BODY))
        where = people[own][counts], frame, limbs[own][counts], obstacle[counts]
        np.maximum.at(found, where, -np.repeat(data.contact.dist, 2)[counts] / scale)
    return np.repeat(found, step, axis=1)[:, : len(bodies[0])]


def depths(body: Motion, scene: Scene) -> Floats:
    """Millimetres (T,) that the deepest part of the body is inside a collider, or the floor if the scene has one."""
    return 1000 * intrusions([body], scene)[0, :, :, COLLIDER].max(axis=1)
