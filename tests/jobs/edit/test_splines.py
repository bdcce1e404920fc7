import numpy as np
import pytest

from motionwright.motion.math import rotations as rot
from motionwright.motion.math.splines import EXACT, align_known, fit_spline


@pytest.mark.parametrize("count", [1, 2, 3, 4, 30])
def test_the_banded_solver_agrees_with_a_dense_one(count):
    rng = np.random.default_rng(count)
    values, weights = rng.normal(size=(count, 2)), rng.uniform(0.1, 2, count)
    differences = [np.diff(np.eye(count), order, axis=0) for order in (1, 2, 3)]
    system = np.diag(weights) + sum(share * d.T @ d for share, d in zip((0.3, 1, 1), differences, strict=True))
    assert fit_spline(values, weights, 0.3) == pytest.approx(np.linalg.solve(system, weights[:, None] * values))


@pytest.mark.parametrize("pace", [2, 8])
def test_the_same_keys_give_the_same_curve_at_any_rate(pace):
    def curve(pace):
        values, weights = np.full((30 * pace + 1, 1), np.nan), np.zeros(30 * pace + 1)
        values[:: 10 * pace, 0], weights[:: 10 * pace] = (0, 1, -1, 0.5), EXACT
        return fit_spline(values, weights, pace=pace)[::pace]

    assert curve(pace) == pytest.approx(curve(1), abs=0.02)


def test_signs_follow_the_keys_and_not_what_lies_between_them():
    spin = rot.rotvec_to_quat(np.linspace(0, 2 * np.pi - 0.2, 9)[:, None] * (0, 0, 1))
    aligned = align_known(spin, np.arange(9) % 8 == 0)
    assert aligned[0] @ aligned[-1] > 0.99
