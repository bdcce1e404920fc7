"""A first estimate in the world: upright, over z = 0 and at the person's real height, with the camera that saw it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Bools, Floats
from ...body.proportions import body_skeleton, stature
from ...body.smpl import FEET
from ...math import rotations as rot
from ...math.signals import fill_gaps, low_pass, smooth
from ...motion import Motion
from ...scene.ground import STRAY, floor_height
from ...solve.reprojection import Reprojection
from ..camera import Camera
from .aiming import Targets, aim
from .floor import Floor, find_floors, sensed_up
from .lifted import LiftedBody, Sightings
from .multi_person import sizes_among_others
from .occlusion import lost_frames
from .path import camera_moves, follow_paths
from .shape import fit_shape

_TOES = FEET[2:]
_BRIDGED = 6  # frames out of view that the lifter still covers, at each end of a gap
_STEADY = 1.3  # frames of low-pass on the lifter's answer
_LEAN = 0.06  # radians by which the floor may overrule the lifter on how upright a body is


@dataclass(frozen=True, eq=False)
class Estimate:
    """One person at 30 fps, before the solve.

    Attributes:
        body: With the lifter's contacts.
        uncertainty: (T, 22) of its joints' rotations in the world, in radians.
        keypoints: What the body should lie over.
        in_view: (T,).
    """

    body: Motion
    uncertainty: Floats
    keypoints: Reprojection
    in_view: Bools


@dataclass(frozen=True, eq=False)
class Stage:
    """Attributes:
    people: In the order given.
    camera: Looks along +Y at the first person, who starts over the origin.
    fixed_camera: False when the camera seemed to move, so that the paths come from the steps alone.
    """

    people: list[Estimate]
    camera: Camera
    fixed_camera: bool

    @property
    def bodies(self) -> list[Motion]:
        return [person.body for person in self.people]

    @property
    def heights(self) -> list[float]:
        return [stature(body.skeleton) for body in self.bodies]


def stage(
    lifted: Sequence[LiftedBody],
    seen: Sequence[Sightings],
    height: float,
    size: tuple[int, int],
    focal: float,
    *,
    fit: bool = True,
) -> Stage:
    """Stand people on one level floor. The first is `height` metres tall, and the others are sized to suit.

    Args:
        seen: The keypoints that they were lifted from.
        fit: Whether their limb lengths are fitted to those.
    """
    aimed = [aim(*each) for each in zip(lifted, seen, strict=True)]
    if fit:
        aimed = [aim(fit_shape(*each), sightings) for each, sightings in zip(aimed, seen, strict=True)]
    shown = [body for body, _ in aimed]
    fixed, up = not camera_moves(*shown), sensed_up(shown)
    walking = follow_paths(shown, [None] * len(shown), np.ones(len(shown)), fixed_camera=fixed)
    floors, sizes, uncertainties = find_floors(walking, up, tilt=fixed)
    upright = [_upright(body, up, floors[0].up) for body in shown]
    placed = follow_paths(upright, floors, sizes, fixed_camera=fixed)
    if len(placed) > 1:
        sizes = sizes_among_others(placed if fixed else upright, sizes, uncertainties, seen)
        placed = placed if fixed else follow_paths(upright, floors, sizes, fixed_camera=False)

    scale = height / stature(body_skeleton(placed[0].proportions))
    camera = _camera_over(floors[0], placed[0].pelvis[placed[0].in_view.argmax()], scale, size, focal)
    people = []
    for body, (in_picture, targets), own_scale in zip(placed, aimed, scale * sizes, strict=True):
        # A camera that moves is wherever the picture puts it, as seen from the path.
        travel = 0 if fixed else own_scale * rot.rotate(camera.rotation, body.pelvis - in_picture.pelvis)
        people.append(_in_world(body, targets, camera, travel, own_scale))
    # The plane runs through most footfalls, which may be on a platform. The floor is the lowest level.
    level = min(floor_height(person.body, person.in_view) for person in people)
    if fixed and level < -STRAY * scale:
        camera = replace(camera, position=camera.position - (0, 0, level))
        people = [_raised(person, -level, camera) for person in people]
    elif not fixed and len(people) == 1:
        # Only the steps tell where one person goes. Several keep their first paths, which hold them together.
        people = [replace(people[0], keypoints=replace(people[0].keypoints, follows=True))]
    return Stage(people, camera, fixed)


def _raised(person: Estimate, height: float, camera: Camera) -> Estimate:
    body = replace(person.body, root_positions=person.body.root_positions + np.array([0, 0, height]))
    return replace(person, body=body, keypoints=replace(person.keypoints, camera=camera))


def _upright(lifted: LiftedBody, sensed: Floats, floor_up: Floats) -> LiftedBody:
    """Tip the body about its feet, so that it leans on the floor much as the lifter saw it lean.

    The lifter knows a body's lean against gravity better than its lean toward the camera, which hardly shows.
    """
    tip = rot.quat_to_rotvec(rot.from_to(sensed, floor_up))
    rotation = rot.rotvec_to_quat(rot.normalize(tip) * max(float(np.linalg.norm(tip)) - _LEAN, 0.0))
    feet = lifted.joints()[:, FEET].mean(axis=1)
    pelvis = feet + rot.rotate(rotation, lifted.pelvis - feet)
    return replace(lifted, rotations=rot.multiply(rotation, lifted.rotations), pelvis=pelvis)


def _camera_over(floor: Floor, subject: Floats, scale: float, size: tuple[int, int], focal: float) -> Camera:
    # Looking straight down, the top of the picture is the way ahead.
    ahead = np.array([0.0, 0.0, 1.0]) if abs(floor.up[2]) < 0.98 else np.array([0.0, -1.0, 0.0])
    right = rot.normalize(np.cross(ahead, floor.up))
    matrix = np.stack([right, np.cross(floor.up, right), floor.up])
    position = np.array([*-(matrix @ subject)[:2], floor.camera_height]) * scale
    return Camera(size, focal, rot.matrix_to_quat(matrix), position)


def _in_world(lifted: LiftedBody, targets: Targets, camera: Camera, travel: Floats | float, scale: float) -> Estimate:
    """Out of view, the body glides to where it is next seen."""
    known = (smooth(lifted.in_view * 1.0, _BRIDGED / 3) > 0) & ~lost_frames(lifted)
    body = lifted.rotated(camera.rotation).motion()
    local = body.rotations
    local[:, _TOES] = rot.IDENTITY
    local[known] = rot.make_continuous(local[known])
    body = replace(
        body,
        skeleton=body.skeleton.scaled(scale),
        rotations=rot.normalize(low_pass(fill_gaps(local, known[:, None, None]), _STEADY)),
        root_positions=scale * low_pass(body.root_positions, _STEADY) + camera.position,
        contacts=lifted.contacts * known[:, None],
    )
    camera, weights = replace(camera, position=camera.position + travel), targets.weights * known[:, None]
    keypoints = Reprojection(camera, targets.rays, weights, scale * lifted.landmark_offsets)
    return Estimate(body, lifted.uncertainty, keypoints, lifted.in_view & known)
