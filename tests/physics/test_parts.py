"""The humanoid, the plan and the policy, each alone."""

from dataclasses import replace

import numpy as np
import pytest

from motionwright.motion.body.collision_shapes import overlaps
from motionwright.motion.body.smpl import MIRRORED, SMPL
from motionwright.motion.scene.colliders import Cylinder, Hull, Scene, Terrain, box_between
from motionwright.motion.scene.ground import Ground
from motionwright.physics import framing
from motionwright.physics.body.anatomy import BODIES, SOLES, from_qpos, to_qpos
from motionwright.physics.body.masses import Masses, acceleration, velocity
from motionwright.physics.body.simulator import Simulator
from motionwright.physics.body.world import build_world
from motionwright.physics.control.controller import Controller
from motionwright.physics.control.mirroring import mirror_of
from motionwright.physics.control.policy import ACTIONS, Errors, action_features
from motionwright.physics.control.reference import Reference, reference_of
from motionwright.physics.imitator import load_imitator, policy_of
from motionwright.physics.plan.balance import needed_push, share_load
from motionwright.physics.plan.feasible import make_feasible

FLAT = Scene(floor=0.0)


def test_mujoco_has_the_body_s_pose_and_weight(walk):
    world = build_world(FLAT, [SMPL])
    simulator, qpos = Simulator(world, len(walk)), to_qpos(walk.rotations, walk.root_positions)
    simulator.place(qpos, np.zeros((len(walk), world.nv)))
    assert simulator.state().joints == pytest.approx(walk.positions()[:, BODIES], abs=1e-5)
    assert simulator.state().centre == pytest.approx(Masses.of(walk).centre, abs=1e-5)
    assert world.body_mass.sum() == pytest.approx(69.5, abs=0.1)
    assert from_qpos(qpos, walk.rotations)[0] == pytest.approx(walk.rotations)


def test_capsules_overlap_by_their_radii_less_their_distance():
    along_x = np.array([[[-1.0, 0, 0], [1, 0, 0]]])
    others = np.array([[[0, -1, 0.15], [0, 1, 0.15]], [[1.5, 0, 0], [3, 0, 0]], [[0, 0, 0.1], [2, 0, 0.1]]])
    assert overlaps(along_x, np.array([0.1]), others, np.full(3, 0.1))[0] == pytest.approx([0.05, -0.3, 0.1])


def test_the_ground_is_the_top_of_each_kind_of_collider():
    wedge = np.array([[4, -1, 0], [4, 1, 0], [6, -1, 0], [6, 1, 0], [6, -1, 1], [6, 1, 1.0]])
    slope = Terrain(np.array([8.0, -1]), 1.0, np.array([[0, 0.2, 0.4], [0.1, 0.3, 0.5], [0.2, 0.4, 0.6]]))
    things = (box_between((-1, -1, 0), (1, 1, 0.3)), Cylinder(np.array([2.5, 0, 0.2]), 0.3, 0.2), Hull(wedge), slope)
    points = np.array([[x, y, 2.0] for x, y in ((0, 0), (2.5, 0), (5, 0), (9.5, -0.5), (20, 0))])
    assert Ground(Scene(things, -0.1)).under(points, 0.1) == pytest.approx([0.3, 0.4, 0.5, 0.35, -0.1], abs=1e-4)


def test_a_floaty_jump_is_planned_under_gravity(standing):
    bent = {
        f"{side}_{joint}": (x, 0, 0)
        for side in ("left", "right")
        for joint, x in (("hip", -0.5), ("knee", 1), ("ankle", -0.5))
    }
    jump = standing(70, (0, 0, -0.097), **bent)
    jump.root_positions[:, 2] += np.interp(np.arange(70), (28, 35, 42), (0, 0.2, 0))
    plan = make_feasible(jump, Ground(FLAT))
    assert plan.flying[30:41].all() and not plan.flying[:27].any() and not plan.aloft.any()
    assert acceleration(Masses.of(plan.body).centre)[31:40, 2] == pytest.approx(-9.81, rel=0.1)


def test_a_leaning_body_is_planned_over_its_feet(standing):
    leaning = standing(140, pelvis=(0.2, 0, 0), left_ankle=(-0.2, 0, 0), right_ankle=(-0.2, 0, 0))
    before, after = (Masses.of(each) for each in (leaning, make_feasible(leaning, Ground(FLAT)).body))
    ahead = [each.points[70, :, 1][each.points[70, :, 2] < 0.06].min() - each.centre[70, 1] for each in (before, after)]
    assert ahead[0] > 0.04 and ahead[1] < ahead[0] / 2


def test_blocks_leave_no_seam(stroll, monkeypatch):
    plan = make_feasible(stroll, Ground(FLAT))
    monkeypatch.setattr(framing, "_BLOCK", 35)
    monkeypatch.setattr(framing, "_MARGIN", 24)
    parts = [reference_of(plan[read])[own] for read, own in framing.blocks(len(stroll))]
    assert len(parts) == 2 and Reference.joined(parts).targets == pytest.approx(reference_of(plan).targets, abs=1e-4)


def test_the_policy_treats_left_and_right_alike(stroll):
    mirrored = replace(
        stroll,
        rotations=stroll.rotations[:, MIRRORED] * (1, 1, -1, -1),
        root_positions=stroll.root_positions * (-1, 1, 1),
    )
    actions, caps = [], np.full(1, 0.3)
    for motion in (stroll, mirrored):
        reference = reference_of(make_feasible(motion, Ground(FLAT)))
        controller = Controller(Simulator(build_world(FLAT, [SMPL]), 1))
        controller.start(reference[30:31])
        errors = Errors.of(controller.simulator.state(), reference[31:32])
        actions.append(policy_of(load_imitator())(controller.observation(errors, caps, reference[31:32]))[0])
    order, signs = mirror_of(action_features(np.zeros((1, ACTIONS))))
    assert np.abs(actions[0]).max() > 0.1
    assert actions[1] == pytest.approx(actions[0][order] * signs, abs=0.01)


def test_a_tilted_sole_is_planned_flat(standing):
    plan = make_feasible(standing(30, left_ankle=(0.1, 0.25, 0)), Ground(FLAT))
    assert np.abs(Masses.of(plan.body).undersides[:, SOLES, 2]).max() < 0.003


def test_a_swinging_foot_is_planned_clear_of_the_ground(stroll):
    soles = Masses.of(make_feasible(stroll, Ground(FLAT)).body).undersides[:, SOLES]
    swinging = np.linalg.norm(velocity(soles)[..., :2], axis=-1).min(axis=-1) > 1.5
    assert swinging.any() and soles[swinging][..., 2].min() > 0.01


def test_a_foot_that_is_off_the_ground_bears_nothing_however_far_the_body_leans(stroll):
    masses = Masses.of(stroll)
    touching = np.zeros(masses.points.shape[:2])
    touching[0::2, SOLES[0]], touching[1::2, SOLES[1]] = 1, 1
    shares = share_load(masses, touching, *needed_push(masses))[0]
    assert not shares[touching == 0].any() and shares.sum(axis=1) == pytest.approx(1)
