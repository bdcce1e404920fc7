"""The long experiments on adaptation. They resume in their folder, and print their results as JSON."""

import argparse
import json
import shutil
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from ....formats.adaptation import Record, Settings, round_folder
from ....jobs.adapt.options import AdaptOptions
from ....models.lifter.features import VERSION
from ....models.runtime import SHIPPED, Network
from ....motion.footage.fitting.lifted import Sightings
from ....training.adapt.judging import held_aside_error
from ....training.adapt.rounds import write_first_lifter
from ...inputs.filming import Shot
from ...report import shared_folder
from .shots import adapt_on, film_split, lifted_error, sightings_of
from .walker import train_walker

_SHOTS, _HELD_ASIDE = 108, 12
_WALKER_STEPS = 900
_BOTH = Settings(rounds=2, steps=120, takes=32, train_all=False)
# The shipped imitator and hallucinator have seen dance and sport in 3D. In this arm they begin untrained.
_OWN_HELPERS = "both, from untrained"
_ARMS = {
    "estimator alone": replace(_BOTH, imitator=False, hallucinator=False),
    "with the hallucinator": replace(_BOTH, imitator=False),
    "with the imitator": replace(_BOTH, hallucinator=False),
    "both": _BOTH,
    "both, another seed": replace(_BOTH, seed=1),
    "both, random cameras": replace(_BOTH, cameras="random"),
    "both, learned cameras": replace(_BOTH, cameras="learned"),
    _OWN_HELPERS: replace(_BOTH, train_all=True),
}
_LONGER = replace(_BOTH, rounds=4, steps=300, takes=64)
_SCRATCH = Settings(rounds=3, steps=100, takes=32, made_up=True)
_SHIPPED = Settings(rounds=AdaptOptions.rounds, steps=AdaptOptions.steps, train_all=False)


