"""Clean Up: remove jitter, repair broken and missing frames, hold planted feet still, and give the motion weight."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...models.filler.inference import complete, load_filler
from ...models.filler.jitter import judge_noise, smooth_other_bones, smooth_positions
from ...models.runtime import Network
from ...motion.arrays import Bools, Floats
from ...motion.body.pose_fitting import fit_body
from ...motion.body.proportions import body_size
from ...motion.body.smpl import SMPL
from ...motion.editing.bridging import blend, bridge, choose, paste, pin, shifts, take
from ...motion.editing.faults import find_broken
from ...motion.editing.foot_lock import lock_feet
from ...motion.editing.footing import intended_contacts, need_to_lock, spare_root
from ...motion.errors import MotionwrightError
from ...motion.math import rotations as rot
from ...motion.math.signals import runs
from ...motion.motion import Motion
from ...motion.rigs.body_link import BodyLink
from ..progress import Progress, part_of, silent
from .check import Figures, measure
from .filling import (
    FADE,
    FillResult,
    check_limits,
    check_range,
    finite,
    frame_mask,
    listed,
    range_fade,
    selection,
    whole_contacts,
)
from .options import CleanOptions, PhysicsOptions

_CONTEXT = 1.5  # seconds read on either side of the range
_STANDING, _SLIDING = 3.0, 8.0  # millimetres a frame of skate


def clean(motion: Motion, options: CleanOptions | None = None, progress: Progress = silent) -> FillResult:
    """Clean a motion on any humanoid skeleton. Frames outside the range, and bones not chosen, come back exactly."""
    return clean_together([motion], [options or CleanOptions()], progress)[0]


def clean_together(
    motions: Sequence[Motion], options: Sequence[CleanOptions], progress: Progress = silent
) -> tuple[FillResult, ...]:
    """Clean motions of one rate and length, each by its own options, and simulate them in one world by the first's."""
    shared, people = options[0], list(zip(motions, options, strict=True))
    repairing = 0.3 if shared.physics else 1.0
    results = [
        _clean_alone(
            motion, own, part_of(progress, repairing * number / len(people), repairing * (number + 1) / len(people))
        )
        for number, (motion, own) in enumerate(people)
    ]
    if not shared.physics:
        return tuple(results)
    from .simulate import Performer, figures_in, simulate  # Blender itself must not load MuJoCo.

    played = simulate(
        [
            Performer(result.motion, own.bone_map, own.joints, own.contacts)
            for result, own in zip(results, options, strict=True)
        ],
        PhysicsOptions(
            frames=shared.frames,
            strength=shared.physics_strength,
            scene=shared.scene,
            first_frame=shared.first_frame,
            provider=shared.provider,
            models=shared.models,
        ),
        part_of(progress, repairing, 1),
    )
    inside = slice(shared.frames.start, shared.frames.stop) if shared.frames else slice(None)
    finished = []
    for (motion, own), result, each in zip(people, results, played, strict=True):
        after = take(each.motion, inside)
        after = bridge(after, finite(after))
        given = take(motion, inside)
        link, before = BodyLink(after, own.bone_map), choose(finite(given), given, after)
        figures = (figures_in(link.body(part), each.scene) for part in (before, after))
        notes = tuple(dict.fromkeys((*result.notes, *each.notes)))
        finished.append(FillResult((each.motion,), result.generated, next(figures), next(figures), notes, each.report))
    return tuple(finished)


def _clean_alone(motion: Motion, options: CleanOptions, progress: Progress) -> FillResult:
    """All but the physics."""
    frames = _check_options(motion, options)
    margin = round(_CONTEXT * motion.fps)
    read = slice(max(frames.start - margin, 0), frames.stop + margin)
    part, first_frame = take(motion, read), options.first_frame + read.start
    present = finite(part) & ~frame_mask(options.missing, motion, "missing frame", options.first_frame)[read]
    _check_present(part, present, first_frame)
    share = range_fade(frames, len(motion), motion.fps)[read, None] * selection(motion.skeleton, options.joints)

    progress(0.0, "Judging the noise")
    original = bridge(part, present)
    link = BodyLink(original, options.bone_map)
    size = body_size(link.body(take(original, slice(1))))
    known = present.copy()
    if options.denoise and options.strength:
        known &= ~find_broken(original.rotations, shifts(original) / size, motion.fps)
        known |= present & ~known.any(axis=0)
    base = bridge(original, known)
    if options.denoise:
        base = smooth_other_bones(base, known, ~link.mapped, size)
    body, channels = link.body(base), link.channels(known)
    inside = slice(frames.start - read.start, frames.stop - read.start)
    noise = _noise(body, channels, inside) if options.denoise else np.zeros(channels.shape)

    progress(0.3, "Repairing")
    network = load_filler(options.provider, options.models)
    repaired = _repair(network, body, channels, noise)
    progress(0.7, "Locking feet")
    contacts = intended_contacts(repaired)
    if options.contacts is not None:
        contacts = np.where(np.isnan(options.contacts[read]), contacts, options.contacts[read])
    if options.lock_feet:
        asked = options.floor or options.contacts is not None
        need = 1.0 if asked else np.maximum(need_to_lock(body, contacts), _in_long_gaps(known, motion.fps))
        locked = lock_feet(repaired, contacts, floor=options.floor, weight=need * share.any(axis=1))
        repaired = spare_root(locked, repaired)

    cleaned = link.apply(base, body, repaired)
    result = blend(pin(cleaned, original, known), cleaned, options.strength * share)
    result = choose((share > 0) & ~(known & _alike(result, part)), result, part)
    whole = replace(
        paste(motion, result, read.start),
        contacts=whole_contacts(contacts[inside], frames.start, len(motion), motion.contacts),
    )
    generated = np.zeros(motion.rotations.shape[:2], dtype=bool)
    generated[read] = ~known & (share > 0)
    notes = _notes(noise[inside], ~present & (share > 0), present & generated[read], first_frame, options)
    before, after = (measure(link.body(take(each, inside))) for each in (original, choose(share > 0, result, original)))
    if options.lock_feet and not options.physics:
        notes.append(_note_on_feet(before, after, options.contacts is not None))
    return FillResult((whole,), generated, before, after, (*notes, *network.notes))


