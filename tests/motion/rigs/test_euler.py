from itertools import permutations

import numpy as np
import pytest

from motionwright.motion.math import rotations as rot
from motionwright.motion.math.euler import euler_to_quat, quat_to_euler

ORDERS = ["".join(order) for order in permutations("XYZ")]


def test_the_last_letter_turns_first():
    quat = euler_to_quat(np.radians([90.0, 90.0]), "ZX")
    assert rot.rotate(quat, np.array([0.0, 0.0, 1.0])) == pytest.approx([1, 0, 0])


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("middle", [0.3, np.pi / 2, -np.pi / 2, np.pi / 2 - 1e-8, 2.5])
def test_angles_mean_the_same_rotation_even_at_gimbal_lock(order, middle):
    angles = np.random.default_rng(0).uniform(-3, 3, (50, 3))
    angles[:, 1] = middle
    quats = euler_to_quat(angles, order)
    assert rot.angle_between(euler_to_quat(quat_to_euler(quats, order), order), quats).max() < 1e-6


@pytest.mark.parametrize("order", ORDERS)
def test_curves_run_on_through_whole_turns(order):
    angles = np.linspace(0, 1, 400)[:, None] * (9.0, 5.0, -7.0)
    quats = euler_to_quat(angles, order)
    assert quat_to_euler(quats, order) == pytest.approx(angles, abs=1e-6)
    assert quat_to_euler(quats[300:], order, near=angles[300:] + 0.1) == pytest.approx(angles[300:], abs=1e-6)
