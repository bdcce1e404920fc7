"""The whole job."""

from dataclasses import replace

import numpy as np
import pytest

from motionwright.jobs.edit import simulate
from motionwright.jobs.edit.clean import clean, clean_together
from motionwright.jobs.edit.options import CleanOptions, PhysicsOptions
from motionwright.motion.body import metrics
from motionwright.motion.body.contacts import find_contacts, find_support
from motionwright.motion.body.smpl import FEET, JOINT, SMPL
from motionwright.motion.editing.bridging import take
from motionwright.motion.errors import MotionwrightError
from motionwright.motion.math import rotations as rot
from motionwright.motion.math.signals import smoothstep
from motionwright.motion.scene.colliders import Scene, box_between
from motionwright.motion.scene.ground import find_ground
from motionwright.motion.solve.contact import Contact
from motionwright.physics.body.intrusion import ITSELF, PARTNER, depths, intrusions
from motionwright.physics.control.controller import no_policy

LEFT_ARM = [JOINT[f"left_{name}"] for name in ("collar", "shoulder", "elbow", "wrist")]
SEATED = {f"{side}_{joint}": (x, 0, 0) for side in ("left", "right") for joint, x in (("hip", -1.5), ("knee", 1.5))}


def played(motion, strength=1.0, **options):
    return clean(motion, CleanOptions(denoise=False, physics_strength=strength, **options))


def simulated(*bodies, scene=None, known=None, **options):
    ground = find_ground(bodies, scene)
    supports = [find_support(body, ground) for body in bodies]
    return simulate.simulate_where_needed(bodies, supports, ground, PhysicsOptions(**options), known=known)


def swung(body, joint, rotvec, first=30, last=60):
    """With a joint turned further for a while."""
    frames, rotations = np.arange(len(body)), body.rotations.copy()
    share = smoothstep((frames - first) / 10) * smoothstep((last - frames) / 10)
    rotations[:, JOINT[joint]] = rot.multiply(rot.rotvec_to_quat(np.outer(share, rotvec)), rotations[:, JOINT[joint]])
    return replace(body, rotations=rotations)


def changed(a, b):
    """(T, 23)."""
    return np.column_stack([(a.rotations != b.rotations).any(-1), (a.root_positions != b.root_positions).any(-1)])


def kink(a, b):
    """Millimetres a frame: the largest change of velocity that a joint has in one motion beyond that in the other."""
    first, second = (np.linalg.norm(np.diff(each.positions(), 2, axis=0), axis=-1) for each in (a, b))
    return 1000 * (first - second).max()


@pytest.fixture
def arm_in_hip(standing):
    return swung(standing(100), "left_shoulder", (-0.15, 0.55, 0))


def apart(a, b):
    return np.linalg.norm(a.positions() - b.positions(), axis=-1).mean(axis=1)


@pytest.mark.parametrize("strength", [0.0, 0.5])
def test_with_nothing_to_fix_nothing_is_simulated_and_the_report_has_the_forces(stroll, monkeypatch, strength):
    monkeypatch.setattr(simulate, "imitate", None)
    (result,) = simulated(stroll, strength=strength)
    assert result.body is stroll and result.notes[0].startswith("Nothing was simulated")
    report = result.report
    assert not (report.kinematic | report.assisted | report.unsupported).any() and not report.root_force.any()
    assert report.contact_forces.sum(axis=1).mean(axis=0) == pytest.approx((0, 0, 1), abs=0.1)
    assert np.abs(report.contact_points[report.contact_forces.any(axis=-1), 2]).max() < 0.03


@pytest.mark.parametrize("fps", [30.0, 60.0])
def test_an_arm_in_the_body_is_taken_out_and_all_else_comes_back_exactly(arm_in_hip, fps):
    given = arm_in_hip.resampled(fps)
    (result,) = simulated(given, first_frame=1000)
    before, after = (intrusions([each], Scene())[..., ITSELF].max() for each in (given, result.body))
    assert before > 0.08 and after < before / 2
    moved = changed(result.body, given)
    assert not np.delete(moved, LEFT_ARM, axis=1).any() and not moved[: round(fps / 2)].any() and not moved[-9:].any()
    assert kink(result.body, given) < 5
    assert result.notes[0].startswith("The left arm was inside the body on frames 10")


def test_a_greater_strength_changes_more(standing):
    given = swung(
        swung(standing(130), "left_shoulder", (-0.15, 0.55, 0), 10, 40), "right_shoulder", (-0.1, -0.45, 0), 80, 110
    )
    moved = [changed(simulated(given, strength=each)[0].body, given).any(axis=0) for each in (0, 0.5, 0.9, 1)]
    counts = [each.sum() for each in moved]
    assert counts[0] == 0 and (np.diff(counts) > 0).all() and moved[-1][-1]


