from dataclasses import replace

import numpy as np
import pytest

from motionwright.motion.math import rotations as rot
from motionwright.motion.scene.colliders import Box, Cylinder, Hull, Scene, Terrain, box_between
from motionwright.motion.scene.convex import planes_of
from motionwright.motion.scene.ground import Ground, find_ground

CORNERS = np.array([(x, y, z) for x in (-1, 1) for y in (-1, 1) for z in (0, 0.5)], float)
ON_ITS_SIDE = rot.rotvec_to_quat(np.array([np.pi / 2, 0, 0]))


@pytest.mark.parametrize(
    "collider",
    [
        box_between(CORNERS[0], CORNERS[-1]),
        Box(np.array([0, 0, 0.25]), np.array([1, 0.25, 1]), ON_ITS_SIDE),
        Cylinder(np.array([0, 0, 0.25]), 1.0, 0.25),
        Cylinder(np.array([0, 0, 0.25]), 0.25, 1.0, ON_ITS_SIDE),
        Hull(np.concatenate([CORNERS, CORNERS * (0.5, 1, 1), CORNERS / 2])),
        Terrain(np.array([-1.0, -1.0]), 1.0, np.full((3, 3), 0.5)),
    ],
)
def test_every_collider_half_a_metre_high(collider):
    ground = Ground(Scene((collider,), floor=0.0))
    points = np.array([(0, 0, 2), (0, 0, 0.47), (0, 0, 0.2), (3, 0, 0.3), (0, 0, 0.52)], float)
    assert ground.under(points, sunk=0.1) == pytest.approx([0.5, 0.5, 0, 0, 0.5])
    distances, ways = ground.clearance(points[[1, 3, 4]], within=0.1)
    assert distances == pytest.approx([-0.03, 0.3, 0.02])
    assert ways == pytest.approx(np.tile([0, 0, 1], (3, 1)), abs=1e-6)


def test_the_way_out_is_up_from_a_seam_and_sideways_from_a_wall():
    ground = Ground(Scene((box_between(CORNERS[0], CORNERS[-1]),), floor=0.0))
    _, ways = ground.clearance(np.array([(0.98, 0, 0.47), (0.98, 0, 0.2)]), within=0.1)
    assert ways == pytest.approx(np.array([(0, 0, 1), (1, 0, 0)]))


def test_a_hulls_planes_wrap_its_points_tightly():
    rng = np.random.default_rng(0)
    points = rot.normalize(rng.normal(size=(200, 3))) * (2, 1, 0.1) + 50
    normals, offsets = planes_of(Hull(points))
    assert (points @ normals.T - offsets).max(axis=1) == pytest.approx(np.zeros(200), abs=2e-4)
    assert ((50 + 1.05 * (points - 50)) @ normals.T - offsets).max(axis=1).min() > 0


@pytest.mark.parametrize(("lift", "floor"), [(0.05, 0), (-0.05, 0), (2, 2), (-3, -3)])
def test_the_floor_is_zero_unless_the_body_stands_far_from_it(walk, lift, floor):
    lifted = replace(walk, root_positions=walk.root_positions + np.array([0, 0, lift]))
    assert find_ground([lifted]).floor == pytest.approx(floor, abs=0.04 if floor else 0)
    assert find_ground([lifted], Scene(floor=7.0)).floor == 7
