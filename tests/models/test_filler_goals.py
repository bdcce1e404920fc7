from dataclasses import replace

import numpy as np
import pytest

from motionwright.models.filler.features import CHANNELS
from motionwright.models.filler.goals import EFFECTORS, Goals
from motionwright.models.filler.inference import complete, load_filler
from motionwright.motion.body.upright import resized
from motionwright.motion.editing.bridging import take
from motionwright.scripts.sample import sample_motion

WALK = sample_motion()
STANDING = take(WALK, np.zeros(31, int))


def fill(body, goals=None):
    known = np.zeros((len(body), CHANNELS), dtype=bool)
    known[[0, -1]] = True
    return complete(load_filler(), body, known, goals=goals)


@pytest.mark.parametrize("frame", [0, 40, 170])
def test_equal_keys_are_a_hold(frame):
    joints = fill(take(WALK, np.full(31, frame))).positions()
    assert np.linalg.norm(joints - joints[0], axis=-1).max() < 0.01


@pytest.mark.parametrize(("size", "fps"), [(1.0, 30.0), (0.4, 60.0)])
def test_a_hand_goes_towards_its_goal(size, fps):
    body = take(WALK, slice(100, 131)).resampled(fps)
    body = replace(resized(body, size), root_positions=size * body.root_positions)
    middle, positions = len(body) // 2, np.full((len(body), len(EFFECTORS), 3), np.nan)
    free = fill(body).positions()[middle, EFFECTORS[0]]
    positions[middle, 0] = free + size * np.array([0.1, -0.1, 0.15])
    asked = fill(body, Goals(positions)).positions()[middle, EFFECTORS[0]]
    assert np.linalg.norm(asked - positions[middle, 0]) < 0.7 * np.linalg.norm(free - positions[middle, 0])


def test_the_pelvis_follows_a_path():
    body = take(WALK, slice(20, 81))
    path = body.root_positions[:, :2] + 0.3 * np.sin(np.linspace(0, np.pi, len(body)))[:, None] ** 2 * (0, 1)
    assert np.linalg.norm(fill(body, Goals(path=path)).root_positions[:, :2] - path, axis=-1).max() < 0.1


def test_a_foot_that_must_be_free_is_not_planted():
    contacts = np.full((len(STANDING), 10), np.nan)
    contacts[10:21, [0, 2]] = 0
    moved = replace(STANDING, root_positions=STANDING.root_positions + np.linspace(0, 0.2, 31)[:, None] * (0, -1, 0))
    assert fill(moved, Goals(contacts=contacts)).contacts[15, [0, 2]].max() < 0.5


def test_goals_that_ask_for_nothing_change_nothing():
    nothing = Goals(*(np.full((len(STANDING), *shape), np.nan) for shape in ((len(EFFECTORS), 3), (2,), (10,))))
    assert np.array_equal(fill(STANDING, nothing).rotations, fill(STANDING).rotations)
