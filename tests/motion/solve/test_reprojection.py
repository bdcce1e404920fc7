from dataclasses import replace

import numpy as np
import pytest

from motionwright.motion.body.landmarks import TYPICAL_OFFSETS, landmark_positions
from motionwright.motion.math import rotations as rot
from motionwright.motion.solve.prior import Prior
from motionwright.motion.solve.reprojection import Reprojection, keypoint_noise
from motionwright.motion.solve.solver import solve
from motionwright.scripts.sample import CAMERA

LOOSE = Prior(position=np.ones(3))


def seen_through(camera, body):
    points = landmark_positions(body.positions(), body.world_rotations())
    seen = rot.rotate(rot.inverse(camera.rotation)[..., None, :], points - camera.position[..., None, :])
    return Reprojection(camera, seen[..., :2] / seen[..., 2:], np.full(points.shape[:2], 500.0), TYPICAL_OFFSETS)


def panning(count):
    pan = rot.rotvec_to_quat(np.outer(np.linspace(0, 0.3, count), (0, 0, 1)))
    return replace(CAMERA, rotation=rot.multiply(pan, CAMERA.rotation), position=rot.rotate(pan, CAMERA.position))


@pytest.mark.parametrize("moving", [False, True])
def test_jacobians_match_finite_differences(check_jacobians, walk, moving):
    check_jacobians(walk, [seen_through(panning(len(walk)) if moving else CAMERA, walk)])


def test_jacobians_match_for_a_camera_that_follows(check_jacobians, walk):
    check_jacobians(walk, [replace(seen_through(CAMERA, walk), follows=True)])


def test_two_cameras_find_a_body_that_was_moved_though_one_keypoint_is_wild(walk):
    quarter = rot.rotvec_to_quat(np.array([0, 0, np.pi / 2]))
    side = replace(CAMERA, rotation=rot.multiply(quarter, CAMERA.rotation), position=np.array([9.0, 0, 1.5]))
    views = [seen_through(camera, walk) for camera in (panning(len(walk)), side)]
    views[0].rays[:, 9] += 0.4
    solved = solve(replace(walk, root_positions=walk.root_positions + 0.05), [LOOSE, *views])
    assert np.abs(solved.positions() - walk.positions()).max() < 0.01


def test_noise_is_told_from_a_slow_error():
    gaps = np.random.default_rng(0).normal(0, 0.004, (200, 24, 2)) + 0.05 * np.sin(np.arange(200) / 20)[:, None, None]
    assert keypoint_noise(gaps, np.ones((200, 24))) == pytest.approx(0.004, rel=0.1)
