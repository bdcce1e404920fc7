"""Let the policy steer simulated bodies through takes, and note on each frame what it should have answered."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ...motion.arrays import Bools, Floats
from ...motion.math import matrices
from ...physics.control.controller import Policy
from ...physics.control.mirroring import in_a_row
from ...physics.embodied.cues import Cues
from ...physics.embodied.senses import Blindness
from ...physics.embodied.target import answer_features
from ...physics.embodied.tracker import KinematicPolicy, Tracked, Tracker
from ..imitator.trials import KEPT_WITHIN
from .scenes import alike
from .takes import Take, true_targets

_BLIND_SHARES = (0.06, 0.12)  # of the takes: without the gradient, and without the scene


@dataclass(frozen=True, eq=False)
class Rollout:
    """B takes side by side, for T frames.

    Attributes:
        features: (T, B, F) what the policy saw, and the `answers` (T, B, A) that it should have given.
        counted: (T, B) where the take lasted and the policy steered.
        errors: (T, B) metres between the simulated joints and the true ones, on average.
        tracked: Each frame's bodies.
    """

    features: Floats
    answers: Floats
    counted: Bools
    errors: Floats
    tracked: list[Tracked]

    def figures(self) -> dict[str, float]:
        lasting = np.maximum.accumulate(self.counted[::-1])[::-1]
        entered, force = (np.stack([getattr(now, name) for now in self.tracked]) for name in ("entered", "force"))
        lost = ((self.errors > KEPT_WITHIN) | entered)[1:] & lasting[1:]
        return {
            "val_kept": 1 - float(lost.any(axis=0).mean()),
            "val_mm": 1000 * float(self.errors[self.counted].mean()),
            "val_force": float(force[self.counted].mean()),
        }


def random_blindness(rng: Generator, count: int) -> Blindness:
    """One policy learns to do without either input too, so that what each is worth can be measured fairly."""
    draw = rng.random(count)
    return Blindness(draw < _BLIND_SHARES[0], draw > 1 - _BLIND_SHARES[1])


def roll_out(policy: KinematicPolicy, imitator: Policy, takes: list[Take], blind: Blindness | None = None) -> Rollout:
    tracker = Tracker([each.body.skeleton for each in takes], alike([each.scene for each in takes]), blind)
    lengths = np.array([len(each.body) for each in takes])
    firsts, cues, truth = np.cumsum(lengths) - lengths, Cues.joined([each.cues for each in takes]), true_targets(takes)
    rows, tracked = [], []
    for frame in range(lengths.max()):
        at = firsts + np.minimum(frame, lengths - 1)
        tracked.append(now := tracker.step(cues[at], policy, imitator))
        wanted, bodies = truth[at], tracker.bodies
        answers = np.hstack([in_a_row(answer_features(wanted, tracker.senses, bodies.size)), wanted.outlook])
        gaps = bodies.joints(now.world, now.root) - bodies.joints(wanted.world, wanted.root)
        counted = (frame < lengths) & ~now.entered & ~now.absent
        rows.append((in_a_row(tracker.senses.features), answers, counted, matrices.lengths(gaps).mean(axis=(1, 2))))
    features, answers, counted, errors = map(np.stack, zip(*rows, strict=True))
    return Rollout(features.clip(-60, 60), answers.clip(-60, 60), counted, errors, tracked)
