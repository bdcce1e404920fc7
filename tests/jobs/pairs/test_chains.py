"""The parts of the sampler: its kernel, its proposal, its index and its choice."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from motionwright.motion.body.smpl import JOINT
from motionwright.motion.pairs.annotations import PAIR_POINTS, Annotations
from motionwright.motion.pairs.index import PairIndex, pair_distances
from motionwright.motion.pairs.interaction import InteractionCoordinates
from motionwright.motion.pairs.pictures import prepare
from motionwright.motion.pairs.sampling.chains import Walk
from motionwright.motion.pairs.sampling.likelihood import Likelihood
from motionwright.motion.pairs.sampling.moves import Proposal
from motionwright.motion.pairs.sampling.sampler import Sampler
from motionwright.motion.pairs.sampling.selection import varied_best
from motionwright.motion.pairs.sampling.start import Start
from motionwright.motion.pairs.views import USUAL_VIEW, VIEW_SPREAD, project, view_cost

ONE = np.zeros(1, int)


@pytest.fixture(scope="module")
def sampler(made):
    pictures = prepare(made.photograph(made.figure), ONE)
    return Sampler(Start(made.figure), pictures, InteractionCoordinates(pictures.points), np.random.default_rng(0))


def test_the_walk_draws_from_its_density(sampler):
    """Only the view is free, and only its prior counts, so its elevation must end up Gaussian."""
    count, start = 200, sampler.start
    state = sampler.first_state().take(np.zeros(count, int))
    nothing = SimpleNamespace(
        figures=start.prior.figures,
        posture=lambda person, poses, body: np.zeros(poses.shape[-1]),
        self_overlap=lambda person, body: 0,
        contact=lambda bodies, gaps, grips: 0,
    )
    pulls = np.full((1, 2, 36, count), 0.3)
    likelihood = SimpleNamespace(
        gaps=np.zeros(count), grips=np.zeros(count), cost=lambda _, views: view_cost(views), pulls=lambda *_: pulls
    )
    walk = Walk(nothing, likelihood, start.movable & False, state.poses, state.views - 0.1, np.random.default_rng(0))
    for _ in range(500):
        walk.step(0)
    assert walk._views[1].mean() == pytest.approx(USUAL_VIEW[1], abs=0.05)
    assert walk._views[1].std() == pytest.approx(VIEW_SPREAD[1], rel=0.15)


def test_the_density_is_flat_past_its_cap(sampler):
    points = sampler.start.points.repeat(3, axis=-1)
    points[2, PAIR_POINTS.index("left_elbow")] += (0, 0.03, 1)
    views = np.tile(USUAL_VIEW[:, None], 3)
    views[0] = np.radians(25)
    likelihood = Likelihood(sampler.pictures, sampler.measure, np.zeros(3, int), points, views)
    exact, near, far = likelihood.cost(points, views)
    assert exact == pytest.approx(near, abs=0.01)
    assert far > exact + 10


def test_a_limb_that_moves_in_the_footage_takes_longer_steps(made):
    frames = np.repeat(made.photograph(made.figure).pixels, 3, axis=0)
    frames[:, 0, PAIR_POINTS.index("left_wrist"), 0] += (-40, 0, 40)

    def elbow_steps(fps):
        travel = prepare(Annotations(frames, fps=fps), np.ones(4000, int)).travel[None, :, :18]
        changes, _ = Proposal(np.ones((23, 3), bool), travel, np.random.default_rng(0)).draw(gentle=True)
        return changes[[JOINT["left_elbow"], JOINT["right_elbow"]], 2].std(axis=-1)

    (moving, idle), (still, _) = elbow_steps(30.0), elbow_steps(None)
    assert moving > 4 * max(idle, still)


def test_the_index_finds_a_sample_from_any_view(sampler):
    rng = np.random.default_rng(0)
    kinds = sampler.start.points + rng.normal(0, 0.15, (3, 36, 60))
    points = (kinds.repeat(30, axis=-1) + rng.normal(0, 0.04, (3, 36, 1800))).astype(np.float32)
    wanted = rng.choice(1800, 10)
    views = np.tile(USUAL_VIEW[:, None], 10)
    views[0] = rng.uniform(0, 6.28, 10)
    pixels = 300 * project(points[..., wanted], views)[:2].T.reshape(10, 2, 18, 2)
    pixels[:, :, :2] = np.nan
    pictures = prepare(Annotations(pixels), np.arange(10))
    index, measure = PairIndex(points), InteractionCoordinates(pictures.points)
    found = [index.search(pictures, measure, picture, 1) for picture in range(10)]
    hits = [each.samples[0] for each in found] == wanted
    assert hits.sum() >= 8  # it looks in a quarter of the cells
    assert np.cos([each.views[0, 0] for each in found] - views[0])[hits].min() > np.cos(np.radians(12))


def test_the_kept_are_the_best_of_each_kind_and_not_the_first(sampler):
    rng = np.random.default_rng(0)
    kinds = np.repeat(np.arange(4), 100)
    points = sampler.start.points + rng.normal(0, 0.2, (3, 36, 4))[..., kinds] + rng.normal(0, 0.005, (3, 36, 400))
    costs = 100 + rng.random(400) + 50 * (kinds == 0)
    samples = replace(sampler.first_state().take(np.zeros(400, int)), points=points, costs=costs)
    kept = varied_best(samples, sampler.pictures, 3)
    assert kept[0] == costs.argmin()
    assert sorted(kinds[kept]) == [1, 2, 3]


def test_distance_ignores_heading_and_place(made):
    turned = [made.person(3.5, -90), made.person(2.5, 90)]
    first, second, other = (made.points(pair).reshape(1, 36, 3).T for pair in (made.facing, turned, made.figure))
    assert pair_distances(first, second) < 1e-6 < 0.1 < pair_distances(first, other)


def test_an_elbow_that_bends_sideways_is_read_as_a_rolled_upper_arm(made):
    flexing = made.person(0.6, 0, left_shoulder=(0, 0, 0), left_elbow=(0, -100, 0))
    start = Start([made.person(-0.6, 0), flexing])
    assert start.motions(Sampler(start, None, None, None).first_state())[1].positions() == pytest.approx(
        flexing.positions(), abs=0.003
    )


def test_two_who_lean_apart_balance_each_other(made):
    def imbalances(*tilts):
        start = Start([made.person(x, 0, pelvis=tilt) for x, tilt in zip((-0.7, 0.7), tilts, strict=True)])
        return np.concatenate(start.prior.imbalance(start.bodies))

    assert not imbalances((0, 0, 0), (0, 0, 0)).any()
    assert list(imbalances((0, -25, 0), (0, 25, 0)) > 0.15) == [False, True, True]
    assert list(imbalances((25, 0, 0), (25, 0, 0)) > 0.15) == [True, True, True]
