"""The latest rollouts, to be learnt from in stretches, half of them mirrored."""

from collections import deque

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from ...motion.arrays import Floats
from ...physics.control.mirroring import Feature
from ...physics.embodied.target import answer_features
from ...physics.embodied.tracker import Tracker
from ..imitator.network import Mirror, example_outlook
from .rollouts import Rollout
from .takes import Take, true_targets

_FRAMES = 32


def layouts(take: Take) -> tuple[list[Feature], list[Feature]]:
    """The parts of a row of features, and of an answer. Their values mean nothing."""
    tracker = Tracker([take.body.skeleton], [take.scene])
    senses = tracker.sense(take.cues[:1])
    return senses.features, answer_features(true_targets([take])[:1], senses, tracker.bodies.size) + example_outlook()


class Lessons:
    def __init__(self, features: list[Feature], answers: list[Feature], most_takes: int) -> None:
        self._mirrors = Mirror(features), Mirror(answers)
        self.widths = [len(mirror.order) for mirror in self._mirrors]
        self._takes: deque[list[Floats]] = deque(maxlen=most_takes)

    def __len__(self) -> int:
        return len(self._takes)

    def add(self, rollout: Rollout) -> None:
        for take, counted in enumerate(rollout.counted.T):
            if counted.sum() >= _FRAMES:
                frames = slice(1, np.flatnonzero(counted)[-1] + 1)
                self._takes.append([rollout.features[frames, take], rollout.answers[frames, take], counted[frames]])

    def draw(self, rng: Generator, count: int) -> list[Tensor]:
        """Features (T, count, F), answers (T, count, A) and the frames that count (T, count)."""
        odds = np.array([len(counted) for *_, counted in self._takes])
        stretches = []
        for index in rng.choice(len(odds), count, p=odds / odds.sum()):
            start = max(rng.integers(-_FRAMES // 4, odds[index] - _FRAMES + 1), 0)
            stretches.append([array[start : start + _FRAMES] for array in self._takes[index]])
        *rows, counted = (torch.from_numpy(np.stack(each)).float() for each in zip(*stretches, strict=True))
        for values, mirror in zip(rows, self._mirrors, strict=True):
            values[: count // 2] = mirror(values[: count // 2].flatten(0, 1)).unflatten(0, (-1, _FRAMES))
        return [values.transpose(0, 1).contiguous() for values in (*rows, counted)]