def test_what_is_known_comes_back_exactly(arm_in_hip):
    known = np.zeros((len(arm_in_hip), 23), dtype=bool)
    known[[0, 20, 70, 99]], known[:, JOINT["left_wrist"]] = True, True
    for strength in (0.5, 1.0):
        moved = changed(simulated(arm_in_hip, known=[known], strength=strength)[0].body, arm_in_hip)
        assert moved.any() and not (moved & known).any()


def test_a_simulation_that_fixes_nothing_is_not_kept(arm_in_hip, monkeypatch):
    def nudged(bodies, *arguments, imitate=simulate.imitate, **options):
        return [(swung(bodies[0], "left_wrist", (0.2, 0, 0), 0, 99), imitate(bodies, *arguments, **options)[0][1])]

    monkeypatch.setattr(simulate, "imitate", nudged)
    (result,) = simulated(arm_in_hip)
    assert not changed(result.body, arm_in_hip).any() and "could not take it out" in result.notes[0]


def test_a_forearm_is_kept_out_of_a_rail_by_the_solver_or_else_by_the_simulation(standing):
    given = swung(standing(100, left_shoulder=(0, 0, 0)), "left_shoulder", (0, 0.3, 0))
    x, y, z = given.positions()[45, [JOINT["left_elbow"], JOINT["left_wrist"]]].mean(axis=0)
    rail = Scene((box_between((x - 0.02, y - 1, z - 0.1), (x + 0.02, y + 1, z + 0.01)),))
    assert depths(given, rail).max() > 30
    for result in (played(given, 0.0, scene=rail).motion, simulated(given, scene=rail)[0].body):
        assert depths(result, rail).max() < 10


def test_a_hand_stays_out_of_a_partner(standing):
    given = swung(standing(100), "left_shoulder", (0, -0.9, 0))
    partner = standing(100, (given.positions()[45, JOINT["left_wrist"], 0] + 0.08, 0, 0), right_shoulder=(0, 0, 1.5))
    results = simulated(given, partner)
    before, after = (
        intrusions(pair, Scene())[..., PARTNER].max() for pair in ([given, partner], [each.body for each in results])
    )
    assert before > 0.06 and after < 0.03
    assert "inside a partner" in results[0].notes[0] and not changed(results[1].body, partner)[:, -1].any()


def test_unlocked_feet_are_held_by_no_cost(stroll, monkeypatch):
    monkeypatch.setattr(Contact, "terms", None)
    assert changed(simulated(stroll, strength=1, lock_feet=False)[0].body, stroll).any()


def test_a_drifting_bobbing_walk_gets_its_feet_on_the_floor(stroll):
    waves = np.sin(np.arange(len(stroll))[:, None] * (0.05, 0.04, 0.12))
    result = clean(replace(stroll, root_positions=stroll.root_positions + waves * (0.07, 0.07, 0.04)))
    assert result.before.penetration > 4 and result.before.floating > 4
    assert result.after.penetration < 1 and result.after.floating < 3
    assert (
        metrics.skate(result.motion.positions()[:, FEET], SMPL.rest_positions[FEET, 2], find_contacts(stroll)[:, :4])
        < 2
    )
    assert metrics.mpjpe(result.motion.positions(), stroll.positions()) < 30
    assert not result.physics.kinematic.any()
    assert result.physics.contact_forces.sum(axis=1).mean(axis=0) == pytest.approx((0, 0, 1), abs=0.1)


def test_a_smooth_walk_stays_smooth(stroll):
    assert metrics.jitter(played(stroll).motion.positions(), 30) < 1.5 * metrics.jitter(stroll.positions(), 30)


def test_it_repeats_and_keeps_what_is_outside_the_range(stroll):
    first, second = (played(stroll, frames=range(30, 55)).motion for _ in range(2))
    assert np.array_equal(first.rotations, second.rotations)
    changed = np.flatnonzero((first.rotations != stroll.rotations).any(axis=(1, 2)))
    assert (changed[0], changed[-1]) == (30, 54)


@pytest.mark.parametrize(("fps", "size"), [(24.0, 0.82), (60.0, 1.16), (30.0, 100.0)])
def test_other_rates_and_sizes(stroll, fps, size):
    skeleton = replace(SMPL, rest_positions=size * SMPL.rest_positions)
    given = replace(stroll, skeleton=skeleton, root_positions=size * stroll.root_positions).resampled(fps)
    result = played(given)
    assert (len(result.motion), result.motion.fps) == (len(given), fps)
    assert 0.001 < apart(result.motion, given).max() / size < 0.12
    assert not result.physics.kinematic.any()


@pytest.mark.parametrize("count", [1, 2, 3])
def test_the_shortest_takes(standing, count):
    assert apart(played(standing(count, (0, 0, 0.04))).motion, standing(count)).max() < 0.015


def test_a_walk_on_the_spot_stays_there_and_keeps_its_stride(stroll):
    stretch = take(stroll, slice(25, 70))
    path = np.linspace(stretch.root_positions[0], stretch.root_positions[-1], len(stretch)) * (1, 1, 0)
    given = replace(stretch, root_positions=stretch.root_positions - path)
    result = played(given)
    assert "treadmill" in result.notes[-1] and not result.physics.kinematic.any()
    assert apart(result.motion, given).mean() < 0.06


