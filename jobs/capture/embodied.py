"""Embodied capture of a take. This loads MuJoCo, which Blender itself must not."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from ...models.lifter import features as lifter_features
from ...models.runtime import load_network
from ...motion.arrays import Bools, Floats
from ...motion.body.contacts import find_support
from ...motion.body.masses import centre_of_mass
from ...motion.body.proportions import stature
from ...motion.body.skeleton import Skeleton, world_to_local
from ...motion.body.smpl import FEET, SMPL
from ...motion.editing.planting import planting_costs
from ...motion.editing.slip import Slip
from ...motion.errors import MotionwrightError
from ...motion.footage.camera import Camera
from ...motion.footage.fitting.lifted import Sightings
from ...motion.math import matrices
from ...motion.math import rotations as rot
from ...motion.math.signals import low_pass
from ...motion.motion import NETWORK_FPS, Motion
from ...motion.scene.colliders import Scene
from ...motion.scene.ground import NOTHING, Ground
from ...motion.solve.cost import Cost
from ...motion.solve.limits import Limits
from ...motion.solve.prior import Prior
from ...motion.solve.smoothness import Smoothness
from ...motion.solve.solver import solve
from ...motion.solve.surface import Surface
from ...physics.embodied.cues import Cues, each_cue
from ...physics.embodied.tracker import PATIENCE, Tracked, Tracker, check_stature, kinematic_policy_of, load_policy
from ...physics.imitator import load_imitator, policy_of
from ...physics.report import PhysicsReport
from ..edit.filling import fill_unseen, listed
from ..progress import Progress
from .options import CaptureOptions

_STRETCH = 60  # frames between reports of progress
_JITTER = 1.2  # frames of low-pass
_ROOT = np.full(3, 0.008)  # metres: the path has been fitted to the picture, so the legs give way first
_RAISED = 1.0  # body weights of cap, from which a frame counts as assisted
_MOST_TILT, _MOST_HOVER = np.radians(25), 0.35  # the latter is a share of the body's height, and more from afar


@dataclass(frozen=True, eq=False)
class Embodied:
    """One person's simulated body at 30 fps, and what there is to say about it."""

    body: Motion
    report: PhysicsReport


def embody(
    people: Sequence[Sightings],
    skeletons: Sequence[Skeleton],
    camera: Camera,
    scene: Scene,
    options: CaptureOptions,
    progress: Progress,
) -> list[Embodied]:
    """Each person is simulated alone in `scene`, which has a floor."""
    provider, models = options.provider, options.models
    heights = [check_stature(stature(skeleton)) for skeleton in skeletons]
    lifter = load_network("lifter", lifter_features.VERSION, provider, models)
    policy, imitator = kinematic_policy_of(load_policy(provider, models)), policy_of(load_imitator(provider, models))
    tracker, count = Tracker(skeletons, [scene] * len(people)), len(people[0].rays)
    frames = zip(*(each_cue(lifter, *each, camera) for each in zip(people, heights, strict=True)), strict=True)
    stretches = []
    for start in range(0, count, _STRETCH):
        progress(start / count, "Following the keypoints with a simulated body")
        steps = [tracker.step(Cues.joined(cues), policy, imitator) for cues in islice(frames, _STRETCH)]
        stretches.append(Tracked.joined(steps))
    tracked = Tracked.joined(stretches)
    return [
        finished(tracked[person :: len(people)], skeleton, scene, options) for person, skeleton in enumerate(skeletons)
    ]


