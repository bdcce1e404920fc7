"""Adapt: the stored results of `adapt_study`, then its first experiment in short, run afresh on `val`."""

import json
from collections.abc import Iterator
from itertools import combinations, pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from ....formats.adaptation import Settings
from ...report import Row, shared_folder
from .shots import adapt_on, errors, film_split, sightings_of
from .study import RESULTS
from .walker import train_walker

_SHORT = Settings(rounds=1, steps=60, takes=16, train_all=False)
_SHORT_WALKER_STEPS, _SHORT_HELD_ASIDE = 150, 4
_CLEAR_GAP = 0.05  # between two lifters' 3D errors, as a share; a smaller one is within the noise of 18 shots


def rows() -> Iterator[Row]:
    stored = json.loads(RESULTS.read_text(encoding="utf-8"))
    yield from _from_walking(stored)
    yield from _from_nothing(stored["scratch"])
    yield from _from_shipped(stored["shipped"])
    yield _agreement(np.array(list(stored["judge"].values())))
    yield _short_form(shared_folder() / "mocap")


def _from_walking(stored: dict[str, Any]) -> Iterator[Row]:
    walker, longer = stored["walker"], stored["longer"]
    runs = {"more walking": stored["walked_on"]} | {name: arm["error"] for name, arm in stored["arms"].items()}
    for column, measure in enumerate(("PA-MPJPE", "Once fitted")):
        for name, error in runs.items():
            yield Row(f"Stored: {measure}, {name}", error[column], "mm", walker[column], "the walker")
        fall = 100 * (1 - longer["error"][column] / walker[column])
        yield Row(f"Stored: {measure}, fall in four rounds", fall, "%", at_least=15)
    yield Row("Stored: processor time of those rounds", longer["minutes"], "min", at_most=60)


def _from_nothing(run: dict[str, Any]) -> Iterator[Row]:
    by_round = [error for error, _ in run["errors"]]
    for number, (before, after) in enumerate(pairwise(by_round), start=1):
        name = f"Stored: from no 3D data, PA-MPJPE after round {number}"
        yield Row(name, after, "mm", before, "before it", at_most=round(before - 0.1, 1))
    yield Row(
        "Stored: the same, beside as many steps on made-up motion", by_round[-1], "mm", run["control"][0], "those"
    )
    yield Row("Stored: from no 3D data, processor time", (run["first_minutes"] + run["minutes"]) / 60, "hours")


def _from_shipped(run: dict[str, Any]) -> Iterator[Row]:
    for name, key in (("the footage held aside", "own_errors"), ("other subjects", "errors")):
        yield Row(f"Stored: shipped lifter adapted, fitted, {name}", run[key][-1][1], "mm", run[key][0][1], "before")


def _agreement(lifters: Any) -> Row:
    """Each row of `lifters` has the judge's error, the plain miss of the keypoints, and then the 3D errors."""
    gaps = np.array([np.log(one / other) for one, other in combinations(lifters, 2)])
    gaps = gaps[np.abs(gaps[:, 2]) > _CLEAR_GAP]
    judge, miss = 100 * (gaps[:, :2] * gaps[:, 2:3] > 0).mean(axis=0)
    return Row(f"Stored: of {len(gaps)} pairs of lifters, ranked as 3D error does", judge, "%", miss, "by plain miss")


def _short_form(corpus: Path) -> Row:
    takes = [sightings_of(shot) for shot in film_split(corpus, "train", _SHORT.takes + _SHORT_HELD_ASIDE)]
    shots = film_split(corpus, "val", 18)
    with TemporaryDirectory() as name:
        walker, control, models = Path(name, "lifter.onnx"), Path(name, "control.onnx"), Path(name, "adapted")
        train_walker(corpus, walker, _SHORT_WALKER_STEPS)
        train_walker(corpus, control, _SHORT.steps, walker)
        adapt_on(models, takes, _SHORT_HELD_ASIDE, walker, _SHORT)
        adapted, walked_on = (errors(path, shots)[0] for path in (models / "lifter.onnx", control))
    return Row("Short form: PA-MPJPE after one round", adapted, "mm", walked_on, "more walking", at_most=walked_on)


GROUPS = {"all": lambda sample: rows()}
