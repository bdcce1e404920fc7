import numpy as np
import pytest

from motionwright.motion.solve.solver import normal_equations, total_cost, window


@pytest.fixture
def check_jacobians():
    """Compare costs' gradients with finite differences, at a random correction of some frames of `start`."""

    def check(start, costs, frames=slice(3, 9), spread=0.1):
        rng = np.random.default_rng(0)
        trajectory = window(start, frames, rng.normal(0, spread, (frames.stop - frames.start, 23, 3)))

        def terms(correction):
            return [term for cost in costs for term in cost.terms(trajectory.corrected(correction))]

        _, gradient = normal_equations(trajectory, terms(trajectory.correction), np.arange(69))
        assert np.abs(gradient).max() > 0
        for step in rng.normal(0, 1e-7, (8, *trajectory.correction.shape)):
            ahead, behind = (total_cost(terms(trajectory.correction + sign * step)) for sign in (1, -1))
            scale = np.linalg.norm(gradient * step.reshape(gradient.shape))
            assert abs((ahead - behind) / 4 - np.sum(gradient * step.reshape(gradient.shape))) < 2e-3 * scale

    return check
