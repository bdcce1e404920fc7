"""Boxes under what a motion stands and sits on, and how deep a body goes into them."""

import mujoco
import numpy as np

from ..motion import rotations as rot
from ..motion.arrays import Floats
from ..motion.colliders import Box, Scene
from ..motion.motion import Motion
from ..motion.signals import runs
from ..motion.smpl import JOINT
from ..physics.anatomy import ANKLES, SOLES, to_qpos
from ..physics.masses import CARRIERS, UP, Masses, velocity
from ..physics.world import build_world

_STILL, _LOWEST_STEP = 0.12, 0.08  # metres a second, and metres
_TREAD, _SEAT, _SEAT_THICKNESS = (0.08, 0.11), (0.18, 0.12), 0.06  # half widths and depths, and metres
_SAME_PLACE = 0.12


def boxes_under(body: Motion) -> Scene:
    """A board under the pelvis where it sits, or else a block under each place where a raised foot rests."""
    masses = Masses.of(body)
    boxes: list[Box] = []

    def add(points: Floats, turn: Floats, half: tuple[float, float], thickness: float | None) -> None:
        top = np.array([*points[..., :2].mean(axis=(0, 1)), np.median(points[..., 2].min(axis=1))])
        if all(np.linalg.norm(box.centre + UP * box.half_sizes - top) > _SAME_PLACE for box in boxes):
            half_height = (thickness or top[2]) / 2
            heading = rot.normalize(turn * (1, 0, 0, 1))
            boxes.append(Box(top - (0, 0, half_height), np.array([*half, half_height]), heading))

    seat = masses.undersides[:, CARRIERS == 0]
    thighs = rot.normalize(masses.joints[:, JOINT["left_hip"]] - masses.joints[:, JOINT["left_knee"]])
    for start, stop in runs((_speed(seat) < _STILL) & (thighs[:, 2] < 0.6)):
        if stop - start >= 45:
            add(seat[start:stop], masses.turns[(start + stop) // 2, 0], _SEAT, _SEAT_THICKNESS)
    if boxes:  # A stool's rungs are thin, and blocks in their place would stand in the way of the legs.
        return Scene(tuple(boxes), floor=0.0)
    for ankle, sole in zip(ANKLES, SOLES, strict=True):
        points = masses.undersides[:, sole]
        resting = (_speed(points) < _STILL) & (points[..., 2].min(axis=1) > _LOWEST_STEP)
        for start, stop in runs(resting):
            if stop - start >= 6:
                add(points[start:stop], masses.turns[(start + stop) // 2, ankle], _TREAD, None)
    return Scene(tuple(boxes), floor=0.0)


def deepest(body: Motion, scene: Scene) -> float:
    """Millimetres that any part of the body is ever inside one of the scene's colliders."""
    model = build_world(Scene(scene.colliders), [body.skeleton])
    data, depth = mujoco.MjData(model), 0.0
    for qpos in to_qpos(body.rotations, body.root_positions):
        data.qpos = qpos
        mujoco.mj_fwdPosition(model, data)
        with_scene = data.contact.geom.min(axis=1, initial=model.ngeom) < len(scene.colliders)
        depth = max(depth, -data.contact.dist[with_scene].min(initial=0.0))
    return 1000 * float(depth)


def _speed(points: Floats) -> Floats:
    return np.linalg.norm(velocity(points.mean(axis=1)), axis=-1)
