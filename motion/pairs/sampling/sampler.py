"""The sampler's plan: which picture each chain works on, when it restarts, and which states count as samples."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from ...arrays import Floats, Ints
from ..index import PairIndex
from ..interaction import Measure
from ..pictures import Pictures
from .chains import Samples, Walk
from .likelihood import CLOSE_ENOUGH, Likelihood
from .placing import placed
from .start import Start

CHAINS, ROUNDS = 256, 20
_SAMPLE_STEPS = 50  # between two samples of a chain
_ROUND_SAMPLES = 2  # between two triangulations
_LEG_ROUNDS = 5, 10  # the fewest and most between two restarts; a chain needs several to settle
_FLOOR = 1.6  # times the best mismatch on its picture, past which a state has no density
_LEAST_SHARE = 0.3  # of the states are samples, even if one lucky chain has put the floor above them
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

    def run(
        self, rounds: int = ROUNDS, chains: int = CHAINS, least: int = 0, report: Callable[[float], None] | None = None
    ) -> Samples:
        """The samples in the order in which they were drawn.

        The density's floor yields as far as it takes to leave the `least` wanted. `report` is given the share done.
        """
        spent, best = np.zeros(len(self.pictures)), np.full(len(self.pictures), np.inf)
        state = self._restart(self.first_state(), _neediest(best, spent, chains))
        leg = int(np.clip(rounds // 2, *_LEG_ROUNDS))
        leg_ends: list[Samples] = []
        drawn: list[Samples] = []
        for done in range(rounds):
            if report:
                report(done / rounds)
            if done % leg == 0 and leg <= done <= rounds - leg:
                spent += np.bincount(state.pictures, minlength=len(spent))
                leg_ends.append(state)
                state = self._move_on(state, Samples.join(leg_ends), best, spent)
            drawn += self.walk(state)
            state = drawn[-1]
            np.minimum.at(best, state.pictures[state.valid], state.mismatches[state.valid])
        samples = Samples.join(drawn)
        shortfalls = _shortfalls(samples, best)
        floor = max(_FLOOR, np.sort(shortfalls)[: max(least, round(_LEAST_SHARE * len(samples)), 1)][-1])
        return samples.take(np.flatnonzero(samples.valid & (shortfalls <= floor)))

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
        """Each valid sample, cooled so that it loses the random walk's jitter: feet lie flat and hands meet."""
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
        """Restart the worst chains, sooner if under the floor, and those at the cap while other pictures are unmet."""
        leaving = state.costs > np.quantile(
            state.costs, np.where(_shortfalls(state, best) > _FLOOR, 0.5, 1 - _WORST_SHARE)
        )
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


def _shortfalls(samples: Samples, best: Floats) -> Floats:
    """(S,) each mismatch as a multiple of the `best` (N,) yet on its picture; infinite if the sample is not valid."""
    return np.where(samples.valid, samples.mismatches / np.maximum(best[samples.pictures], CLOSE_ENOUGH), np.inf)


def _neediest(best: Floats, spent: Floats, chains: int) -> Ints:
    """Pictures for so many chains: those that are met worst, for the legs (N,) that have been `spent` on them."""
    need = np.clip(best, CLOSE_ENOUGH, 5 * CLOSE_ENOUGH) ** 2
    turns = np.arange(min(chains, 4 * chains // len(need) + 2))
    claims = need[:, None] / (spent[:, None] + turns + 0.5)
    return np.argsort(-claims, axis=None, kind="stable")[:chains] // len(turns)
