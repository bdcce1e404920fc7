import numpy as np
import pytest

from motionwright.motion.math import rotations as rot

HALF_TURNS = np.pi * rot.normalize(np.array([[1.0, 0, 0], [0, 1, 0], [0, 0, 1], [1, -1, 0], [1, 1, 1]]))
ROTVECS = np.concatenate([np.zeros((1, 3)), [[1e-9, 0, 0]], HALF_TURNS, np.random.default_rng(0).normal(size=(50, 3))])
QUATS = rot.rotvec_to_quat(ROTVECS)


@pytest.mark.parametrize(
    "there_and_back",
    [
        lambda quats: rot.rotvec_to_quat(rot.quat_to_rotvec(quats)),
        lambda quats: rot.matrix_to_quat(rot.quat_to_matrix(quats)),
        lambda quats: rot.matrix_to_quat(rot.sixd_to_matrix(3 * rot.matrix_to_sixd(rot.quat_to_matrix(quats)))),
    ],
)
def test_conversions_survive_no_turn_and_half_turns(there_and_back):
    assert rot.angle_between(there_and_back(QUATS), QUATS).max() < 1e-9


def test_a_quarter_turn_about_x_takes_y_to_z():
    assert rot.rotate(rot.Y_UP_TO_Z_UP, np.array([0.0, 1, 0])) == pytest.approx([0, 0, 1])


def test_products_agree_with_matrices():
    product = rot.quat_to_matrix(rot.multiply(QUATS, QUATS[::-1]))
    assert product == pytest.approx(rot.quat_to_matrix(QUATS) @ rot.quat_to_matrix(QUATS[::-1]))


@pytest.mark.parametrize("target", [(0.0, 0, 2), (0.0, 0, -1), (1.0, 2, -3)])
def test_from_to_reaches_equal_opposite_and_other_directions(target):
    source, target = np.array([0.0, 0, 1]), np.array(target)
    assert rot.rotate(rot.from_to(source, target), source) == pytest.approx(rot.normalize(target))


def test_slerp_takes_the_short_way_whatever_the_sign():
    end = -rot.rotvec_to_quat(np.array([0, 0, 1.0]))
    assert rot.quat_to_rotvec(rot.slerp(rot.IDENTITY, end, 0.25)) == pytest.approx([0, 0, 0.25])


def test_continuous_signs_undo_flips():
    turning = rot.rotvec_to_quat(np.outer(np.linspace(0, 12, 40), [0, 0, 1]))
    flipped = turning * np.where(np.arange(40) % 3 == 1, -1, 1)[:, None]
    assert rot.make_continuous(flipped) == pytest.approx(turning)


@pytest.mark.parametrize(
    "shapes",
    [((900, 40), (900, 40)), ((900, 40), (40,)), ((900, 1), (900, 40)), ((1, 40), (900, 40)), ((40_000,), (2, 1))],
)
def test_long_arrays_give_the_same_in_blocks(shapes):
    quats, vectors = (
        np.random.default_rng(0).normal(size=(*shape, n)) for shape, n in zip(shapes, (4, 3), strict=True)
    )
    assert np.array_equal(rot.rotate(quats, vectors), rot.rotate.__wrapped__(quats, vectors))