def test_a_slow_hover_is_not_made_into_a_huge_jump(standing):
    given = standing(80)
    given.root_positions[25:56, 2] += 0.35 * np.sin(np.linspace(0, np.pi, 31))
    result = played(given)
    assert result.physics.unsupported[35:45].all()
    assert not changed(result.motion, given)[result.physics.unsupported].any()
    assert apart(result.motion, given).max() < 0.1


def test_a_range_in_which_the_body_hangs_is_kept_exactly(standing):
    hanging = standing(200, (0, 0, 0.2), left_shoulder=(0, -1.4, 0), right_shoulder=(0, 1.4, 0))
    hanging = swung(swung(hanging, "left_hip", (-0.5, 0, 0), 60, 110), "right_hip", (-0.4, 0, 0), 80, 130)
    for strength in (0.5, 1.0):
        result = played(hanging, strength, frames=range(60, 140))
        assert result.physics.unsupported[60:140].all() and not changed(result.motion, hanging).any()


def test_a_teleport_is_reported_and_nothing_falls(standing):
    given = standing(70)
    given.root_positions[35:, 0] += 3
    result = played(given, first_frame=100)
    assert result.physics.kinematic[33:37].any() and not result.physics.kinematic[55:].any()
    assert apart(result.motion, given).max() < 0.3
    assert any("could not follow on frames 1" in note for note in result.notes)


def test_a_policy_that_returns_no_numbers_ruins_nothing(stroll, monkeypatch):
    monkeypatch.setattr(simulate, "policy_of", lambda network: lambda seen: no_policy(seen) * np.nan)
    (result,) = simulated(stroll, strength=1)
    assert result.report.kinematic.mean() > 0.7 and not changed(result.body, stroll)[result.report.kinematic].any()
    assert apart(result.body, stroll).max() < 0.1


def test_a_seat_bears_the_weight_and_without_one_the_body_keeps_its_height(standing):
    seated = standing(50, (0, 0, -0.353), **SEATED)
    chair = Scene((box_between((-0.25, -0.2, 0), (0.25, 0.2, 0.45)),))
    on_chair, on_air = played(seated, scene=chair), played(seated)
    assert not on_chair.physics.unsupported.any() and on_air.physics.unsupported.all()
    on_seat = on_chair.physics.contact_points[40, :, 2] > 0.4
    assert on_chair.physics.contact_forces[40, on_seat, 2].sum() > 0.5
    for result in (on_chair, on_air):
        assert result.motion.root_positions[:, 2] == pytest.approx(seated.root_positions[:, 2], abs=0.03)


def test_a_hand_stays_out_of_a_table(standing):
    reaching = standing(50, left_shoulder=(0, 0, 0))
    reaching.rotations[:, JOINT["left_shoulder"]] = rot.rotvec_to_quat(np.outer(np.linspace(0, 0.75, 50), (0, 1, 0)))
    table = Scene((box_between((0.5, -0.5, 0), (1.2, 0.5, 1.12)),))
    wrist = JOINT["left_wrist"]
    assert (
        reaching.positions()[-1, wrist, 2] < 1.1 < 1.13 < played(reaching, scene=table).motion.positions()[-1, wrist, 2]
    )


def test_hands_that_hold_stay_together_when_one_is_stopped(standing):
    left = swung(standing(70, left_shoulder=(0, 0.3, 0)), "left_shoulder", (0, 0.3, 0), 20, 99)
    x, y, z = left.positions()[-1, [JOINT["left_elbow"], JOINT["left_wrist"]]].T
    right = standing(70, (2 * x[1] + 0.17, 0, 0), right_shoulder=(0, -0.3, 0))
    right = swung(right, "right_shoulder", (0, -0.3, 0), 20, 99)
    rail = Scene((box_between((x.mean() - 0.02, y[0] - 1, z[1]), (x.mean() + 0.02, y[0] + 1, z.mean() + 0.02)),))

    def slipped(results):
        first, second = (each.body.positions()[-1] for each in results)
        return abs(first[JOINT["left_wrist"], 2] - second[JOINT["right_wrist"], 2])

    alone = slipped([simulated(each, scene=rail, strength=1)[0] for each in (left, right)])
    assert alone > 0.04 and slipped(simulated(left, right, scene=rail, strength=1)) < 0.5 * alone


@pytest.mark.parametrize(
    ("options", "message"),
    [({"physics_strength": 2}, "physics strength is 2"), ({"frames": range(5, 99)}, "no stretch")],
)
def test_bad_options_are_named(standing, options, message):
    with pytest.raises(MotionwrightError, match=message):
        clean(standing(), CleanOptions(**options))


def test_takes_of_two_lengths_are_refused(standing):
    with pytest.raises(MotionwrightError, match="one rate and one length"):
        clean_together([standing(), take(standing(), slice(9))], [CleanOptions()] * 2)
