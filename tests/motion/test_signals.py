import numpy as np
import pytest

from motionwright.motion.math.signals import fill_gaps, interpolate, runs, smooth


def test_interpolation_is_exact_on_a_parabola_and_holds_the_ends():
    assert interpolate(np.arange(6.0) ** 2, np.array([-1, 1.5, 3.25, 9])) == pytest.approx([0, 2.25, 10.5625, 25])


def test_gaps_are_bridged_column_by_column():
    values = np.array([[9.0, 0], [1, 9], [9, 9], [3, 6], [9, 9]])
    assert fill_gaps(values, values != 9) == pytest.approx(np.array([[1, 0], [1, 2], [2, 4], [3, 6], [3, 6]]))


def test_smoothing_keeps_a_ramp_and_removes_flicker():
    ramp = np.arange(30.0)
    assert smooth(ramp + (-1) ** ramp, 1.5)[5:-5] == pytest.approx(ramp[5:-5], abs=0.01)


def test_runs_reach_both_ends():
    assert runs(np.array([True, True, False, True])) == [(0, 2), (3, 4)]


def test_resampling_keeps_the_duration_and_the_poses(walk):
    doubled = walk.resampled(2 * walk.fps)
    assert len(doubled) == 2 * len(walk) - 1
    assert doubled.positions()[::2] == pytest.approx(walk.positions())
