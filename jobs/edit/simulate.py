"""Physics Clean-up: a simulated body performs the motion. This loads MuJoCo, which Blender itself must not."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...motion.arrays import Bools, Floats
from ...motion.body.contacts import Support
from ...motion.editing.bridging import blend, bridge, choose, paste, take
from ...motion.errors import MotionwrightError
from ...motion.motion import Motion
from ...motion.rigs.body_link import BodyLink
from ...motion.rigs.bone_map import BoneMap
from ...motion.scene.colliders import Scene
from ...motion.scene.ground import Ground
from ...physics.framing import STATURES
from ...physics.imitator import Imitation, imitate, load_imitator, policy_of
from ...physics.report import PhysicsReport
from ...physics.smoothing import without_creep
from ..progress import Progress, silent
from .filling import check_limits, check_range, finite, listed, range_fade, selection, whole_contacts
from .options import PhysicsOptions

_CONTEXT = 1.0  # seconds simulated on either side of the range


@dataclass(frozen=True, eq=False)
class Performer:
    """A motion on any humanoid skeleton, with its `bone_map`, `joints` and `contacts` as in `CleanOptions`."""

    motion: Motion
    bone_map: BoneMap | None = None
    joints: Sequence[str] | None = None
    contacts: Floats | None = None


@dataclass(frozen=True, eq=False)
class Simulated:
    """One person's motion on their own skeleton, and what there is to say about it.

    Attributes:
        body: The simulation itself, on the SMPL layout, before its feet are locked. It spans the range and its context.
        scene: With the floor that was used.
    """

    motion: Motion
    body: Motion
    report: PhysicsReport
    scene: Scene
    notes: tuple[str, ...]


def simulate_where_needed(
    bodies: Sequence[Motion],
    supports: Sequence[Support],
    ground: Ground,
    options: PhysicsOptions,
    progress: Progress = silent,
    known: Sequence[Bools | None] | None = None,
) -> list[Simulated]:
    """Have simulated bodies perform solved SMPL-layout `bodies`, of one rate and length, in one world.

    Args:
        known: For each body, the (T, 23) channels that must come back exactly.
    """
    performers = [Performer(body, contacts=each.contacts[:, :4]) for body, each in zip(bodies, supports, strict=True)]
    played = simulate(performers, replace(options, scene=ground.scene), progress)
    return [
        replace(each, body=each.motion if options.strength == 1 else body)
        for each, body in zip(played, bodies, strict=True)
    ]


def simulate(
    performers: Sequence[Performer], options: PhysicsOptions | None = None, progress: Progress = silent
) -> list[Simulated]:
    """Simulate motions of one rate and length in one world. Frames outside the range come back exactly."""
    options = options or PhysicsOptions()
    motions = [performer.motion for performer in performers]
    frames = _check(motions, options)
    margin = round(_CONTEXT * motions[0].fps)
    read = slice(max(frames.start - margin, 0), frames.stop + margin)
    fade = range_fade(frames, len(motions[0]), motions[0].fps)[read, None]

    progress(0.0, "Planning the motion")
    parts = [_sound(take(motion, read), options.first_frame + read.start) for motion in motions]
    links = [BodyLink(part, performer.bone_map) for part, performer in zip(parts, performers, strict=True)]
    bodies = [link.body(part) for link, part in zip(links, parts, strict=True)]
    network = load_imitator(options.provider, options.models)
    given = [None if performer.contacts is None else performer.contacts[read] for performer in performers]
    imitation = imitate(
        bodies,
        given,
        options.scene or Scene(),
        policy_of(network),
        options.strength,
        lambda share: progress(share, "Simulating"),
    )

    results, inside = [], slice(frames.start - read.start, frames.stop - read.start)
    for person, (motion, part, link) in enumerate(zip(motions, parts, links, strict=True)):
        share = fade * selection(motion.skeleton, performers[person].joints)
        body = imitation.bodies[person]
        if not imitation.on_the_spot:
            body = without_creep(body, imitation.scene, given[person])
        changed = choose(share > 0, blend(part, link.apply(part, bodies[person], body), share), take(motion, read))
        contacts = whole_contacts(np.asarray(body.contacts)[inside], frames.start, len(motion), motion.contacts)
        report = imitation.reports[person].placed(inside, frames.start, len(motion))
        notes = (*_notes(report, imitation, options), *network.notes)
        whole = replace(paste(motion, changed, read.start), contacts=contacts)
        results.append(Simulated(whole, imitation.bodies[person], report, imitation.scene, notes))
    return results


def _check(motions: Sequence[Motion], options: PhysicsOptions) -> range:
    if len({(len(motion), motion.fps) for motion in motions}) != 1:
        raise MotionwrightError("Motions that share a world need one rate and one length; trim or resample them.")
    return check_range(options.frames, len(motions[0]), options.first_frame)


def _sound(motion: Motion, first_frame: int) -> Motion:
    """With any values that are not numbers bridged, since frames beside the range may have them."""
    known = finite(motion)
    check_limits(known, motion.fps, first_frame, "clean that stretch first")
    return bridge(motion, known)


def _notes(report: PhysicsReport, imitation: Imitation, options: PhysicsOptions) -> Iterator[str]:
    free = np.isfinite(report.centre_of_mass[:, 0]) & ~(report.kinematic | report.unsupported)
    if free.any():
        yield f"Simulated, with {report.root_force[free].mean():.0%} of the body's weight as help on average."
    for flags, sentence in (
        (report.assisted, "The body needed more help on frames {}."),
        (report.kinematic, "The body could not follow on frames {}, which are not simulated."),
        (report.unsupported, "Frames {} are out of balance or rest on something unseen, and keep their height."),
    ):
        if flags.any():
            yield sentence.format(listed(flags, options.first_frame))
    if imitation.scene.floor and not imitation.scene.colliders and (options.scene or Scene()).floor is None:
        yield f"The floor was taken to be at a height of {imitation.scene.floor:.2f} m."
    if imitation.on_the_spot:
        yield "The motion is on the spot, and was simulated as on a treadmill."
    if imitation.scale != 1:
        low, high = STATURES
        yield f"The character is not {low:g} to {high:g} m tall, so it moves as a person of the usual height would."
