"""The sampler's fast forms against the plain ones."""

import numpy as np
import pytest

from motionwright.motion.body.collision_shapes import overlaps
from motionwright.motion.body.landmarks import landmark_positions
from motionwright.motion.body.smpl import JOINT, MIRRORED, SMPL
from motionwright.motion.math import rotations as rot
from motionwright.motion.motion import Motion
from motionwright.motion.pairs import joints
from motionwright.motion.pairs.annotations import IN_BODY_POINTS
from motionwright.motion.pairs.interaction import InteractionCoordinates, delaunay
from motionwright.motion.pairs.person import LiftedBody
from motionwright.motion.pairs.touching import Touching
from motionwright.motion.pairs.views import project, view_rotations


@pytest.fixture
def poses():
    return np.random.default_rng(0).normal(0, 0.5, (23, 3, 40)).astype(np.float32) * ([[[1]]] * 22 + [[[0.3]]])


def test_angles_come_back_from_their_rotations(poses):
    quats = joints.angles_to_quats(poses[:22])
    assert np.linalg.norm(quats, axis=-1) == pytest.approx(1, abs=1e-5)
    assert joints.quats_to_angles(-quats) == pytest.approx(poses[:22], abs=1e-4)


@pytest.mark.parametrize(
    ("joint", "axis", "bends"),
    [("left_knee", 0, 1), ("right_knee", 0, 1), ("left_elbow", 2, -1), ("right_elbow", 2, 1)],
)
def test_hinges_bend_one_way(joint, axis, bends):
    angles = np.zeros((22, 3, 2))
    angles[JOINT[joint], axis] = np.radians([120 * bends, -30 * bends])
    assert list(joints.past_limits(angles).any(axis=(0, 1))) == [False, True]


def test_ease_is_symmetric_and_within_the_limits():
    assert not joints.past_limits(joints.EASE[..., None]).any()
    positions = Motion(SMPL, joints.angles_to_quats(joints.EASE[..., None]), np.zeros((1, 3)), 30).positions()[0]
    assert positions[MIRRORED] * (-1, 1, 1) == pytest.approx(positions, abs=1e-5)


def test_a_figure_is_posed_as_a_motion_is(poses):
    figure = LiftedBody(SMPL, stands=False)
    motion = Motion(SMPL, joints.angles_to_quats(poses[:22]), poses[22].T, 30)
    positions, world = motion.positions(), motion.world_rotations()
    body = figure.posed(poses)
    assert body.ends.T.reshape(40, -1, 2, 3) == pytest.approx(figure.shapes.posed(positions, world), abs=1e-5)
    assert pytest.approx(landmark_positions(positions, world)[:, IN_BODY_POINTS], abs=1e-5) == body.points.T


def test_one_who_stands_touches_the_floor(poses):
    figure = LiftedBody(SMPL, stands=True)
    assert figure.heights(figure.posed(poses)).min(axis=0) == pytest.approx(0, abs=1e-6)


def test_no_overlap_is_missed(poses):
    figure = LiftedBody(SMPL, stands=False)
    ends = [figure.posed(each).ends for each in (poses, poses[..., ::-1])]
    a, b = (each.T.reshape(40, -1, 2, 3) for each in ends)
    plain = overlaps(a, figure.shapes.radii, b, figure.shapes.radii).reshape(40, -1)
    fast = Touching(figure.shapes, figure.shapes).depths(*ends).T
    assert (plain > 0).sum() > 50
    assert np.maximum(fast, 0) == pytest.approx(np.maximum(plain, 0), abs=1e-4)


def test_a_view_projects_as_its_camera_does():
    rng = np.random.default_rng(1)
    points, views = rng.normal(0, 0.4, (3, 36, 5)), rng.normal(0, 0.5, (5, 5))
    views[3:] = [[0.25], [0]]
    centred = (points - points.mean(axis=1, keepdims=True)).T
    seen = rot.rotate(rot.inverse(view_rotations(views))[:, None], centred).T
    assert project(points, views)[:2] == pytest.approx(4 * seen[:2] / (4 + seen[2]))
    assert project(points, views)[2] == pytest.approx(seen[2])


def test_edges_are_delaunays_without_the_hidden_points():
    spatial = pytest.importorskip("scipy.spatial")
    rng = np.random.default_rng(2)
    points = rng.normal(size=(2, 36, 12)).astype(np.float32)
    points[:, rng.random((36, 12)) < 0.2] = np.nan
    for own, joined in zip(points.T, np.moveaxis(delaunay(points), -1, 0), strict=True):
        seen = np.flatnonzero(np.isfinite(own[:, 0]))
        triangles = np.sort(seen[spatial.Delaunay(own[seen]).simplices])
        assert set(map(tuple, np.argwhere(joined))) == {e for a, b, c in triangles for e in ((a, b), (a, c), (b, c))}


def test_interaction_coordinates_care_most_about_what_is_close():
    points = np.array([[0, 0], [0.05, 0.02], [1, 0.1], [0.4, 1], [-1, 0.3], [0.1, -1]], np.float32).T[..., None]
    mismatch = InteractionCoordinates(points)(np.zeros(1, int), points)
    parted, strayed = points.copy(), points.copy()
    parted[1, 1] += 0.1
    strayed[1, 3] += 0.1
    assert mismatch(points + 5) == pytest.approx(0, abs=1e-5)
    assert mismatch(parted) > 3 * mismatch(strayed) > 0


@pytest.mark.parametrize("points", [np.zeros((2, 8)), np.stack([np.arange(8.0), np.zeros(8)])])
def test_points_on_a_spot_or_a_line_can_be_measured(points):
    points = points.astype(np.float32)[..., None]
    moved = points + np.random.default_rng(0).normal(0, 0.1, points.shape)
    assert 0 < InteractionCoordinates(points)(np.zeros(1, int), moved)(moved) < 1
