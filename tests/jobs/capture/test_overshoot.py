import numpy as np

from motionwright.motion.body.proportions import BASIS
from motionwright.motion.body.smpl import SMPL
from motionwright.motion.footage.fitting.lifted import LiftedBody
from motionwright.motion.footage.fitting.projection import Targets, misses, to_rays
from motionwright.motion.footage.fitting.refine import refine
from motionwright.motion.footage.keypoints import POINT
from motionwright.motion.math import rotations as rot


def test_a_straight_leg_that_cannot_reach_its_keypoints_is_not_thrown_further_off():
    count = 24
    upright = rot.rotvec_to_quat(np.array([np.pi / 2, 0, 0]))
    sway = rot.rotvec_to_quat(np.random.default_rng(0).normal(0, 0.1, (count, len(SMPL), 3)))
    figure = LiftedBody(
        rotations=rot.multiply(sway, upright),
        uncertainty=np.full((count, len(SMPL)), 0.5),
        pelvis=np.tile([0.0, 0.0, 4.0], (count, 1)),
        velocity=np.zeros((count, 3)),
        contacts=np.zeros((count, 4)),
        up=np.tile([0.0, -1.0, 0.0], (count, 1)),
        in_view=np.ones(count, bool),
        proportions=np.zeros(len(BASIS)),
        landmarks=np.zeros((len(POINT), 3)),
    )
    points = figure.points()
    foot = [POINT[f"right_{part}"] for part in ("ankle", "heel", "big_toe", "small_toe")]
    points[1::2, foot, 1] += 0.15
    targets = Targets(to_rays(points), np.full(points.shape[:2], 15_000.0))

    before, after = (
        np.sum(misses(each.points(), targets.rays)[1::2] ** 2, axis=(1, 2))
        for each in (figure, refine(figure, targets))
    )
    assert (after < 1.001 * before).all()
    assert after.mean() < 0.9 * before.mean()
