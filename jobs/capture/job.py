"""Capture: 2D keypoints in, motion on the floor and a matching camera out."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...models.lifter.features import VERSION
from ...models.lifter.inference import find_roll, lift
from ...models.runtime import Network, load_network
from ...motion.body.smpl import HEIGHT
from ...motion.editing.foot_lock import lock_feet
from ...motion.errors import MotionwrightError
from ...motion.footage.camera import Camera
from ...motion.footage.fitting.lifted import FEWEST_POINTS, Sightings, sight
from ...motion.footage.fitting.occlusion import hidden_joints
from ...motion.footage.fitting.refine import aim, refine
from ...motion.footage.fitting.separation import part
from ...motion.footage.fitting.staging import Stage, stage
from ...motion.footage.fitting.trajectory import focal_correction
from ...motion.footage.keypoints import POINT, Footage
from ...motion.footage.lens import check_focal, usual_focal
from ...motion.motion import NETWORK_FPS, Motion
from ...motion.scene.colliders import Scene
from ...physics.report import PhysicsReport
from ..edit.filling import fill_unseen
from ..edit.options import PhysicsOptions
from ..progress import Progress, part_of, silent
from .hands import add_hands, capture_hands
from .options import CaptureOptions

_FOCAL_WITNESSES, _FOCAL_FRAMES = 3, 1800  # The first minute of a few people tells the focal length.
_STEP_HEIGHT = 0.25  # metres
_HEIGHTS_TOLD = 8
_ANKLES = [POINT["left_ankle"], POINT["right_ankle"]]


@dataclass(frozen=True, eq=False)
class CaptureResult:
    """Attributes:
    motions: One per person, with the footage's rate and number of frames, on SMPL-layout skeletons fitted to them.
    camera: The camera through which the motions lie over the footage.
    notes: Sentences for the user on what was done and assumed.
    video: The video that the footage is of, if it is known.
    physics: A report for each motion; none without physics.
    """

    motions: tuple[Motion, ...]
    camera: Camera
    notes: tuple[str, ...]
    video: Path | None = None
    physics: tuple[PhysicsReport, ...] = ()


@dataclass(frozen=True, eq=False)
class _Lifted:
    result: CaptureResult
    stage: Stage
    people: list[Sightings]


def capture(footage: Footage, options: CaptureOptions | None = None, progress: Progress = silent) -> CaptureResult:
    """Lift the footage's people to 3D, stand them on one floor, simulate them, and give them their fingers."""
    options = options or CaptureOptions()
    check_options(options)
    if options.camera:
        options = replace(options, focal=options.camera.focal * max(footage.size) / max(options.camera.size))
    check_focal(options.focal, footage.size)
    focal = options.focal or usual_focal(footage.size)
    if footage.people and footage.people[0].is_hands_alone:
        progress(0.0, "Solving the hands")
        figure, camera, notes = capture_hands(
            footage, focal, options.height, provider=options.provider, models=options.models
        )
        return CaptureResult((figure,), camera, (*footage.notes, *notes), footage.video)

    footage, lifting = _without_the_unseen(footage, focal), 0.3 if options.physics else 0.9
    lifted = _capture_bodies(footage, focal, options, part_of(progress, 0, lifting))
    result, simulating = lifted.result, part_of(progress, lifting, 0.9)
    if options.embodied and (lifted.stage.fixed_camera or options.camera):
        result = _embodied(footage, lifted, options, simulating)
    elif options.physics:
        result = _simulated(result, options, simulating)
    if options.hands and any(person.has_hands for person in footage.people):
        progress(0.9, "Solving the hands")
        result = _with_hands(result, footage, options)
    return result


def check_options(options: CaptureOptions) -> None:
    if options.embodied and not options.physics:
        raise MotionwrightError("Embodied capture is a kind of physics, which is off; turn physics on.")
    if options.camera and not options.embodied:
        raise MotionwrightError("Only embodied capture takes a camera; turn that on, or leave the camera out.")


def _capture_bodies(footage: Footage, focal: float, options: CaptureOptions, progress: Progress) -> _Lifted:
    network = load_network("lifter", VERSION, options.provider, options.models)
    progress(0.0, "Finding the camera")
    people = _sight_people(footage, focal)
    roll = find_roll(network, people[0])
    if options.focal is None:
        focal *= _focal_factor(network, people, roll)
        people = _sight_people(footage, focal)

    figures = []
    for number, person in enumerate(people):
        progress(0.1 + 0.7 * number / len(people), "Lifting to 3D")
        figure, targets = aim(lift(network, person, roll), person)
        progress(0.1 + 0.7 * (number + 0.4) / len(people), "Fitting to the keypoints")
        figures.append(refine(figure, targets) if options.refine else figure)

    progress(0.8, "Finding the floor")
    staged = stage(figures, options.height, footage.size, focal, people)
    bodies = [
        fill_unseen(body, ~hidden_joints(person), provider=options.provider, models=options.models)
        for body, person in zip(staged.bodies, people, strict=True)
    ]
    motions = [body.resampled(footage.fps, len(footage.people[0])) for body in bodies]
    if options.lock_feet:
        progress(0.9, "Planting the feet")
        motions = [body if body.contacts is None else lock_feet(body, body.contacts) for body in motions]
    if len(motions) > 1:
        progress(0.95, "Moving people out of each other")
        motions = part(motions, staged.camera.position, [each.confidence.any(axis=1) for each in footage.people])
    notes = (*footage.notes, *_notes(options, people, staged), *network.notes)
    return _Lifted(CaptureResult(tuple(motions), staged.camera, notes, footage.video), staged, people)


