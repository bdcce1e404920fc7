"""The long experiments on adaptation. They resume in their folder, and write `adapt_results.json` beside this file."""

import argparse
import json
import shutil
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..formats.adaptation import Record, Settings, round_folder
from ..models.lifter import lift
from ..models.lifter_features import VERSION
from ..models.runtime import SHIPPED, Network
from ..motion.fitting.figure import Sightings
from ..motion.fitting.refine import aim
from ..training.adapt.judging import held_aside_error, limb_gaps
from ..training.adapt.rounds import write_first_lifter
from .adapt_shots import adapt_on, errors, film_split, sightings_of
from .adapt_walker import train_walker
from .filming import Shot
from .report import shared_folder

RESULTS = Path(__file__).with_name("adapt_results.json")
_SHOTS, _HELD_ASIDE = 108, 12
_WALKER_STEPS = 900
_BOTH = Settings(rounds=2, steps=120, takes=32, train_all=False)
_ARMS = {
    "both": _BOTH,
    "estimator alone": replace(_BOTH, imitator=False, hallucinator=False),
    "with the hallucinator": replace(_BOTH, imitator=False),
    "with the imitator": replace(_BOTH, hallucinator=False),
    "both, random cameras": replace(_BOTH, cameras="random"),
    "both, learned cameras": replace(_BOTH, cameras="learned"),
}
_LONGER = replace(_BOTH, rounds=4, steps=300, takes=64)
_SCRATCH = Settings(rounds=3, steps=100, takes=32)
_SHIPPED = replace(_BOTH, rounds=1, steps=80)


