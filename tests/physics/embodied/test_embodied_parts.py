from dataclasses import replace

import numpy as np
import pytest

from motionwright.models.lifter import features as lifter_features
from motionwright.models.runtime import load_network
from motionwright.motion.body.landmarks import TYPICAL_OFFSETS, landmark_positions
from motionwright.motion.body.smpl import HEIGHT, SMPL
from motionwright.motion.footage.fitting.lifted import Sightings, sight
from motionwright.motion.math import matrices
from motionwright.motion.math import rotations as rot
from motionwright.motion.scene.colliders import Cylinder, Scene, box_between
from motionwright.motion.scene.ground import Ground
from motionwright.physics.body.intrusion import depths
from motionwright.physics.control.mirroring import in_a_row, mirror_of
from motionwright.physics.control.reference import reference_of
from motionwright.physics.embodied import occupancy
from motionwright.physics.embodied.bodies import Bodies
from motionwright.physics.embodied.cues import cues_of_take
from motionwright.physics.embodied.entrance import first_step
from motionwright.physics.embodied.gradient import projected
from motionwright.physics.embodied.ranging import Ranging
from motionwright.physics.embodied.target import answer_features, reference_toward, target_of
from motionwright.physics.embodied.tracker import Tracker
from motionwright.physics.plan.feasible import make_feasible
from motionwright.training.embodied.scenes import on_stairs
from motionwright.training.embodied.takes import Take, true_targets

FLAT = Scene(floor=0.0)


@pytest.fixture(scope="module")
def seen(stroll, film, camera):
    return sight(film(stroll).people[0], camera.size, camera.focal, 30.0)


@pytest.fixture(scope="module")
def filmed(stroll, seen, camera):
    plan, lifter = make_feasible(stroll, Ground(FLAT)), load_network("lifter", lifter_features.VERSION)
    return Take(plan.body, FLAT, cues_of_take(lifter, seen, camera, HEIGHT), reference_of(plan))


def test_after_the_opening_a_cue_looks_only_three_frames_ahead(filmed, seen, camera):
    lifter = load_network("lifter", lifter_features.VERSION)
    cut = cues_of_take(lifter, Sightings(seen.rays[:34], seen.confidence[:34]), camera, HEIGHT)
    for ours, whole in zip(cut[:31].arrays(), filmed.cues[:31].arrays(), strict=True):
        np.testing.assert_array_equal(ours, whole)
    assert not np.array_equal(cut.rays[31:], filmed.cues.rays[31:34])


def test_the_gradient_lays_a_displaced_body_over_the_keypoints(stroll, filmed, camera):
    bodies, cues = Bodies([SMPL]), replace(filmed.cues[30:31], landmarks=TYPICAL_OFFSETS[None])

    def pixels(world, root):
        return camera.project(landmark_positions(bodies.joints(world, root), matrices.to_quats(world)[None]))

    world, root = matrices.from_quats(stroll.world_rotations()[30:31]), stroll.root_positions[30:31]
    off = (
        matrices.from_rotvecs(np.random.default_rng(0).normal(0, 0.15, (1, 22, 3))) @ world,
        root + np.array([0.1, 0, 0.1]),
    )
    before, after = (
        np.abs(pixels(*pose) - pixels(world, root)).mean() for pose in (off, projected(bodies, *off, cues))
    )
    assert before > 20 > 2 > after


def test_a_first_step_is_the_picture_s_across_it_and_the_limbs_along_it(filmed):
    true, ray, lens = np.array([0.04, 0.02, 0]), np.array([0, 0.96, -0.28]), filmed.cues.lens[0]
    path = lens + 5 * ray + np.arange(-3, 4)[:, None] * (true + 0.05 * ray)
    cues = replace(filmed.cues[:1], path=path[None], velocity=(true @ ray * ray)[None])
    np.testing.assert_allclose(first_step(cues)[0], true, atol=1e-6)


def test_the_true_answer_gives_the_imitator_the_reference_that_it_was_trained_on(filmed):
    tracker = Tracker([SMPL], [FLAT])
    senses, size, wanted = tracker.sense(filmed.cues[30:31]), tracker.bodies.size, true_targets([filmed])[30:31]
    target = target_of(np.hstack([in_a_row(answer_features(wanted, senses, size)), wanted.outlook]), senses, size)
    # The answer has logits where these are odds.
    ours = reference_toward(replace(target, contacts=wanted.contacts), tracker.bodies)
    true = filmed.reference[29:30]
    for name in (
        "joints",
        "centre",
        "velocity",
        "spin",
        "residual",
        "heading",
        "planted",
        "leg_maps",
        "bias",
        "weight",
    ):
        np.testing.assert_allclose(getattr(ours, name), getattr(true, name), atol=3e-3, err_msg=name)
    apart = rot.angle_between(ours.targets, true.targets)  # The true ones follow a curve between the frames.
    assert apart.max() < 0.08 and apart.mean() < 0.015


@pytest.mark.parametrize("step", [box_between((-5, -5, 0), (5, 5, 0.23)), Cylinder(np.zeros(3), 5.0, 0.23)])
def test_the_grid_is_filled_up_to_the_top_of_what_is_there(step):
    carriers, heading = np.array([[(0, 0, 1.0), (0.1, 0, 0.3), (-0.1, 0, 0.3)]]), np.eye(3)[None]
    on_step, on_floor, low = (
        occupancy.Occupancy([scene]).around(carriers, heading, np.ones(1))
        for scene in (Scene((step,), floor=0.0), Scene(floor=0.23), FLAT)
    )
    np.testing.assert_allclose(on_step, on_floor, atol=1e-6)
    assert on_step.sum() > low.sum() + 20


def test_the_grid_of_a_mirrored_scene_is_the_mirrored_grid():
    carriers, grids = np.array([[(0, 0, 1.0), (0.1, 0, 0.1), (-0.1, 0, 0.1)]]), []
    for side in (1, -1):
        scene = Scene((box_between((0.05 * side, -0.5, 0), (0.4 * side, 0.1, 0.5)),), floor=0.0)
        grids.append(occupancy.Occupancy([scene]).around(carriers, np.eye(3)[None], np.ones(1)))
    order, signs = mirror_of(occupancy.grid_features(grids[0]))
    assert not np.allclose(*grids)
    np.testing.assert_allclose(grids[0][:, order] * signs, grids[1], atol=1e-9)


def test_a_walk_that_is_put_on_stairs_stands_on_them(stroll):
    body, scene = on_stairs(np.random.default_rng(0), stroll)
    assert np.ptp(body.root_positions[:, 2]) > 0.1
    assert depths(body, scene).max() < 25 < depths(stroll, scene).max()
    assert not make_feasible(body, Ground(scene)).aloft.any()


def test_ranging_learns_from_planted_feet_that_somebody_is_smaller_than_they_seem():
    ranging, true, rise = Ranging(2), 6.0, -2.0
    ranging.restart(np.ones(2, dtype=bool), np.full(2, 6.2))
    for frame in range(100):
        ranging.advance(*np.zeros((3, 2, 3)))
        ranging.see_size(np.full(2, 6.2), np.ones(2))
        planted = np.array([frame < 80, False])
        ranging.see_ground(rise * np.log(ranging.distances / true), np.full(2, rise), planted)
    assert ranging.distances == pytest.approx([true, 6.2], abs=0.03)