def _embodied(footage: Footage, lifted: _Lifted, options: CaptureOptions, progress: Progress) -> CaptureResult:
    """Of the lifted take, only the bodies' proportions are kept, and the camera if none is given."""
    from . import embodied  # Blender itself must not load MuJoCo.

    first, camera = lifted.stage.bodies[0], lifted.stage.camera
    if options.camera:
        scene = embodied.check_match(first, lifted.people[0].in_view, camera, options.camera, options.scene)
        camera = replace(camera, rotation=options.camera.rotation, position=options.camera.position)
    else:
        scene = embodied.with_floor(options.scene, first.root_positions)
    skeletons = [body.skeleton for body in lifted.stage.bodies]
    played = embodied.embody(lifted.people, skeletons, camera, scene, options.provider, options.models, progress)
    count = len(footage.people[0])
    motions = tuple(each.body.resampled(footage.fps, count) for each in played)
    reports = tuple(each.report.at(np.arange(count) * NETWORK_FPS / footage.fps) for each in played)
    notes = [
        note for number, each in enumerate(reports) for note in _about(number, len(played), embodied.notes_on(each))
    ]
    notes += ["Each person was simulated alone, so they can pass through each other."] * (len(played) > 1)
    return CaptureResult(motions, camera, (*lifted.result.notes, *notes), footage.video, reports)


def _simulated(result: CaptureResult, options: CaptureOptions, progress: Progress) -> CaptureResult:
    from ..edit.simulate import Performer, simulate  # Blender itself must not load MuJoCo.

    wanted = PhysicsOptions(scene=options.scene or Scene(floor=0.0), provider=options.provider, models=options.models)
    played = simulate([Performer(motion) for motion in result.motions], wanted, progress)
    notes = [note for number, each in enumerate(played) for note in _about(number, len(played), each.notes)]
    motions, reports = tuple(each.motion for each in played), tuple(each.report for each in played)
    return replace(result, motions=motions, notes=(*result.notes, *notes), physics=reports)


def _about(person: int, people: int, notes: Iterable[str]) -> list[str]:
    return [f"Person {person}: {note}" if people > 1 else note for note in notes]


def _with_hands(result: CaptureResult, footage: Footage, options: CaptureOptions) -> CaptureResult:
    motions, notes = [], list(result.notes)
    for number, (body, person) in enumerate(zip(result.motions, footage.people, strict=True)):
        motion, said = add_hands(body, person, result.camera, provider=options.provider, models=options.models)
        motions.append(motion)
        notes += _about(number, len(footage.people), said)
    return replace(result, motions=tuple(motions), notes=tuple(notes))


def _without_the_unseen(footage: Footage, focal: float) -> Footage:
    """Only those who show enough of their body to be lifted."""
    people = [
        each for each in footage.people if len(each) and sight(each, footage.size, focal, footage.fps).in_view.any()
    ]
    if not people:
        raise MotionwrightError(
            f"Nobody is in view: no frame has {FEWEST_POINTS} body keypoints. Check the file and the layout."
        )
    unseen = len(footage.people) - len(people)
    notes = [f"{unseen} of the people showed too few keypoints, and were left out."] if unseen else []
    return replace(footage, people=tuple(people), notes=(*footage.notes, *notes))


def _sight_people(footage: Footage, focal: float) -> list[Sightings]:
    return [sight(person, footage.size, focal, footage.fps) for person in footage.people]


def _focal_factor(network: Network, people: list[Sightings], roll: float) -> float:
    openings = [person.opening(_FOCAL_FRAMES) for person in people[:_FOCAL_WITNESSES]]
    return focal_correction([aim(lift(network, person, roll), person)[0] for person in openings])


def _notes(options: CaptureOptions, people: list[Sightings], staged: Stage) -> Iterator[str]:
    if options.focal is None:
        yield f"The focal length was estimated at {staged.camera.focal:.0f} px; the real one gives truer distances."
    if options.height == HEIGHT:
        yield f"The person was taken to be {HEIGHT:g} m tall."
    if len(people) > 1:
        heights = ", ".join(f"{height:.2f}" for height in staged.heights[1 : 1 + _HEIGHTS_TOLD])
        more = " and so on" * (len(people) > 1 + _HEIGHTS_TOLD)
        yield f"Beside the first person, {options.height:g} m tall, the rest measure {heights} m{more}."
    if (absent := np.mean(~people[0].in_view)) > 0.02:
        yield f"The person is out of view in {absent:.0%} of the frames; the motion there is made up."
    if np.mean(people[0].confidence[people[0].in_view][:, _ANKLES] > 0) < 0.5:
        yield "The feet are mostly out of view, so the legs and the floor are a guess."
    if options.camera:
        return
    if not staged.fixed_camera:
        yield "The camera or the ground seems to move, so the path comes from the steps and leaves the footage."
        if options.embodied:
            yield "Embodied capture needs a camera that stands still, so the take was lifted and then simulated."
    elif staged.lowered > _STEP_HEIGHT and not options.embodied:
        yield f"The person seems to stand up to {staged.lowered:.1f} m above the floor at times, and was kept on it."