class Study:
    def __init__(self, folder: Path) -> None:
        self._folder, self._corpus = folder, shared_folder() / "mocap"
        folder.mkdir(parents=True, exist_ok=True)

    @cached_property
    def _takes(self) -> list[Sightings]:
        return [sightings_of(shot) for shot in film_split(self._corpus, "train", _SHOTS)]

    def walker(self) -> Path:
        if not (path := self._folder / "walker" / "lifter.onnx").exists():
            train_walker(self._corpus, path, _WALKER_STEPS)
        return path

    def walked_on(self) -> Path:
        """The control: as many steps as an arm takes, on walking again."""
        if not (path := self._folder / "walked on" / "lifter.onnx").exists():
            train_walker(self._corpus, path, _BOTH.rounds * _BOTH.steps, start=self.walker())
        return path

    def arm(self, name: str) -> Record:
        """The first round's motion depends on nothing that follows it, so arms share what they have in common."""
        settings, models = _ARMS[name], self._folder / name
        if not models.exists():
            adapt_on(models, self._takes, _HELD_ASIDE, self.walker(), replace(settings, rounds=0))
            round_folder(models, 1).mkdir()
            for other in (other for other, its in _ARMS.items() if other != name and its.imitator == settings.imitator):
                for made in round_folder(self._folder / other, 1).glob("*.npz"):
                    shutil.copy(made, round_folder(models, 1))
        return adapt_on(models, self._takes, _HELD_ASIDE, None, settings)

    def longer(self) -> Record:
        if not (models := self._folder / "longer").exists():
            self.arm("both")
            shutil.copytree(self._folder / "both", models)
        return adapt_on(models, self._takes, _HELD_ASIDE, None, _LONGER)

    def scratch(self) -> tuple[float, Record]:
        """Also returns the seconds that the first lifter took."""

        def begin() -> float:
            began = time.process_time()
            write_first_lifter(self._first, _SCRATCH, lambda share: None)
            return time.process_time() - began

        self._first.parent.mkdir(exist_ok=True)
        seconds = self._remembered("first lifter", begin)
        models = self._folder / "scratch"
        return seconds, adapt_on(models, self._takes, _HELD_ASIDE, self._first, _SCRATCH, from_scratch=True)

    def shipped(self) -> Record:
        return adapt_on(self._folder / "shipped", self._takes, _HELD_ASIDE, None, _SHIPPED)

    def results(self, split: str) -> dict[str, Any]:
        """Errors are pairs, as `errors` gives them."""
        shots = film_split(self._corpus, split)

        def error(lifter: Path) -> list[float]:
            key = f"{split} {lifter.parent.parent.parent.name} {lifter.parent.name}"
            return self._remembered(key, lambda: np.round(errors(lifter, shots), 1).tolist())

        def run(name: str, record: Record, start: Path, every_round: bool = False) -> dict[str, Any]:
            lifters = self._in_use(name, record, start)
            return {
                "errors": [error(lifter) for lifter in (lifters if every_round else lifters[-1:])],
                "held_aside": [
                    {key: np.round(pair, 1).tolist() for key, pair in each.errors.items()} for each in record.rounds
                ],
                "minutes": round(sum(each.seconds for each in record.rounds) / 60, 1),
            }

        first_seconds, scratch = self.scratch()
        return {
            "command": "python -m motionwright.benchmarks.adapt_study FOLDER",
            "split": split,
            "seconds_scored": round(sum(len(shot.truth) for shot in shots) / 30),
            "walker": error(self.walker()),
            "walked_on": error(self.walked_on()),
            "arms": {name: run(name, self.arm(name), self.walker()) for name in _ARMS},
            "longer": run("longer", self.longer(), self.walker()),
            "scratch": run("scratch", scratch, self._first, every_round=True),
            "scratch_first_minutes": round(first_seconds / 60, 1),
            "shipped": run("shipped", self.shipped(), SHIPPED / "lifter.onnx", every_round=True),
            "judge": self.judge(),
        }

    def judge(self) -> dict[str, list[float]]:
        """For each lifter: the judge's error and the plain miss on half of `val`, and the 3D errors on the rest."""
        shots = film_split(self._corpus, "val")
        lifters = {"shipped": SHIPPED / "lifter.onnx"} | {
            name: self._folder / name / "lifter.onnx" for name in ("walker", "walked on", "first", *_ARMS)
        }
        for name, numbers in (("both", [1]), ("longer", [3, 4]), ("scratch", [1, 2, 3]), ("shipped", [1])):
            lifters |= {f"{name} {each}": round_folder(self._folder / name, each) / "lifter.onnx" for each in numbers}
        return {name: self._remembered(f"judge {name}", lambda: _judged(path, shots)) for name, path in lifters.items()}  # noqa: B023

    @property
    def _first(self) -> Path:
        return self._folder / "first" / "lifter.onnx"

    def _in_use(self, name: str, record: Record, start: Path) -> list[Path]:
        """The lifter at the start, and after each round."""
        lifters = [start]
        for number, each in enumerate(record.rounds, start=1):
            trained = round_folder(self._folder / name, number) / "lifter.onnx"
            lifters.append(trained if "lifter" in each.kept else lifters[-1])
        return lifters

    def _remembered(self, key: str, measure: Callable[[], Any]) -> Any:
        if not (path := self._folder / f"{key}.json").exists():
            path.write_text(json.dumps(measure()), encoding="utf-8")
        return json.loads(path.read_text(encoding="utf-8"))


def _judged(lifter: Path, shots: list[Shot]) -> list[float]:
    network, takes = Network(lifter, VERSION), [sightings_of(shot) for shot in shots[::2]]
    miss = 1000 * np.concatenate([limb_gaps(aim(lift(network, take), take)[0], take) for take in takes]).mean()
    return np.round([held_aside_error(network, takes), miss, *errors(lifter, shots[1::2])], 1).tolist()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for the networks and each finished step")
    parser.add_argument("--split", choices=("val", "test"), default="test", help="`val` only prints its results")
    arguments = parser.parse_args()
    text = json.dumps(Study(arguments.folder).results(arguments.split), indent=1)
    print(text)
    if arguments.split == "test":
        RESULTS.write_text(text + "\n", encoding="utf-8")
