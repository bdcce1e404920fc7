"""One round. Each stage leaves a file, and is skipped if that is there, so an interruption loses one stage at most."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import numpy as np
import torch
from numpy.random import Generator

from ...formats.adaptation import Settings, round_folder
from ...formats.io.atomic import atomic_path
from ...models.filler import features as filler_features
from ...models.lifter import features as lifter_features
from ...models.runtime import Network
from ...motion.body.smpl import SMPL
from ...motion.footage.fitting.lifted import Sightings
from ...motion.footage.fitting.solving import solve_alone
from ...motion.motion import NETWORK_FPS, Motion
from ...physics.control import policy as control
from ..corpus import Clip
from ..lifter.network import load_lifter
from . import hallucinator, imitator
from .estimator import teach_lifter
from .lifting import fitted, lift_take
from .made_up import made_up_motion

# Each stage's words for the user, and the shares of a round at which it starts and ends.
_STAGES = {
    "lift": ("lifting", 0.0, 0.06),
    "perform": ("simulating", 0.06, 0.1),
    "fit": ("fitting", 0.1, 0.13),
    "invent": ("inventing", 0.13, 0.16),
    "perform invented": ("simulating", 0.16, 0.18),
    "lifter": ("training the lifter", 0.18, 0.78),
    "hallucinator": ("training the hallucinator", 0.8, 0.88),
    "imitator": ("training the imitator", 0.9, 0.98),
}
_HELPERS = {"hallucinator": hallucinator, "imitator": imitator}
_INVENTED_SHARE = 0.5  # of the number of lifted takes
_JUDGED_TAKES = 16
_REMEMBERED_ROUNDS = 3

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Stages:
    """Attributes:
    models: The models folder, whose work folder takes the stages' files.
    networks: The file of each that is in use.
    progress: Takes the share of the round that is done, and the stage.
    """

    number: int
    models: Path
    networks: dict[str, Path]
    takes: list[Sightings]
    held_aside: list[Sightings]
    settings: Settings
    progress: Callable[[float, str], None]

    @property
    def folder(self) -> Path:
        return round_folder(self.models, self.number)

    @cached_property
    def lifted(self) -> tuple[list[Motion], float]:
        """Some of the takes as motion, and the share of them that the imitator performed."""
        return _stored(self.folder / "lifted.npz", self._lift)

    @cached_property
    def invented(self) -> list[Motion]:
        return _stored(self.folder / "invented.npz", self._invent)[0] if self.settings.hallucinator else []

    def trained_lifter(self, setbacks: int) -> Path:
        if not (path := self.folder / "lifter.onnx").exists():
            motions, network = self._earlier() + self.lifted[0] + self.invented, load_lifter(self.networks["lifter"])
            rng, report = self._rng("lifter"), self._report("lifter")
            if self.settings.made_up:
                motions += [made_up_motion(rng) for _ in motions]
            teach_lifter(network, path, _clips(motions), self.takes, rng, self.settings, report, setbacks)
        return path

    def helper_errors(self, name: str) -> list[float]:
        """Train the hallucinator or the imitator; the errors of the old and the new on the footage held aside."""
        helper, path = _HELPERS[name], self.folder / f"{name}.onnx"
        if not path.exists():
            clips = _clips(self.lifted[0])
            helper.teach(self.networks[name], path, clips, self._rng(name), self.settings, self._report(name))
        return helper.errors([self.networks[name], path], self._held_aside_clips)

    @cached_property
    def _held_aside_clips(self) -> list[Clip]:
        lifter = Network(self.networks["lifter"], lifter_features.VERSION)
        lifted = [lift_take(lifter, take) for take in self.held_aside[:_JUDGED_TAKES]]
        return _clips([fitted(each) for each in lifted])

    def _earlier(self) -> list[Motion]:
        """What the last rounds made. A lifter that sees only one round's takes forgets as much as it learns."""
        numbers = range(max(self.number - _REMEMBERED_ROUNDS, 1), self.number)
        paths = [path for number in numbers for path in sorted(round_folder(self.models, number).glob("*.npz"))]
        return [motion for path in paths for motion in _read(path)[0]]

    def _lift(self) -> tuple[list[Motion], float]:
        """A take that the imitator cannot perform is used as it was lifted: such takes have the most to teach."""
        lifter = Network(self.networks["lifter"], lifter_features.VERSION)
        chosen = self._rng("lift").permutation(len(self.takes))[: self.settings.takes]
        lifted = self._each("lift", len(chosen), lambda row: lift_take(lifter, self.takes[chosen[row]]))
        played = self._perform("perform", [solve_alone(each) for each in lifted])
        motions = self._each("fit", len(lifted), lambda row: fitted(lifted[row], played[row]))
        return motions, float(np.mean([each is not None for each in played]))

    def _invent(self) -> tuple[list[Motion], float]:
        network, rng = Network(self.networks["hallucinator"], filler_features.VERSION), self._rng("invent")
        bodies = self.lifted[0]
        count = max(round(_INVENTED_SHARE * len(bodies)), 1)
        made = self._each("invent", count, lambda _: hallucinator.invent(network, rng, bodies))
        motions = [each for each in self._perform("perform invented", made) if each is not None]
        return motions, len(motions) / count

    def _perform(self, stage: str, bodies: list[Motion]) -> list[Motion | None]:
        if not self.settings.imitator:
            return list(bodies)
        return imitator.perform(Network(self.networks["imitator"], control.VERSION), bodies, self._report(stage))

    def _each(self, stage: str, count: int, work: Callable[[int], Result]) -> list[Result]:
        report, results = self._report(stage), []
        for row in range(count):
            report(row / count)
            results.append(work(row))
        return results

    def _rng(self, stage: str) -> Generator:
        """Its own for each stage, and torch's with it, so that a resumed run draws as an unbroken one."""
        rng = np.random.default_rng([self.settings.seed, self.number, list(_STAGES).index(stage)])
        torch.manual_seed(int(rng.integers(2**31)))
        return rng

    def _report(self, stage: str) -> Callable[[float], None]:
        words, start, end = _STAGES[stage]
        return lambda share: self.progress(start + (end - start) * share, words)


def _clips(motions: list[Motion]) -> list[Clip]:
    return [Clip(str(number), motion) for number, motion in enumerate(motions)]


def _stored(path: Path, make: Callable[[], tuple[list[Motion], float]]) -> tuple[list[Motion], float]:
    """Motions on the standard body and a share, which are made only if the file is not there."""
    if not path.exists():
        motions, share = make()
        arrays = {f"rotations_{row}": motion.rotations.astype(np.float32) for row, motion in enumerate(motions)}
        arrays |= {f"roots_{row}": motion.root_positions.astype(np.float32) for row, motion in enumerate(motions)}
        with atomic_path(path) as partial:
            np.savez(partial, count=len(motions), share=share, **arrays)  # type: ignore[arg-type]
    return _read(path)


def _read(path: Path) -> tuple[list[Motion], float]:
    with np.load(path) as file:
        rows = range(file["count"])
        motions = [Motion(SMPL, file[f"rotations_{row}"], file[f"roots_{row}"], NETWORK_FPS) for row in rows]
        return motions, float(file["share"])
