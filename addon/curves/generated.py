"""The mark on keys that a job made up, and that the next run may replace.

Blender leaves a key's type as it is when the user keys over it. So a generated key also remembers its value, in
fields that only Back and Elastic easing read, and is the user's own from the moment that the two differ.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...motion.arrays import Bools
from .actions import KeyTable, code

STAMP_FIELDS = ("back", "period")
_STAMP_VERSION = -1.0  # in `period`, where no easing has a use for a negative number
_SAME_VALUE = 1e-5
_FEW = 3


def mark_generated(keys: KeyTable, which: Bools) -> None:
    keys["type"][which] = code("type", "GENERATED")
    keys["back"][which], keys["period"][which] = keys["co"][:, 1][which], _STAMP_VERSION


def mark_own(keys: KeyTable, which: Bools) -> None:
    """Turn those of the keys that look generated into ordinary ones."""
    keys["type"][which & (keys["type"] == code("type", "GENERATED"))] = code("type", "KEYFRAME")


def is_generated(keys: KeyTable | Mapping[str, Any]) -> Bools:
    """(N,) for a curve's keys that are marked as generated, less those that the user has edited since.

    Only their `type` is read, and if any is marked their `STAMP_FIELDS` and `co`.
    """
    marked: Bools = keys["type"] == code("type", "GENERATED")
    if not marked.any():
        return marked
    drift = np.abs(keys["co"][:, 1] - keys["back"])
    edited = marked & (keys["period"] == _STAMP_VERSION) & (drift > _SAME_VALUE)
    was_moved_whole = edited.sum() > max(0.9 * marked.sum(), _FEW)
    return marked if was_moved_whole else marked & ~edited