class Study:
    """Each run is a models folder, named for it. All but the shipped lifter's learn from the 2D of `train`."""

    def __init__(self, folder: Path, split: str) -> None:
        self._folder, self._split, self._corpus = folder, split, shared_folder() / "mocap"
        folder.mkdir(parents=True, exist_ok=True)

    def results(self) -> dict[str, Any]:
        """Errors are as `lifted_error` gives them."""
        return {
            "split": self._split,
            "seconds_scored": round(sum(len(shot.truth) for shot in self._scored) / 30),
            "walker": self._error(self._walker()),
            "walked_on": self._error(self._walked_on()),
            "arms": {name: self._arm(name) for name in _ARMS},
            "longer": self._longer(),
            "scratch": self._scratch(),
            "shipped": self._shipped(),
            "judge": self._judge(),
        }

    @cached_property
    def _takes(self) -> list[Sightings]:
        return [sightings_of(shot) for shot in film_split(self._corpus, "train", _SHOTS)]

    @cached_property
    def _val(self) -> list[Shot]:
        return film_split(self._corpus, "val")

    @cached_property
    def _scored(self) -> list[Shot]:
        return film_split(self._corpus, self._split)

    def _walker(self) -> Path:
        return self._lifter("walker", lambda path: train_walker(self._corpus, path, _WALKER_STEPS))

    def _walked_on(self) -> Path:
        """The control: as many steps as an arm takes, on walking again."""
        steps = _BOTH.rounds * _BOTH.steps
        return self._lifter("walked on", lambda path: train_walker(self._corpus, path, steps, self._walker()))

    def _arm(self, name: str) -> dict[str, Any]:
        models, start = self._folder / name, self._walker()
        record = adapt_on(models, self._takes, _HELD_ASIDE, start, _ARMS[name], from_scratch=name == _OWN_HELPERS)
        return {"error": self._error(_in_use(models, record, start)[-1]), **_summary(record)}

    def _longer(self) -> dict[str, Any]:
        if not (models := self._folder / "longer").exists():
            shutil.copytree(self._folder / _OWN_HELPERS, models)
        record = adapt_on(models, self._takes, _HELD_ASIDE, None, _LONGER)
        return {"error": self._error(_in_use(models, record, self._walker())[-1]), **_summary(record)}

    def _scratch(self) -> dict[str, Any]:
        """The control takes as many steps in all, on made-up motion alone."""
        first = self._lifter("made up", lambda path: write_first_lifter(path, _SCRATCH, lambda share: None))
        in_all = replace(_SCRATCH, steps=_SCRATCH.steps * (2 + _SCRATCH.rounds) // 2)
        control = self._lifter("made up, longer", lambda path: write_first_lifter(path, in_all, lambda share: None))
        models = self._folder / "scratch"
        record = adapt_on(models, self._takes, _HELD_ASIDE, first, _SCRATCH, from_scratch=True)
        return {
            "errors": [self._error(lifter) for lifter in _in_use(models, record, first)],
            "control": self._error(control),
            "first_minutes": json.loads((first.parent / "minutes.json").read_text(encoding="utf-8")),
            **_summary(record),
        }

    def _shipped(self) -> dict[str, Any]:
        """It has seen all of `train` in 3D, so it adapts to `val`. `own_errors` are on the shots held aside there."""
        models = self._folder / "shipped"
        record = adapt_on(models, list(map(sightings_of, self._val)), _HELD_ASIDE, None, _SHIPPED)
        lifters = _in_use(models, record, SHIPPED / "lifter.onnx")
        return {
            "own_errors": [
                self._measured("own", each, partial(lifted_error, shots=self._val[-_HELD_ASIDE:])) for each in lifters
            ],
            "errors": [self._error(lifter) for lifter in (lifters[0], lifters[-1])],
            **_summary(record),
        }

    def _judge(self) -> dict[str, list[float]]:
        """`_judged` for each lifter that has not seen `val`, kept or not."""
        lifters = {"shipped": SHIPPED / "lifter.onnx"}
        lifters |= {name: self._folder / name / "lifter.onnx" for name in ("walker", "walked on", "made up")}
        rounds = {name: [settings.rounds] for name, settings in _ARMS.items()} | {
            "longer": [3, 4],
            "scratch": [1, 2, 3],
        }
        for name, numbers in rounds.items():
            lifters |= {f"{name} {each}": round_folder(self._folder / name, each) / "lifter.onnx" for each in numbers}
        return {
            name: self._measured("judged", path, partial(_judged, shots=self._val)) for name, path in lifters.items()
        }

    def _lifter(self, name: str, write: Callable[[Path], None]) -> Path:
        """One that is trained outside the loop, unless it is there."""
        if not (path := self._folder / name / "lifter.onnx").exists():
            path.parent.mkdir(exist_ok=True)
            began = time.process_time()
            write(path)
            (path.parent / "minutes.json").write_text(f"{(time.process_time() - began) / 60:.1f}", encoding="utf-8")
        return path

    def _error(self, lifter: Path) -> float:
        return self._measured(self._split, lifter, partial(lifted_error, shots=self._scored))

    def _measured(self, name: str, lifter: Path, measure: Callable[[Path], Any]) -> Any:
        path = (self._folder if lifter.parent == SHIPPED else lifter.parent) / f"{name}.json"
        if not path.exists():
            path.write_text(json.dumps(np.round(measure(lifter), 1).tolist()), encoding="utf-8")
        return json.loads(path.read_text(encoding="utf-8"))


def _in_use(models: Path, record: Record, start: Path) -> list[Path]:
    """The lifter at the start, and after each round."""
    lifters = [start]
    for number, each in enumerate(record.rounds, start=1):
        lifters.append(round_folder(models, number) / "lifter.onnx" if "lifter" in each.kept else lifters[-1])
    return lifters


def _summary(record: Record) -> dict[str, Any]:
    return {
        "held_aside": [
            {name: np.round(pair, 1).tolist() for name, pair in each.errors.items()} for each in record.rounds
        ],
        "kept": [each.kept for each in record.rounds],
        "minutes": round(sum(each.seconds for each in record.rounds) / 60, 1),
    }


def _judged(lifter: Path, shots: list[Shot]) -> list[float]:
    """The judge's error on half of the shots, and the error in 3D on the other half."""
    takes = [sightings_of(shot) for shot in shots[::2]]
    return [held_aside_error(Network(lifter, VERSION), takes), lifted_error(lifter, shots[1::2])]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for the networks and each finished step")
    parser.add_argument("--split", choices=("val", "test"), default="test")
    arguments = parser.parse_args()
    print(json.dumps(Study(arguments.folder, arguments.split).results(), indent=1))
