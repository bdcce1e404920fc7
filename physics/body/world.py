"""A MuJoCo model of a scene and the people in it."""

from collections.abc import Sequence
from typing import Any

import mujoco
import numpy as np

from ...motion.body.skeleton import Skeleton
from ...motion.motion import GRAVITY, NETWORK_FPS
from ...motion.scene.colliders import Box, Collider, Cylinder, Hull, Scene
from .humanoid import SOLID, add_contact_sensors, add_humanoid

SUBSTEPS = 2
"""Steps of the simulation a frame. The `discrete` integrator keeps stiff servos and contacts stable at that rate."""
TIMESTEP = 1 / (NETWORK_FPS * SUBSTEPS)

# Priority makes these hold for every contact with the scene: rubber soles on something hard.
_SURFACE = {
    "contype": SOLID,
    "conaffinity": 0,
    "priority": 1,
    "friction": (1.0, 0.005, 0.0001),
    "solref": (TIMESTEP, 1),
    # A thin, soft skin keeps a resting foot in contact, where a hard one chatters.
    "margin": 0.004,
    "solimp": (0.1, 0.99, 0.004, 0.5, 2),
}
_TERRAIN_DEPTH = 0.5  # metres

# A body that blows up is dealt with, so MuJoCo need not say so on the terminal and in a file.
_log = mujoco.MjLogConfig.get()
_log.logto_console = _log.logto_file = False
_log.set()


def build_world(
    scene: Scene, skeletons: Sequence[Skeleton] = (), fixed: Sequence[int] = (), sense_contacts: bool = False
) -> Any:
    """An `MjModel`. Only a `scene.floor` that is given becomes a plane. The SMPL joints in `fixed` stay at rest."""
    spec = mujoco.MjSpec()
    spec.compiler.degree = False
    spec.memory = 2**20 * (1 + 2 * len(skeletons) ** 2 + 8 * bool(scene.colliders))
    spec.option.timestep = TIMESTEP
    spec.option.gravity = (0, 0, -GRAVITY)
    spec.option.integrator = mujoco.mjtIntegrator.mjINT_DISCRETE
    spec.option.iterations, spec.option.ls_iterations, spec.option.tolerance = 10, 12, 1e-5
    spec.option.enableflags |= mujoco.mjtEnableBit.mjENBL_SPECULATIVE
    # A body that blows up must stay blown up, for the imitator to see.
    spec.option.disableflags |= mujoco.mjtDisableBit.mjDSBL_AUTORESET | mujoco.mjtDisableBit.mjDSBL_ISLAND
    if scene.floor is not None:
        spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_PLANE, pos=(0, 0, scene.floor), size=(0, 0, 1), **_SURFACE)
    for number, collider in enumerate(scene.colliders):
        spec.worldbody.add_geom(**_shape(spec, collider, f"collider {number}"), **_SURFACE)
    for person, skeleton in enumerate(skeletons):
        add_humanoid(spec, skeleton, person, fixed)
        if sense_contacts:
            add_contact_sensors(spec, person)
    return spec.compile()


def _shape(spec: Any, collider: Collider, name: str) -> dict[str, Any]:
    """A geom's attributes, once any asset that it needs is in `spec`."""
    kinds = mujoco.mjtGeom
    if isinstance(collider, Box):
        size = np.maximum(collider.half_sizes, 1e-3)
        return {"type": kinds.mjGEOM_BOX, "pos": collider.centre, "quat": collider.rotation, "size": size}
    if isinstance(collider, Cylinder):
        size = np.maximum((collider.radius, collider.half_height, 0), 1e-3)
        return {"type": kinds.mjGEOM_CYLINDER, "pos": collider.centre, "quat": collider.rotation, "size": size}
    if isinstance(collider, Hull):
        middle = collider.points.mean(axis=0)
        spec.add_mesh(name=name, uservert=np.ravel(collider.points - middle))
        return {"type": kinds.mjGEOM_MESH, "meshname": name, "pos": middle}
    rows, columns = collider.heights.shape
    half = collider.spacing * np.array([columns - 1, rows - 1]) / 2
    lowest, rise = collider.heights.min(), max(np.ptp(collider.heights), 1e-4)
    size = np.array([*half, rise, _TERRAIN_DEPTH])
    spec.add_hfield(name=name, nrow=rows, ncol=columns, size=size, userdata=np.ravel(collider.heights - lowest) / rise)
    return {"type": kinds.mjGEOM_HFIELD, "hfieldname": name, "pos": (*(collider.corner + half), lowest)}
