from dataclasses import replace

import numpy as np
import pytest

from motionwright.models.filler.contacts import load_contacts, predict_contacts
from motionwright.models.filler.inference import load_filler
from motionwright.motion.body.contacts import find_contacts
from motionwright.motion.body.parts import BACK, SEAT
from motionwright.motion.body.upright import resized, turned
from motionwright.motion.editing.bridging import take
from motionwright.motion.math import rotations as rot
from motionwright.scripts.sample import sample_motion

WALK = sample_motion()


def predict(body):
    return predict_contacts(load_contacts(), body)


def test_a_walks_contacts_are_found_without_its_path():
    found = predict(replace(WALK, root_positions=np.full((len(WALK), 3), np.nan))) > 0.5
    true = find_contacts(WALK) > 0.5
    assert true[:, :4].mean() < 0.85 and (found == true)[:, :4].mean() > 0.9
    assert not found[:, 4:].any()


def test_size_heading_and_rate_do_not_matter():
    other = turned(resized(WALK, 0.3), rot.rotvec_to_quat(np.array([0, 0, 2.0]))).resampled(60.0)
    assert np.abs(predict(other)[::2] - predict(WALK)).mean() < 0.02


def test_a_body_on_its_back_rests_on_seat_and_back():
    lying = turned(take(WALK, np.zeros(40, int)), rot.rotvec_to_quat(np.array([-np.pi / 2, 0, 0])))
    assert predict(lying)[:, [SEAT, BACK]].mean() > 0.5


@pytest.mark.parametrize("frames", [1, 2, 7])
def test_short_takes(frames):
    assert np.isfinite(found := predict(take(WALK, slice(frames)))).all() and found.shape == (frames, 10)


def test_another_network_gives_none():
    assert predict_contacts(load_filler(), WALK) is None
