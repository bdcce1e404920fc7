import numpy as np
import pytest

from motionwright.motion.body import metrics
from motionwright.motion.math import rotations as rot

STANDING = np.array([0.075, 0.075, 0.02, 0.02])
FRAMES = np.arange(60.0)


def feet_at(height=0.0, step=0.0):
    feet = np.zeros((60, 4, 3))
    feet[..., 0] = FRAMES[:, None] * step
    feet[..., 2] = STANDING + np.reshape(height, (-1, 1))
    return feet


def test_skate_is_the_slide_of_the_foot_that_bears_weight():
    assert metrics.skate(feet_at(step=0.003), STANDING) == pytest.approx(3)
    one_swings = feet_at(step=np.array([0.05, 0, 0.05, 0]))
    assert metrics.skate(one_swings, STANDING) == 0
    assert metrics.skate(one_swings, STANDING, np.ones((60, 4))) == pytest.approx(25)
    assert metrics.skate(feet_at(0.3, 0.05), STANDING) == 0


def test_penetration_and_floating():
    assert metrics.penetration(feet_at(-0.01), STANDING) == pytest.approx(10)
    assert metrics.floating(feet_at(-0.01), STANDING, 30) == 0
    assert metrics.floating(feet_at(0.1), STANDING, 30) == pytest.approx(100)


def test_a_jump_is_not_floating():
    assert metrics.floating(feet_at(np.maximum(0.3 - 4.9 * ((FRAMES - 30) / 30) ** 2, 0)), STANDING, 30) < 1


def test_jitter_and_acceleration_are_in_seconds():
    seconds = (FRAMES / 30)[:, None, None] * np.array([1.0, 0, 0])
    assert metrics.jitter(seconds**3, 30) == pytest.approx(6)
    assert metrics.acceleration_error(seconds**2, seconds, 30) == pytest.approx(2)


def test_each_error_forgives_only_its_own_alignment(walk):
    truth = walk.positions()
    turn = rot.rotvec_to_quat(np.array([0.3, 0.2, 1.0]))
    similar, wandering = 1.3 * rot.rotate(turn, truth) + 2, truth + np.sin(9 * truth[:, :1])
    assert metrics.pa_mpjpe(similar, truth) < 1e-6
    assert metrics.take_aligned_error(similar, truth) < 1e-6
    assert metrics.mpjpe(similar, truth) > 100
    assert metrics.mpjpe(wandering, truth) < 1e-6
    assert metrics.take_aligned_error(wandering, truth) > 100
    assert metrics.pa_mpjpe(truth * (-1, 1, 1), truth) > 20
