from dataclasses import replace

import numpy as np
import pytest

from motionwright.motion.body.extent import Extent
from motionwright.motion.body.masses import centre_of_mass
from motionwright.motion.body.smpl import SMPL
from motionwright.motion.math import rotations as rot
from motionwright.motion.math.signals import derivative
from motionwright.motion.motion import GRAVITY, Motion
from motionwright.motion.solve.dynamics import Dynamics
from motionwright.motion.solve.markers import Markers
from motionwright.motion.solve.prior import Prior
from motionwright.motion.solve.smoothness import Smoothness
from motionwright.motion.solve.solver import solve
from motionwright.physics.body.masses import Masses
from motionwright.physics.plan.balance import Balance


def jump(gravity, fps=30.0, size=1.0):
    """Two seconds, with a flight of 0.6 s in the middle, and where it flies."""
    seconds = np.arange(round(2 * fps) + 1) / fps - 1
    heights = np.maximum(gravity * (0.3**2 - seconds**2) / 2, 0)
    roots = size * (SMPL.rest_positions[0] + heights[:, None] * (0, 0, 1))
    skeleton = replace(SMPL, rest_positions=size * SMPL.rest_positions)
    return Motion(skeleton, rot.identity(len(roots), len(SMPL)), roots, fps), heights > 1e-9


def solved(body, flying, need=0.0):
    return solve(body, [Prior(), Smoothness(), Dynamics(body, flying, need)])


def test_jacobians_match_finite_differences(check_jacobians, walk):
    check_jacobians(walk, [Dynamics(walk, np.arange(len(walk)) > 3, 1.0)], spread=0.001)


@pytest.mark.parametrize(("fps", "size"), [(30.0, 1.0), (120.0, 1.0), (24.0, 100.0)])
def test_a_floaty_flight_falls_freely(fps, size):
    body, flying = jump(0.5 * GRAVITY, fps, size)
    falling = derivative(centre_of_mass(solved(body, flying)), fps, order=2)[flying][1:-1, 2]
    assert falling == pytest.approx(-GRAVITY * size, rel=0.05)


def test_a_flight_as_good_as_motion_capture_stays_unless_the_path_is_in_doubt():
    body, flying = jump(0.92 * GRAVITY)
    assert solved(body, flying) is body
    falling = derivative(centre_of_mass(solved(body, flying, 1.0)), 30, order=2)[flying][1:-1, 2]
    assert falling == pytest.approx(-GRAVITY, rel=0.02)


def test_frames_that_are_known_on_either_side_hold_the_ends_of_a_flight():
    body, flying = jump(0.5 * GRAVITY)
    known = np.tile(np.abs(np.arange(len(body)) - 30)[:, None] > 12, 23)
    result = solve(body, [Prior(), Smoothness(), Dynamics(body, flying)], known, steps=1)
    falling = derivative(centre_of_mass(result), 30, order=2)[flying][1:-1, 2]
    assert falling == pytest.approx(-GRAVITY, rel=0.25)
    assert np.array_equal(result.root_positions[known[:, 0]], body.root_positions[known[:, 0]])


def test_the_jacobians_of_balance_and_of_markers_match_finite_differences(check_jacobians, walk):
    rng, masses = np.random.default_rng(0), Masses.of(walk)
    check_jacobians(walk, [Balance(masses, 1.0 * (masses.undersides[..., 2] < 0.2), np.ones(len(walk)))])
    points, weights = Extent(np.array([7, 20]), rng.normal(0, 0.1, (2, 3)), np.zeros(2)), rng.random((len(walk), 2))
    for axes in (1, 3):
        check_jacobians(walk, [Markers(points, rng.normal(size=(len(walk), 2, axes)), weights)])