def clean_positions(
    positions: Floats, fps: float, options: CleanOptions | None = None, progress: Progress = silent
) -> FillResult:
    """`clean` for SMPL's joints (T, 22, 3) in metres with Z up, on a body fitted to them. NaN marks a lost joint."""
    options = options or CleanOptions()
    known = np.isfinite(positions).all(axis=-1)
    if positions.shape[1:] != (len(SMPL), 3) or not known.any(axis=0).all():
        raise MotionwrightError("Joint positions must be (T, 22, 3) in SMPL's order, with every joint on some frame.")
    body = fit_body(smooth_positions(positions, known, fps), fps)
    # A joint's rotation is read from where its children are.
    lost = ~known
    np.logical_or.at(lost.T, list(SMPL.parents[1:]), ~known.T[1:])
    lost &= ~lost.all(axis=0)
    missing = lost | frame_mask(options.missing, body, "missing frame", options.first_frame)
    return clean(body, replace(options, missing=missing), progress)


def _noise(body: Motion, known: Bools, inside: slice) -> Floats:
    """A burst of jitter is lost in the median over seconds, so a range is also judged by itself."""
    noise = judge_noise(body, known)
    if len(noise[inside]) < len(noise):
        noise[inside] = np.maximum(noise[inside], judge_noise(take(body, inside), known[inside]))
    return noise


def _repair(network: Network, body: Motion, known: Bools, noise: Floats) -> Motion:
    return body if known.all() and not noise.any() else complete(network, body, known, noise)


def _in_long_gaps(known: Bools, fps: float) -> Bools:
    """(T,) frames of the gaps that are long enough for a made-up foot to slide."""
    inside = np.zeros(len(known), dtype=bool)
    for start, stop in runs(~known.any(axis=1)):
        inside[start:stop] = stop - start > FADE * fps
    return inside


def _alike(a: Motion, b: Motion) -> Bools:
    """(T, J) where two motions differ only by rounding, which would show in a file's last digit."""
    with np.errstate(invalid="ignore"):
        return (rot.angle_between(a.rotations, b.rotations) < 1e-6) & (
            np.abs(shifts(a) - shifts(b)).max(axis=-1) < 1e-6
        )


def _check_options(motion: Motion, options: CleanOptions) -> range:
    """The range to work on."""
    frames = check_range(options.frames, len(motion), options.first_frame)
    if options.contacts is not None and options.contacts.shape != (len(motion), 4):
        raise MotionwrightError(
            f"The contacts are {options.contacts.shape}; give four for each of {len(motion)} frames."
        )
    return frames


def _check_present(motion: Motion, present: Bools, first_frame: int) -> None:
    if not present.any(axis=0).all():
        name = motion.skeleton.names[int(present.any(axis=0).argmin())]
        raise MotionwrightError(f"The bone {name!r} is missing on every frame; keep at least one frame to work from.")
    check_limits(present, motion.fps, first_frame, "mark fewer frames as missing, or pose a frame inside it")


def _notes(noise: Floats, missing: Bools, broken: Bools, first_frame: int, options: CleanOptions) -> list[str]:
    notes = []
    if options.denoise:
        level = np.degrees(np.sqrt(np.mean(noise[:, :-1] ** 2)))
        notes.append(f"Judged the jitter at {level:.1f} degrees." if level >= 0.05 else "Found no jitter to speak of.")
    for verb, kind, flags in (("Filled", "missing", missing.any(axis=1)), ("Repaired", "broken", broken.any(axis=1))):
        if flags.any():
            notes.append(
                f"{verb} {flags.sum()} {kind} frame{'s' * int(flags.sum() > 1)}: {listed(flags, first_frame)}."
            )
    return notes


def _note_on_feet(before: Figures, after: Figures, given: bool) -> str:
    if after.skate > max(_SLIDING, before.skate / 2):
        return "The feet still slide: where none stands still enough to be found, key its contact and run again."
    if not given and before.skate < _STANDING and after.skate > before.skate / 2:
        return "The planted feet already stand still."
    return f"Locked the feet by the contacts {'given' if given else 'found'}."
