"""The sampler's plan: which picture each chain works on, when it restarts, and which states count as samples."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from ..arrays import Bools, Floats, Ints
from .chains import Samples, Walk
from .index import PairIndex
from .interaction import Measure
from .likelihood import CLOSE_ENOUGH, Likelihood
from .pictures import Pictures
from .placing import placed
from .start import Start

CHAINS, ROUNDS = 256, 20
_SAMPLE_STEPS = 50  # between two samples of a chain
_ROUND_SAMPLES = 2  # between two triangulations
_LEG_ROUNDS = 10  # between two restarts
_FLOOR = 1.6  # times the best mismatch on its picture, past which a state has no density
_WORST_SHARE = 0.15  # of the chains: these start again after each leg
_SEEDS = 6  # how many of the nearest samples a chain may start from
_COOLING = (0.4, 0.15)


@dataclass(eq=False)
class Sampler:
    """Draws pairs that look like some pictures, from one start.

    Attributes:
        proposed: How many steps the chains have tried.
        accepted: How many of them they took.
    """

    start: Start
    pictures: Pictures
    measure: Measure
    rng: Generator
    proposed: int = field(default=0, init=False)
    accepted: int = field(default=0, init=False)

    def run(self, rounds: int = ROUNDS, chains: int = CHAINS, report: Callable[[float], None] | None = None) -> Samples:
        """The samples in the order in which they were drawn. `report` is given the share done."""
        spent, best = np.zeros(len(self.pictures)), np.full(len(self.pictures), np.inf)
        state = self._restart(self.first_state(), _neediest(best, spent, chains))
        leg_ends: list[Samples] = []
        drawn: list[Samples] = []
        for done in range(rounds):
            if report:
                report(done / rounds)
            if done % _LEG_ROUNDS == 0 and _LEG_ROUNDS <= done <= rounds - _LEG_ROUNDS:
                spent += np.bincount(state.pictures, minlength=len(spent))
                leg_ends.append(state)
                state = self._move_on(state, Samples.join(leg_ends), best, spent)
            drawn += self.walk(state)
            state = drawn[-1]
            np.minimum.at(best, state.pictures[state.valid], state.mismatches[state.valid])
        samples = Samples.join(drawn)
        return samples.take(np.flatnonzero(_has_density(samples, best)))

    def walk(self, state: Samples, temperature: float = 1.0) -> list[Samples]:
        """One round from `state`, and the states on the way. Cooled chains settle, so they need no cap."""
        likelihood = self._likelihood(state)
        if temperature < 1:
            likelihood.cap = 0
        walk = Walk(self.start.prior, likelihood, self.start.movable, state.poses, state.views, self.rng)
        states = []
        for _ in range(_ROUND_SAMPLES):
            self.accepted += sum(walk.step(step % 2, temperature) for step in range(_SAMPLE_STEPS))
            self.proposed += _SAMPLE_STEPS * len(state)
            states.append(walk.samples(state.pictures))
        return states

    def polish(self, samples: Samples) -> Samples:
        """Each valid sample, cooled so that it loses the random walk's tremor: feet lie flat and hands meet."""
        count = len(samples)
        for temperature in _COOLING:
            cooled = self.walk(samples, temperature)[-1]
            samples = Samples.join([samples, cooled]).take(np.arange(count) + count * cooled.valid)
        return samples

    def first_state(self) -> Samples:
        """The start, as one chain that has yet to be given a picture and a view."""
        poses, points, zero = self.start.poses[..., None], self.start.points, np.zeros(1, np.float32)
        return Samples(poses, np.zeros((5, 1), np.float32), np.zeros(1, int), points, zero, zero, np.ones(1, bool))

    def _likelihood(self, state: Samples) -> Likelihood:
        return Likelihood(self.pictures, self.measure, state.pictures, state.points, state.views)

    def _move_on(self, state: Samples, seeds: Samples, best: Floats, spent: Floats) -> Samples:
        """Restart the worst chains, and those that have reached the cap while other pictures are still unmet."""
        leaving = ~_has_density(state, best) | (state.costs > np.quantile(state.costs, 1 - _WORST_SHARE))
        if best.max() > CLOSE_ENOUGH:
            leaving |= state.mismatches <= CLOSE_ENOUGH
        if not leaving.any():
            return state
        restarted = self._restart(seeds, _neediest(best, spent, int(leaving.sum())))
        return Samples.join([state.take(np.flatnonzero(~leaving)), restarted])

    def _restart(self, seeds: Samples, pictures: Ints) -> Samples:
        """A chain for each of `pictures`, from one of the seeds that look most like it, in the view that does."""
        index = PairIndex(seeds.points)
        parts = []
        for picture, count in zip(*np.unique(pictures, return_counts=True), strict=True):
            matches = index.search(self.pictures, self.measure, int(picture), _SEEDS * int(count))
            chosen = self.rng.integers(len(matches.samples), size=count)
            part = seeds.take(matches.samples[chosen])
            part.views[:], part.pictures[:] = matches.views[:, chosen], picture
            parts.append(part)
        return placed(Samples.join(parts), self.pictures, self.start.prior.figures, self.rng)


def _has_density(samples: Samples, best: Floats) -> Bools:
    """(S,) False where the density is truncated to nothing. `best` (N,) is the least mismatch yet on each picture."""
    return samples.valid & (samples.mismatches <= _FLOOR * np.maximum(best[samples.pictures], CLOSE_ENOUGH))


def _neediest(best: Floats, spent: Floats, chains: int) -> Ints:
    """Pictures for so many chains: those that are met worst, for the legs (N,) that have been `spent` on them."""
    need = np.clip(best, CLOSE_ENOUGH, 5 * CLOSE_ENOUGH) ** 2
    turns = np.arange(min(chains, 4 * chains // len(need) + 2))
    claims = need[:, None] / (spent[:, None] + turns + 0.5)
    return np.argsort(-claims, axis=None, kind="stable")[:chains] // len(turns)
