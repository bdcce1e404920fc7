"""A batch from its start to its report, for the command and for Python."""

import os
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from fnmatch import fnmatchcase
from pathlib import Path

from ...formats.scene.suffixes import SCENE_INPUTS
from ...formats.takes import Take, find_takes
from ...jobs.batch_options import BatchOptions
from ...jobs.progress import Progress, silent
from ...motion.errors import MotionwrightError
from ...motion.threads import core_count
from .outputs import Outputs, workshop
from .pools import Pool, local_pool, ray_pool, running_blender
from .recipe import TAKE, Recipe
from .report import REPORT, BatchReport, Entry, read_earlier
from .schedule import Schedule

_DEFAULTS = BatchOptions()


def run_batch(
    job: str,
    folder: Path,
    output: Path,
    arguments: Sequence[str | Path] = (),
    options: BatchOptions = _DEFAULTS,
    progress: Progress = silent,
) -> BatchReport:
    """Run a job on every take under `folder`. A take that fails raises nothing: see the report's `failed`.

    `arguments` are the job's options as on the command line, such as `["--no-physics", "--strength", "0.5"]`.
    """
    recipe = Recipe.parse(job, [str(word) for word in arguments])
    return run_recipe(recipe, Path(folder), Path(output), options, progress)


def run_recipe(
    recipe: Recipe,
    folder: Path,
    output: Path,
    options: BatchOptions,
    progress: Progress,
    tell: Callable[[Entry], None] = lambda entry: None,
) -> BatchReport:
    """`tell` gets each take as it ends."""
    folder, output = Path(os.path.realpath(folder)), Path(os.path.realpath(output))
    _check_paths(recipe, folder, output)
    progress(0.0, "Finding takes")
    found, others = _takes_for(recipe, folder, output)
    takes = [take for take in found if _fits(take.name, options.match)]
    ignored = [name for name in others if _fits(name, options.match)]
    if not takes:
        wanted = f"takes for {recipe.job}" + (f" that fit {options.match}" if options.match else "")
        raise MotionwrightError(f"{folder} holds no {wanted}; choose another folder.")
    # Every take gets a name, so that a result's name does not depend on which were chosen.
    suffixes = [f".{options.format}" if options.format else recipe.suffix_for(take.path) for take in found]
    outputs = Outputs(output, found, suffixes)
    if recipe.writes and folder.is_relative_to(output):
        for path in outputs.paths.values():
            if path.is_relative_to(folder):
                raise MotionwrightError(f"{path} would be written among the takes; choose another output folder.")

    with workshop(output) as place:
        names, earlier = read_earlier(output / REPORT, recipe.job)
        report = BatchReport(output / REPORT, recipe.job, folder, recipe.options_like(names), {}, ignored)
        schedule = Schedule(recipe, outputs, report, place)
        schedule.plan(takes, earlier)
        if schedule.queue:
            with _pool(list(schedule.queue), recipe, outputs, options) as pool:
                schedule.work(pool, progress, tell)
        else:
            report.save()
    return report


def _check_paths(recipe: Recipe, folder: Path, output: Path) -> None:
    if not os.path.isdir(folder):
        raise MotionwrightError(f"{folder} is not a folder; give the folder that holds the takes.")
    if os.path.exists(output) and output.samefile(folder):
        raise MotionwrightError(f"The results would be mixed with the takes in {folder}; choose another output folder.")
    for path in recipe.inputs():
        if TAKE not in str(path) and not os.path.exists(path):
            raise MotionwrightError(f"{path} does not exist; check the path.")


def _takes_for(recipe: Recipe, folder: Path, output: Path) -> tuple[list[Take], list[str]]:
    """The takes, and the names of the other files. A rig or a partner that lies among the takes is not one."""
    found, others = find_takes(folder, recipe.reads, skip=[output])
    named = {path for take in found for path in recipe.for_take(take.stem).inputs()}
    used = {Path(os.path.realpath(path)) for path in named}
    takes = [take for take in found if take.path not in used and take.path.name != REPORT]
    return takes, sorted([*others, *(take.name for take in found if take.path in used)])


def _fits(name: str, pattern: str | None) -> bool:
    return not pattern or fnmatchcase(name.casefold(), pattern.replace("\\", "/").casefold())


def _pool(takes: list[Take], recipe: Recipe, outputs: Outputs, options: BatchOptions) -> AbstractContextManager[Pool]:
    if options.ray is not None:
        return ray_pool(options.ray, options.workers)
    paths = [*recipe.inputs(), *(path for take in takes for path in (take.path, outputs.paths[take.name]))]
    has_scenes = any(path.suffix.lower() in SCENE_INPUTS for path in paths)
    return local_pool(options.workers or core_count(), (options.blender or running_blender()) if has_scenes else None)
