"""Rows of features that know their mirror image, so that the policy can treat left and right alike."""

import numpy as np

from ...motion.arrays import Floats, Ints

# How a quantity's parts change in a mirror, in axes that point left, back and up.
SCALAR, VECTOR, ROTATION = (1,), (-1, 1, 1), (1, -1, -1)

Feature = tuple[Floats, tuple[int, ...], bool]
"""Values (B, ...), the signs of their last axis in a mirror, and whether their second axis is left and right."""


def middle(values: Floats, signs: tuple[int, ...]) -> Feature:
    return values, signs, False


def sides(values: Floats, signs: tuple[int, ...]) -> Feature:
    return values, signs, True


def in_a_row(features: list[Feature]) -> Floats:
    """(B, F)."""
    return np.concatenate([values.reshape(len(values), -1) for values, _, _ in features], axis=1, dtype=np.float32)


def mirror_of(features: list[Feature]) -> tuple[Ints, Floats]:
    """The order (F,) and signs (F,) for which `row[order] * signs` is the mirror image of a row."""
    order: list[int] = []
    all_signs: list[int] = []
    for values, signs, sided in features:
        indices = len(order) + np.arange(values[0].size)
        order += (indices.reshape(2, -1)[::-1].ravel() if sided else indices).tolist()
        all_signs += signs * (len(indices) // len(signs))
    return np.array(order), np.array(all_signs, dtype=np.float32)
