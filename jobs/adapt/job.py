"""Adapt: a folder of 2D footage in, a folder of networks that are better at such footage out."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from ...formats import adaptation as layout
from ...formats.adaptation import Record, Settings, read_record, write_record, write_takes
from ...formats.io.atomic import atomic_path
from ...formats.models_folder import MANIFEST
from ...models.lifter.features import VERSION
from ...models.runtime import load_network
from ...motion.errors import MotionwrightError
from ..progress import Progress, part_of, silent
from .footage import Library, Reading, find_footage, read_library
from .options import AdaptOptions
from .trainer import Trainer

_READING = 0.1  # share of the progress


@dataclass(frozen=True)
class AdaptResult:
    """Attributes:
    models: The folder to give other jobs as their `models`.
    errors: The lifter's on the footage held aside, in millimetres: at the start, and after each round.
    kept: The names of the networks that were improved.
    notes: Sentences for the user, the headline first.
    """

    models: Path
    errors: tuple[float, ...]
    kept: tuple[str, ...]
    notes: tuple[str, ...]


def adapt(folder: Path, output: Path, options: AdaptOptions | None = None, progress: Progress = silent) -> AdaptResult:
    """Learn from the videos and keypoint files under `folder`. An earlier run in `output` goes on where it stopped."""
    folder, output, options = Path(folder), Path(output), options or AdaptOptions()
    if options.from_scratch and options.models:
        raise MotionwrightError("A run from scratch starts from no models; leave out one or the other.")
    sources, record = find_footage(folder, output), _earlier_run(output, options)
    start = output if record and record.footage else options.models
    lifter = None if options.from_scratch else load_network("lifter", VERSION, options.provider, start)
    progress(0.0, "Checking the Python")
    trainer = Trainer(options.python)

    reading = Reading(options.fps, options.size, options.focal, options.layout, options.provider)
    with _opened(output, record or Record("", options.from_scratch)) as videos:
        library = read_library(sources, reading, lifter, videos, part_of(progress, 0, _READING))
    notes = [*library.notes, *_lay_out(output, library, record, options)]

    settings = Settings(
        rounds=options.rounds,
        steps=options.steps,
        imitator=options.physics,
        made_up=options.from_scratch,
        seed=options.seed,
        device=options.device,
    )
    if len(_record(output).rounds) < options.rounds:
        trainer.run(output, settings, part_of(progress, _READING, 1))
    return _result(output, _record(output), notes)


def _earlier_run(output: Path, options: AdaptOptions) -> Record | None:
    record = read_record(output)
    if record is None and output.exists() and (not output.is_dir() or any(output.glob("[!.]*"))):
        raise MotionwrightError(f"{output} holds something other than an adaptation; choose a new or empty folder.")
    if record and record.footage and record.from_scratch != options.from_scratch:
        began = "from scratch" if record.from_scratch else "from trained networks"
        raise MotionwrightError(f"The run in {output} began {began}; go on in the same way, or choose a new folder.")
    return record


@contextmanager
def _opened(output: Path, record: Record) -> Iterator[Path]:
    """Make the models folder, and give a place for the videos' keypoints. A failure with nothing to keep undoes it."""
    work = output / layout.WORK
    new = [path for path in (work, output / MANIFEST, output) if not path.exists()]
    try:
        output.mkdir(parents=True, exist_ok=True)
        write_record(output, record)
        work.mkdir(exist_ok=True)
    except OSError as error:
        raise MotionwrightError(f"Cannot make {output}: {error.strerror}; choose another place.") from None
    try:
        yield work / "videos"
    except BaseException:
        with suppress(OSError):  # It stops at a work folder that is not empty.
            for path in new:
                (path.rmdir if path.is_dir() else path.unlink)()
        raise


def _lay_out(output: Path, library: Library, record: Record | None, options: AdaptOptions) -> Iterator[str]:
    """Put the takes and the first networks where the trainer looks for them."""
    work = output / layout.WORK
    if record and record.footage == library.digest:
        yield f"Went on from an earlier run, with {len(record.rounds)} of its rounds done."
    else:
        for stale in work.glob("round-*"):
            shutil.rmtree(stale)
        (output / layout.PLOT).unlink(missing_ok=True)
        if record and record.footage:
            yield "The footage has changed, so the rounds began again, from the networks kept so far."
        elif options.models:
            for network in Path(options.models).glob("*.onnx"):
                with atomic_path(output / network.name) as partial:
                    shutil.copyfile(network, partial)
        write_record(output, Record(library.digest, options.from_scratch))
    write_takes(work / layout.LEARNING, library.learning)
    write_takes(work / layout.HELD_ASIDE, library.held_aside)


def _record(output: Path) -> Record:
    record = read_record(output)
    assert record is not None
    return record


def _result(output: Path, record: Record, notes: list[str]) -> AdaptResult:
    errors = (record.rounds[0].errors["lifter"][0], *(each.error for each in record.rounds))
    kept = [name for name in layout.NETWORKS if any(name in each.kept for each in record.rounds)]
    if "lifter" in kept:
        headline = f"The lifter's error on the footage held aside fell from {errors[0]:.1f} to {errors[-1]:.1f} mm."
    else:
        headline = f"No new lifter beat {errors[0]:.1f} mm on the footage held aside; give more footage or more steps."
    kept = [name for name in kept if (output / f"{name}.onnx").exists()]
    stored = f"Kept a better {' and '.join(kept)} in {output}." if kept else f"No network in {output} was replaced."
    return AdaptResult(output, errors, tuple(kept), (headline, f"{stored} {layout.PLOT} shows the rounds.", *notes))
