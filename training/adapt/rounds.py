"""The loop: run rounds on a models folder, and keep each new network only if the footage held aside favours it."""

import shutil
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch

from ...formats import adaptation as layout
from ...formats.adaptation import Record, Round, Settings, read_record, read_takes, round_folder, write_record
from ...formats.io.atomic import atomic_path
from ...models.lifter.features import VERSION
from ...models.runtime import Network, find_network
from ...motion.footage.fitting.lifted import Sightings
from ..corpus import Clip
from ..lifter.network import SMALL, Lifter
from . import hallucinator, imitator
from .estimator import teach_lifter
from .judging import held_aside_error
from .made_up import made_up_motion
from .plot import plot_progress
from .stages import Stages

_CLEARLY_BETTER = {"lifter": 0.99, "hallucinator": 0.98, "imitator": 0.95}  # One fall moves the imitator's much.
_FIRST_STEPS = 2  # times a round's, on made-up motion
_MOST_MADE_UP = 2000  # clips


def run_rounds(models: Path, settings: Settings, progress: Callable[[float, str], None]) -> Record:
    """Go on from where the record in `models` stops. The footage is in its work folder."""
    record = read_record(models)
    assert record is not None
    takes, held_aside = (read_takes(models / layout.WORK / name) for name in (layout.LEARNING, layout.HELD_ASIDE))
    # Networks from scratch are no match for the shipped ones, so only the lifter goes where jobs would find it.
    helpers = models / layout.WORK if record.from_scratch else models
    homes = {"lifter": models, "hallucinator": helpers, "imitator": helpers}
    if record.from_scratch:
        _begin_from_nothing(homes, settings, progress)

    while (done := len(record.rounds)) < settings.rounds:

        def report(share: float, words: str, done: int = done) -> None:
            progress((done + share) / settings.rounds, f"Round {done + 1} of {settings.rounds}: {words}")

        folder = round_folder(models, done + 1)
        folder.mkdir(exist_ok=True)
        # A round works from copies, so that it can be done again after some of its networks have been kept.
        networks = {name: folder / f"before-{name}.onnx" for name in homes}
        for name, path in networks.items():
            if not path.exists():
                _copy(find_network(name, homes[name]), path)
        outcome = _run_round(Stages(done + 1, models, networks, takes, held_aside, settings, report), record)
        for name in outcome.kept:
            _copy(folder / f"{name}.onnx", homes[name] / f"{name}.onnx")
        record = replace(record, rounds=[*record.rounds, outcome])
        plot_progress(record, models / layout.PLOT)
        write_record(models, record)
        for path in networks.values():
            path.unlink()
    return record


def write_first_lifter(path: Path, settings: Settings, progress: Callable[[float], None]) -> None:
    """A small lifter that has seen only made-up motion."""
    torch.manual_seed(settings.seed)
    rng = np.random.default_rng(settings.seed)
    first = replace(settings, steps=_FIRST_STEPS * settings.steps, cameras="random")
    clips = [Clip("made up", made_up_motion(rng)) for _ in range(min(first.steps, _MOST_MADE_UP))]
    teach_lifter(Lifter(*SMALL), path, clips, [], rng, first, progress)


def _run_round(stages: Stages, record: Record) -> Round:
    began, settings = time.process_time(), stages.settings
    before = record.rounds[-1].error if record.rounds else _judge(stages.networks["lifter"], stages.held_aside)
    setbacks = sum("lifter" not in each.kept for each in record.rounds)
    errors = {"lifter": [before, _judge(stages.trained_lifter(setbacks), stages.held_aside)]}
    for name, in_use in (("hallucinator", settings.hallucinator), ("imitator", settings.imitator)):
        if in_use and settings.train_all:
            errors[name] = stages.helper_errors(name)
    kept = [name for name, (old, new) in errors.items() if new < _CLEARLY_BETTER[name] * old]
    return Round(errors, kept, stages.lifted[1] if settings.imitator else None, time.process_time() - began)


def _begin_from_nothing(homes: dict[str, Path], settings: Settings, progress: Callable[[float, str], None]) -> None:
    """Write whichever of the three networks is not there yet."""
    for name, write in (("hallucinator", hallucinator.write_untrained), ("imitator", imitator.write_untrained)):
        if not (path := homes[name] / f"{name}.onnx").exists():
            torch.manual_seed(settings.seed)
            write(path)
    if not (path := homes["lifter"] / "lifter.onnx").exists():
        write_first_lifter(path, settings, lambda share: progress(0.0, f"Learning from made-up motion, {share:.0%}"))


def _judge(lifter: Path, held_aside: list[Sightings]) -> float:
    return held_aside_error(Network(lifter, VERSION), held_aside)


def _copy(source: Path, target: Path) -> None:
    with atomic_path(target) as partial:
        shutil.copyfile(source, partial)
