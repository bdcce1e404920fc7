"""The whole job."""

from dataclasses import replace

import numpy as np
import pytest

from motionwright.jobs.edit.clean import clean
from motionwright.jobs.edit.options import CleanOptions, PhysicsOptions
from motionwright.jobs.edit.simulate import Performer, simulate
from motionwright.motion.body import metrics
from motionwright.motion.body.contacts import find_contacts
from motionwright.motion.body.smpl import FEET, JOINT, SMPL
from motionwright.motion.editing.bridging import take
from motionwright.motion.errors import MotionwrightError
from motionwright.motion.math import rotations as rot
from motionwright.motion.scene.colliders import Scene, box_between
from motionwright.physics.control.controller import no_policy
from motionwright.physics.imitator import imitate

SEATED = {f"{side}_{joint}": (x, 0, 0) for side in ("left", "right") for joint, x in (("hip", -1.5), ("knee", 1.5))}


def played(motion, **options):
    return simulate([Performer(motion)], PhysicsOptions(**options))[0]


def apart(a, b):
    return np.linalg.norm(a.positions() - b.positions(), axis=-1).mean(axis=1)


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
    assert not result.report.kinematic.any()


@pytest.mark.parametrize("count", [1, 2, 3])
def test_the_shortest_takes(standing, count):
    assert apart(played(standing(count, (0, 0, 0.04))).motion, standing(count)).max() < 0.015


def test_a_walk_on_the_spot_stays_there_and_keeps_its_stride(stroll):
    stretch = take(stroll, slice(25, 70))
    path = np.linspace(stretch.root_positions[0], stretch.root_positions[-1], len(stretch)) * (1, 1, 0)
    given = replace(stretch, root_positions=stretch.root_positions - path)
    result = played(given)
    assert "treadmill" in result.notes[-1] and not result.report.kinematic.any()
    assert apart(result.motion, given).mean() < 0.06


def test_a_slow_hover_is_not_made_into_a_huge_jump(standing):
    given = standing(80)
    given.root_positions[25:56, 2] += 0.35 * np.sin(np.linspace(0, np.pi, 31))
    result = played(given)
    assert result.report.unsupported[35:45].all()
    assert apart(result.motion, given).max() < 0.1


def test_a_teleport_is_reported_and_nothing_falls(standing):
    given = standing(70)
    given.root_positions[35:, 0] += 3
    result = played(given, first_frame=100)
    assert result.report.kinematic[33:37].any() and not result.report.kinematic[55:].any()
    assert apart(result.motion, given).max() < 0.3
    assert any("could not follow on frames 1" in note for note in result.notes)


def test_a_policy_that_returns_no_numbers_ruins_nothing(stroll):
    result = imitate([stroll], [None], Scene(), lambda seen: no_policy(seen) * np.nan, 0.5, lambda share: None)
    assert result.reports[0].kinematic.mean() > 0.7
    assert apart(result.bodies[0], stroll).max() < 0.1


def test_a_seat_bears_the_weight_and_without_one_the_body_keeps_its_height(standing):
    seated = standing(50, (0, 0, -0.353), **SEATED)
    chair = Scene((box_between((-0.25, -0.2, 0), (0.25, 0.2, 0.45)),))
    on_chair, on_air = played(seated, scene=chair), played(seated)
    assert not on_chair.report.unsupported.any() and on_air.report.unsupported.all()
    on_seat = on_chair.report.contact_points[40, :, 2] > 0.4
    assert on_chair.report.contact_forces[40, on_seat, 2].sum() > 0.5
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


def test_hands_that_hold_stay_together_when_one_is_pushed(standing):
    left = standing(45, left_shoulder=(0, 0.7, 0))
    reach = left.positions()[0, JOINT["left_wrist"], 0]
    right = standing(45, (2 * reach + 0.12, 0, 0.08), right_shoulder=(0, -0.7, 0))

    def slipped(results):
        hands = [
            each.positions()[-1, JOINT[name]] for each, name in zip(results, ("left_wrist", "right_wrist"), strict=True)
        ]
        return abs(hands[1][2] - hands[0][2] - 0.08)

    together = [each.motion for each in simulate([Performer(left), Performer(right)])]
    assert slipped(together) < 0.5 * slipped([played(left).motion, played(right).motion])


@pytest.mark.parametrize(
    ("options", "message"),
    [({"physics_strength": 2}, "physics strength is 2"), ({"frames": range(5, 99)}, "no stretch")],
)
def test_bad_options_are_named(standing, options, message):
    with pytest.raises(MotionwrightError, match=message):
        clean(standing(), CleanOptions(**options))


def test_takes_of_two_lengths_are_refused(standing):
    with pytest.raises(MotionwrightError, match="one rate and one length"):
        simulate([Performer(standing()), Performer(take(standing(), slice(9)))])
