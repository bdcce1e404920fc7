"""From the camera's axes to the world's: upright, on z = 0 and at the person's real height."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from ...body.proportions import body_skeleton, stature
from ...body.skeleton import world_to_local
from ...body.smpl import FEET, SMPL
from ...math import rotations as rot
from ...math.signals import envelope, fill_gaps, low_pass, smooth
from ...motion import NETWORK_FPS, Motion
from ..camera import Camera
from .floor import CLEARANCES, Floor, sensed_up
from .lifted import LiftedBody, Sightings
from .multi_person import sizes_among_others
from .occlusion import lost_frames
from .shared_floor import share_floor
from .trajectory import camera_moves, follow_paths

_TOES = FEET[2:]
_BRIDGED = 6  # frames out of view that the lifter still covers, at each end of a gap
_STEADY = 1.3  # frames of low-pass on the result
_SETTLE = 8.0  # frames over which the body eases onto the floor
_LEAN = 0.06  # radians by which the floor may overrule the lifter on how upright a body is


@dataclass(frozen=True, eq=False)
class Stage:
    """Attributes:
    bodies: One motion per figure, at 30 fps, with contacts.
    camera: Looks along +Y at the first figure, which starts over the origin.
    fixed_camera: False when the camera seemed to move, so that the paths come from the steps alone.
    lowered: Metres by which the first figure was at most brought down to the floor.
    """

    bodies: list[Motion]
    camera: Camera
    fixed_camera: bool
    lowered: float

    @property
    def heights(self) -> list[float]:
        return [stature(body.skeleton) for body in self.bodies]


def stage(
    figures: list[LiftedBody], height: float, size: tuple[int, int], focal: float, seen: Sequence[Sightings] = ()
) -> Stage:
    """Stand the figures on one level floor. The first is `height` metres tall, and the others are sized to suit.

    `seen` are the keypoints that they were lifted from, which tell who hides whom.
    """
    fixed = not camera_moves(*figures)
    walking = follow_paths(figures, [None] * len(figures), np.ones(len(figures)), fixed_camera=fixed)
    up = sensed_up(figures)
    floors, sizes, uncertainties = share_floor(walking, up, tilt=fixed)
    figures = [_upright(figure, up, floors[0].up) for figure in figures]
    placed = follow_paths(figures, floors, sizes, fixed_camera=fixed)
    if len(figures) > 1:
        sizes = sizes_among_others(placed if fixed else figures, sizes, uncertainties, seen)
        placed = placed if fixed else follow_paths(figures, floors, sizes, fixed_camera=False)

    scale = height / stature(body_skeleton(figures[0].proportions))
    camera = _place_camera(floors[0], placed[0].pelvis[placed[0].in_view.argmax()], scale, size, focal)
    bodies, drops = [], []
    for figure, own_scale in zip(placed, scale * sizes, strict=True):
        body = _in_world(figure, camera, own_scale)
        lift = _onto_floor(body, own_scale)
        bodies.append(replace(body, root_positions=body.root_positions + np.outer(lift, (0, 0, 1))))
        drops.append(-float(lift[figure.in_view].min()))
    return Stage(bodies, camera, fixed, drops[0])


def _upright(figure: LiftedBody, sensed: Floats, floor_up: Floats) -> LiftedBody:
    """Tip the figure about its feet, so that it leans on the floor much as the lifter saw it lean.

    The lifter knows a body's lean against gravity better than its lean toward the camera, which hardly shows.
    """
    tip = rot.quat_to_rotvec(rot.from_to(sensed, floor_up))
    turn = rot.rotvec_to_quat(rot.normalize(tip) * max(float(np.linalg.norm(tip)) - _LEAN, 0.0))
    feet = figure.joints()[:, FEET].mean(axis=1)
    pelvis = feet + rot.rotate(turn, figure.pelvis - feet)
    return replace(figure, rotations=rot.multiply(turn, figure.rotations), pelvis=pelvis)


def _place_camera(floor: Floor, subject: Floats, scale: float, size: tuple[int, int], focal: float) -> Camera:
    # Looking straight down, the top of the picture is the way ahead.
    ahead = np.array([0.0, 0.0, 1.0]) if abs(floor.up[2]) < 0.98 else np.array([0.0, -1.0, 0.0])
    right = rot.normalize(np.cross(ahead, floor.up))
    matrix = np.stack([right, np.cross(floor.up, right), floor.up])
    position = np.array([*-(matrix @ subject)[:2], floor.camera_height]) * scale
    return Camera(size, focal, rot.matrix_to_quat(matrix), position)


def _in_world(figure: LiftedBody, camera: Camera, scale: float) -> Motion:
    """Out of view, the figure glides to where it is next seen."""
    known = smooth(figure.in_view * 1.0, _BRIDGED / 3) > 0
    known &= ~lost_frames(figure)
    world = figure.turned(camera.rotation)
    local = world_to_local(SMPL.parents, world.rotations)
    local[:, _TOES] = rot.IDENTITY
    local[known] = rot.make_continuous(local[known])
    skeleton = body_skeleton(figure.proportions)
    return Motion(
        replace(skeleton, rest_positions=skeleton.rest_positions * scale),
        rot.normalize(low_pass(fill_gaps(local, known[:, None, None]), _STEADY)),
        low_pass(world.pelvis, _STEADY) * scale + camera.position,
        NETWORK_FPS,
        contacts=figure.contacts * known[:, None],
    )


def _onto_floor(body: Motion, scale: float) -> Floats:
    """Metres (T,) to raise the body so that its planted feet are on the floor, and nothing else is under it."""
    assert body.contacts is not None
    heights = body.positions()[..., 2] - CLEARANCES * scale
    planted = body.contacts**4
    support = smooth(planted.sum(axis=1), _SETTLE)
    hover = smooth((planted * heights[:, FEET]).sum(axis=1), _SETTLE) / np.maximum(support, 1e-6)
    lift = -smooth(fill_gaps(hover, support > 0.1), _SETTLE / 2) if support.max() > 0.1 else np.zeros(len(body))
    sunk = np.maximum(-np.delete(heights, FEET, axis=1).min(axis=1) - lift, 0)
    return lift + envelope(sunk, _SETTLE / 2)
