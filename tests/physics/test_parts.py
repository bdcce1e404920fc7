"""The humanoid, the plan and the policy, each alone."""

from dataclasses import replace

import numpy as np
import pytest

from motionwright.motion.body.collision_shapes import overlaps
from motionwright.motion.body.smpl import MIRRORED, SMPL
from motionwright.motion.footage.fitting.chain import solve_stencils
from motionwright.motion.scene.colliders import Cylinder, Hull, Scene, Terrain, box_between
from motionwright.physics.body.anatomy import ANKLES, BODIES, SOLES, from_qpos, to_qpos
from motionwright.physics.body.ground import Ground
from motionwright.physics.body.intrusion import depths, unstubbed
from motionwright.physics.body.masses import Masses, acceleration
from motionwright.physics.body.simulator import Simulator
from motionwright.physics.body.world import build_world
from motionwright.physics.control.controller import Controller
from motionwright.physics.control.mirroring import mirror_of
from motionwright.physics.control.policy import ACTIONS, Errors, action_features
from motionwright.physics.control.reference import reference_of
from motionwright.physics.imitator import load_imitator, policy_of
from motionwright.physics.plan import planning
from motionwright.physics.plan.feasible import make_feasible
from motionwright.physics.plan.soles import seat_soles
from motionwright.physics.plan.support import OFF_FEET
from motionwright.physics.smoothing import kept_clear, kept_near, lifted_out, without_creep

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


@pytest.mark.parametrize("count", [3, 10, 11])
def test_stencils_are_solved_as_dense_least_squares_would(count):
    rng = np.random.default_rng(0)
    stencils, wanted = rng.normal(size=(count, 3)), rng.normal(size=(count, 2))
    weights, stiffness = rng.uniform(0.1, 2, (2, count))
    rows = np.zeros((count, count))
    for frame in range(1, count - 1):
        rows[frame, frame - 1 : frame + 2] = stencils[frame]
    dense = np.linalg.solve(rows.T * weights @ rows + np.diag(stiffness), rows.T * weights @ wanted)
    assert solve_stencils(stencils, wanted, weights, stiffness) == pytest.approx(dense)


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


def test_windows_leave_no_seam(stroll, monkeypatch):
    whole = planning.plan_take(stroll, Ground(FLAT), 2.0, None)
    monkeypatch.setattr(planning, "_WINDOW", 35)
    monkeypatch.setattr(planning, "_MARGIN", 24)
    joined = planning.plan_take(stroll, Ground(FLAT), 2.0, None)
    assert np.abs(np.diff(joined.body.positions() - whole.body.positions(), axis=0)).max() < 0.005
    assert planning.reference_of_take(whole).targets == pytest.approx(reference_of(whole).targets, abs=1e-4)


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


def test_a_result_far_from_the_motion_is_drawn_back_and_flagged(standing):
    given, strayed = standing(90), standing(90)
    strayed.root_positions[:, 0] += np.interp(np.arange(90), (35, 45, 55), (0, 0.6, 0))
    near, drawn = kept_near(strayed, given)
    assert np.abs(near.root_positions - given.root_positions).max() == pytest.approx(0.22, abs=0.02)
    assert drawn[40:50].all() and not drawn[:10].any()


def test_a_swinging_foot_is_planned_over_the_edge_of_a_step(standing):
    swing = standing(21, left_hip=(-0.5, 0, 0), left_knee=(1.0, 0, 0))
    swing = replace(swing, root_positions=swing.root_positions + np.linspace(0.7, -0.7, 21)[:, None] * (0, 1, 0))
    step = Scene((box_between((0.02, -3, 0), (1, -0.1, 0.2)),), floor=0.0)
    ankles, turns = seat_soles(Masses.of(swing), np.zeros((21, 4)), Ground(step), 1.0)
    soles = Masses.of(swing).undersides[:, SOLES[0]] + (ankles - swing.positions()[:, ANKLES])[:, :1]
    assert soles[0, :, 2].min() < 0.15 and np.allclose(turns, swing.world_rotations()[:, ANKLES])
    assert soles[np.flatnonzero(soles[..., 1].min(axis=1) < -0.1)[0] - 1 :, :, 2].min() > 0.19


@pytest.mark.parametrize("given", [None, 0.0])
def test_a_foot_that_is_down_longer_than_planned_is_locked_unless_it_was_keyed_free(standing, given):
    still = standing(30)
    creeping = still.root_positions + np.arange(30)[:, None] * (0.002, 0, 0)
    body = replace(still, root_positions=creeping, contacts=np.tile([1.0, 0.0, 1.0, 0.0], (30, 1)))
    keyed = None if given is None else np.tile([np.nan, given, np.nan, given], (30, 1))
    feet = without_creep(body, Scene(floor=0.0), keyed).positions()[:, ANKLES, 0]
    assert np.ptp(feet[:, 0]) < 0.003
    assert (np.ptp(feet[:, 1]) < 0.003) == (given is None)


def test_no_finish_presses_a_body_that_lies_into_the_floor(standing):
    lying, floor = standing(20, pelvis=(1.5, 0, 0)), Scene(floor=0.0)
    lying = replace(lying, root_positions=lying.root_positions - (0, 0, Masses.of(lying).undersides[..., 2].min()))
    pressed = replace(lying, root_positions=lying.root_positions - (0, 0, 0.2))
    assert Masses.of(kept_clear(pressed, lying, floor)).undersides[:, OFF_FEET, 2].min() > -0.01
    lowest = Masses.of(lifted_out(pressed, floor, np.arange(20) < 3)).undersides[..., 2].min(axis=1)
    assert lowest[:3] == pytest.approx(0, abs=1e-6) and lowest[-1] == pytest.approx(-0.2)


def test_a_stubbed_foot_is_taken_out_and_the_other_stays(standing):
    body, kerb = standing(9, left_knee=(0.5, 0, 0), left_hip=(-0.25, 0, 0)), 0.13
    wall = Scene((box_between((kerb, -1, 0), (1, 1, 0.08)),))
    body = replace(body, root_positions=body.root_positions - 0.06 * (np.arange(9) != 4)[:, None] * (1, 0, 0))
    assert depths(body, wall)[4] > 20
    freed = unstubbed(body, wall)
    assert depths(freed, wall).max() < 8
    np.testing.assert_allclose(freed.positions()[:, ANKLES[1]], body.positions()[:, ANKLES[1]], atol=1e-9)
