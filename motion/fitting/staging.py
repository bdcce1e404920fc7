"""From the camera's axes to the world's: upright, on z = 0 and at the person's real height."""

from dataclasses import dataclass, replace

import numpy as np

from .. import rotations as rot
from ..arrays import Floats
from ..camera import Camera
from ..holding import envelope
from ..motion import NETWORK_FPS, Motion
from ..proportions import body_skeleton, stature
from ..signals import fill_gaps, low_pass, smooth
from ..skeleton import world_to_local
from ..smpl import FEET, SMPL
from .figure import Figure
from .floor import CLEARANCES, Floor, find_floor, sensed_up
from .occlusion import lost_frames
from .trajectory import camera_moves, follow_path

_TOES = FEET[2:]
_BRIDGED = 6  # frames out of view that the lifter still covers, at each end of a gap
_STEADY = 1.3  # frames of low-pass on the result
_SETTLE = 8.0  # frames over which the body eases onto the floor
_LEAN = 0.06  # radians by which the floor may overrule the lifter on how upright a body is
_HEIGHT_SPREAD = 0.1  # between people in one shot, as a share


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


def stage(figures: list[Figure], height: float, size: tuple[int, int], focal: float) -> Stage:
    """Stand the figures on one level floor. The first is `height` metres tall, and the floor sizes the others."""
    fixed = not camera_moves(figures[0])
    walking = [follow_path(figure, None, fixed_camera=fixed) for figure in figures]
    up = sensed_up(figures)
    floor = find_floor(walking[0], up, tilt=fixed)
    figures = [_upright(figure, up, floor.up) for figure in figures]
    floors = [floor, *(find_floor(figure, floor.up, tilt=False) for figure in walking[1:])]
    placed = [follow_path(figure, own, fixed_camera=fixed) for figure, own in zip(figures, floors, strict=True)]

    scale = height / stature(body_skeleton(figures[0].proportions))
    camera = _place_camera(floor, placed[0].pelvis[placed[0].in_view.argmax()], scale, size, focal)
    bodies, drops = [], []
    for figure, own in zip(placed, floors, strict=True):
        own_scale = scale * _relative_size(figure, own, placed[0], floor)
        body = _in_world(figure, camera, own_scale)
        lift = _onto_floor(body, own_scale)
        bodies.append(replace(body, root_positions=body.root_positions + np.outer(lift, (0, 0, 1))))
        drops.append(-float(lift[figure.in_view].min()))
    return Stage(bodies, camera, fixed, drops[0])


def _upright(figure: Figure, sensed: Floats, floor_up: Floats) -> Figure:
    """Tip the figure about its feet, so that it leans on the floor much as the lifter saw it lean.

    The lifter knows a body's lean against gravity better than its lean toward the camera, which hardly shows.
    """
    tip = rot.quat_to_rotvec(rot.from_to(sensed, floor_up))
    turn = rot.rotvec_to_quat(rot.normalize(tip) * max(float(np.linalg.norm(tip)) - _LEAN, 0.0))
    feet = figure.joints()[:, FEET].mean(axis=1)
    pelvis = feet + rot.rotate(turn, figure.pelvis - feet)
    return replace(figure, rotations=rot.multiply(turn, figure.rotations), pelvis=pelvis)


def _relative_size(figure: Figure, floor: Floor, first: Figure, first_floor: Floor) -> float:
    """A short person nearby looks like a tall one far off, but only one of them has their feet on the floor."""
    lowest = min(floor.camera_height, first_floor.camera_height)
    if lowest < 0.3:
        return 1.0
    apart = np.linalg.norm(figure.pelvis[figure.in_view].mean(axis=0) - first.pelvis[first.in_view].mean(axis=0))
    doubt = (0.03 + 0.03 * apart) / lowest
    ratio = np.clip(first_floor.camera_height / floor.camera_height, 0.5, 1.6)
    return float(ratio ** (_HEIGHT_SPREAD**2 / (_HEIGHT_SPREAD**2 + doubt**2)))


def _place_camera(floor: Floor, subject: Floats, scale: float, size: tuple[int, int], focal: float) -> Camera:
    # Looking straight down, the top of the picture is the way ahead.
    ahead = np.array([0.0, 0.0, 1.0]) if abs(floor.up[2]) < 0.98 else np.array([0.0, -1.0, 0.0])
    right = rot.normalize(np.cross(ahead, floor.up))
    matrix = np.stack([right, np.cross(floor.up, right), floor.up])
    position = np.array([*-(matrix @ subject)[:2], floor.camera_height]) * scale
    return Camera(size, focal, rot.matrix_to_quat(matrix), position)


def _in_world(figure: Figure, camera: Camera, scale: float) -> Motion:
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