def finished(tracked: Tracked, skeleton: Skeleton, scene: Scene, options: CaptureOptions) -> Embodied:
    """One body's frames without their jitter, solved for the ground. The filler makes up where it was lost."""
    made_up = _lost_frames(tracked)
    local = world_to_local(SMPL.parents, matrices.to_quats(tracked.world).reshape(len(tracked), -1, 4))
    raw = Motion(
        skeleton, rot.make_continuous(local), tracked.root.astype(float), NETWORK_FPS, contacts=tracked.contacts
    )
    raw = fill_unseen(raw, np.tile(~made_up[:, None], len(SMPL)), provider=options.provider, models=options.models)
    rotations, roots = (low_pass(each, _JITTER) for each in (rot.make_continuous(raw.rotations), raw.root_positions))
    smoothed = replace(raw, rotations=rot.normalize(rotations), root_positions=roots)
    body = _on_ground(smoothed, Ground(scene), options.lock_feet)
    propped = (tracked.propped > 0.5) & ~made_up & (not scene.colliders)
    forces, points = np.moveaxis(np.nan_to_num(tracked.touches) * ~made_up[:, None, None, None], 2, 0)
    report = PhysicsReport(
        assisted=(tracked.cap > _RAISED) & ~made_up & ~propped,
        kinematic=made_up,
        unsupported=propped,
        centre_of_mass=centre_of_mass(body),
        contact_points=points,
        contact_forces=forces,
        root_force=tracked.force * ~made_up,
    )
    return Embodied(body, report)


def _on_ground(body: Motion, ground: Ground, lock_feet: bool) -> Motion:
    costs: list[Cost] = [Prior(position=_ROOT), Smoothness(), Limits(body), Surface(ground)]
    support = find_support(body, ground, predicted=body.contacts)
    if lock_feet:
        costs += planting_costs(Slip(body, support), None)
    return replace(solve(body, costs), contacts=support.contacts[:, : len(FEET)])


def with_floor(scene: Scene | None, path: Floats) -> Scene:
    """The floor is at z = 0, or else under the colliders that lie lower than that below a pelvis's `path` (T, 3)."""
    if scene and scene.floor is not None:
        return scene
    levels = Ground(scene or Scene()).under(path, 0.0)
    return replace(scene or Scene(), floor=float(levels[levels > NOTHING].min(initial=0.0)))


def check_match(body: Motion, seen: Bools, estimated: Camera, given: Camera, scene: Scene | None) -> Scene:
    """Refuse a `given` camera that did not film the `body`, which was lifted for the `estimated` one; add the floor."""
    rotation = rot.multiply(given.rotation, rot.inverse(estimated.rotation))
    joints = given.position + rot.rotate(rotation, body.positions()[seen] - estimated.position)
    remedy = "match the camera to the footage, or let capture find its own."
    if (tilt := np.arccos(np.clip(rot.quat_to_matrix(rotation)[2, 2], -1, 1))) > _MOST_TILT:
        raise MotionwrightError(f"Through that camera the person leans by {np.degrees(tilt):.0f} degrees; {remedy}")
    scene = with_floor(scene, joints[:, 0])
    height = stature(body.skeleton)
    hover = float(np.median((joints[..., 2] - Ground(scene).under(joints, height / 2)).min(axis=1)))
    if abs(hover) > _MOST_HOVER * max(height, given.position[2] - joints[:, 0, 2].mean()):
        where = f"{abs(hover):.1f} m {'above' if hover > 0 else 'under'} the ground"
        raise MotionwrightError(f"Through that camera the person stands {where}; check their height, and {remedy}")
    return scene


def notes_on(report: PhysicsReport) -> Iterator[str]:
    if (free := ~(report.kinematic | report.unsupported)).any():
        share = report.root_force[free].mean()
        yield f"Followed by a simulated body, with a residual force of {share:.0%} of its weight on average."
    for flags, sentence in (
        (report.assisted, "The body needed a larger residual force on frames {}."),
        (report.kinematic, "It had lost the person on frames {}, which are made up and not simulated."),
        (report.unsupported, "Frames {} seem to rest on something that is not in the scene."),
    ):
        if flags.any():
            yield sentence.format(listed(flags, 0))


def _lost_frames(tracked: Tracked) -> Bools:
    """(T,) where nobody was in view, and the frames of uncertainty before the body waited or was put back."""
    gave_up = tracked.absent | tracked.entered
    gave_up[0] = tracked.absent[0]
    return np.convolve(gave_up, np.ones(PATIENCE + 2))[PATIENCE + 1 :] > 0
