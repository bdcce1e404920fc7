from dataclasses import replace

import numpy as np
import pytest

from motionwright.motion.body.collision_shapes import collision_shapes_of
from motionwright.motion.body.contacts import find_contacts
from motionwright.motion.body.smpl import FEET, SMPL
from motionwright.motion.editing.bridging import take
from motionwright.motion.math import rotations as rot
from motionwright.motion.motion import GRAVITY
from motionwright.physics.body.ragdoll import Ragdoll
from motionwright.scripts.sample import sample_motion
from motionwright.training.batches import MotionPool
from motionwright.training.corpus import Clip
from motionwright.training.data import acrobatics, collection, falls
from motionwright.training.data.terrain import on_incline
from motionwright.training.filler.masks import TASKS, spoil

WALK = sample_motion()
SHAPES = collision_shapes_of(SMPL)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="module")
def hop():
    standing, seconds = take(WALK, np.zeros(80, int)), (np.arange(80) - 30) / 30
    rise = np.maximum(GRAVITY / 2 * seconds * (0.5 - seconds), 0)
    return replace(standing, root_positions=standing.root_positions + rise[:, None] * (0, 0, 1))


def uprightness(body):
    return rot.quat_to_matrix(body.rotations[:, 0])[:, 2, 2]


def clearance(body):
    return (SHAPES.posed(*body.in_world())[..., 2].min(axis=-1) - SHAPES.radii).min(axis=-1)


def test_a_flip_turns_over_in_free_fall(rng, hop):
    (jump,) = acrobatics.find_jumps(hop, find_contacts(hop))
    flip = acrobatics.flip(rng, hop, jump)
    top, heights = uprightness(flip).argmin(), SHAPES.centre_of_mass(SHAPES.posed(*flip.in_world()))[:, 2]
    assert uprightness(flip)[top] < -0.9 and uprightness(flip)[-1] > 0.9
    assert 900 * np.diff(heights[top - 5 : top + 6], 2).mean() == pytest.approx(-GRAVITY, rel=0.05)


def test_a_roll_turns_over_on_the_floor(rng, hop):
    roll = acrobatics.roll(rng, hop, *acrobatics.find_jumps(hop, find_contacts(hop)))
    assert uprightness(roll).min() < -0.9
    assert clearance(roll).min() > -0.02 and clearance(roll).max() < 0.2


@pytest.mark.parametrize("stairs", [True, False])
def test_a_walk_on_an_incline_climbs_with_its_feet_planted(rng, stairs):
    contacts = find_contacts(WALK)
    bent = on_incline(rng, WALK, contacts, stairs)
    planted = np.minimum(contacts[1:, :2], contacts[:-1, :2]) > 0.9
    assert np.ptp(bent.root_positions[:, 2]) > 0.2
    assert np.linalg.norm(np.diff(bent.positions()[:, FEET[:2]], axis=0), axis=-1)[planted].mean() < 0.002
    assert on_incline(rng, take(WALK, slice(150, None)), contacts[150:], stairs) is None


def test_a_fall_follows_the_real_motion_and_ends_at_rest_on_the_floor(rng):
    fall = falls.fall(rng, Ragdoll(SMPL), WALK, 60)
    assert fall.root_positions[10] == pytest.approx(WALK.root_positions[70 - falls.LEAD_IN], abs=0.005)
    assert fall.root_positions[-1, 2] < 0.3 and abs(clearance(fall)[-1]) < 0.02
    assert np.abs(np.diff(fall.root_positions[-2:], axis=0)).max() < 0.005


def test_a_hold_is_exactly_still_is_eased_into_and_gets_keys(rng):
    windows = MotionPool([Clip("", WALK)]).sample(rng, 32, 60, holds=1.0)
    steps = np.linalg.norm(np.diff(windows.positions, axis=0), axis=-1).max(axis=-1)
    inside = windows.held[1:] & windows.held[:-1]
    assert inside.mean() > 0.15 and np.median(steps[inside]) < 1e-5
    assert np.median(steps[windows.held[1:] ^ windows.held[:-1]]) < 0.003
    keyed = spoil(rng, windows, TASKS).known.all(axis=-1)
    assert keyed[1:][windows.held[1:] & ~windows.held[:-1]].mean() > 0.5


def test_floor_work_is_drawn_more_often_than_it_occurs(rng):
    fall = falls.fall(rng, Ragdoll(SMPL), WALK, 60)
    heights = np.concatenate([fall.root_positions[:, 2], *8 * [WALK.root_positions[:, 2]]])
    windows = MotionPool([Clip("", fall), *8 * [Clip("", WALK)]]).sample(rng, 400, 2, vary=0)
    assert np.mean(windows.positions[..., 0, 2] < 0.4) > 2 * np.mean(heights < 0.4)


def test_validation_has_only_sound_real_clips_and_never_the_outside_studio(shared):
    clips = collection.gather(shared / "mocap", "val", shared / "mocap_more")
    names, outside = {clip.name for clip in clips}, (shared / "mocap_more" / "hdm05").glob("*/*.npz")
    assert {"05_01", "Defend"} <= names and not any(clip.description == "made up" for clip in clips)
    assert names.isdisjoint((shared / "mocap" / "backward_elbows.tsv").read_text().split())
    assert "hdm05" not in collection.MORE_SETS and names.isdisjoint(path.stem for path in outside)
