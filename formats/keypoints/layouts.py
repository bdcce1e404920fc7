"""The orders in which detectors list their points."""

import re
import unicodedata

from ...motion.errors import MotionwrightError


def _pairs(*parts: str) -> tuple[str, ...]:
    return tuple(f"{side}_{part}" for part in parts for side in ("left", "right"))


def _side(side: str, *parts: str) -> tuple[str, ...]:
    return tuple(f"{side}_{part}" for part in parts)


def _sides(first: str, second: str, *parts: str) -> tuple[str, ...]:
    return (*_side(first, *parts), *_side(second, *parts))


HANDS = _sides("left", "right", *(f"hand_{index}" for index in range(21)))
"""Each hand is the wrist, then four points along each finger from the thumb on."""
ONE_HAND = len(HANDS) // 2

_ARM = ("shoulder", "elbow", "wrist")
_LEG = ("hip", "knee", "ankle")
_FEET = _sides("left", "right", "big_toe", "small_toe", "heel")
_FACE = tuple(f"face_{index}" for index in range(70))
_COCO = ("nose", *_pairs("eye", "ear", *_ARM, *_LEG))
_OPENPOSE_ARMS = ("neck", *_sides("right", "left", *_ARM))
_OPENPOSE_LEGS = _sides("right", "left", *_LEG)
_OPENPOSE_FACE = ("right_eye", "left_eye", "right_ear", "left_ear")
_BODY_25B = (*_COCO, "neck", "head_top", *_FEET)
_HALPE = (*_COCO, "head_top", "neck", "pelvis", *_pairs("big_toe", "small_toe", "heel"))
_SMPL = (
    *("pelvis", *_pairs("hip"), "spine1", *_pairs("knee"), "spine2", *_pairs("ankle"), "spine3", *_pairs("foot")),
    *("neck", *_pairs("collar"), "head", *_pairs(*_ARM, "palm")),
)

# Of layouts with the same number of points, the commoner comes first.
LAYOUTS: dict[str, tuple[str, ...]] = {
    "COCO_17": _COCO,
    "COCO_18": ("nose", *_OPENPOSE_ARMS, *_OPENPOSE_LEGS, *_OPENPOSE_FACE),
    "BODY_25": ("nose", *_OPENPOSE_ARMS, "pelvis", *_OPENPOSE_LEGS, *_OPENPOSE_FACE, *_FEET),
    "BODY_25B": _BODY_25B,
    "BODY_135": (*_BODY_25B, *(name for name in HANDS if not name.endswith("_0")), *_FACE),
    "HALPE_26": _HALPE,
    "HALPE_136": (*_HALPE, *_FACE[:68], *HANDS),
    "WHOLEBODY_133": (*_COCO, *_FEET, *_FACE[:68], *HANDS),
    "MEDIAPIPE_33": (
        *("nose", *_sides("left", "right", "eye_inner", "eye", "eye_outer"), *_pairs("ear", "mouth")),
        *_pairs(*_ARM, "pinky", "index", "thumb", *_LEG, "heel", "big_toe"),
    ),
    "H36M_17": ("pelvis", *_OPENPOSE_LEGS, "spine", "thorax", "neck", "head", *_sides("left", "right", *_ARM)),
    "MPII_16": (
        *(*_side("right", *_LEG[::-1]), *_side("left", *_LEG), "pelvis", "thorax", "neck", "head_top"),
        *(*_side("right", *_ARM[::-1]), *_side("left", *_ARM)),
    ),
    "MPI_15": ("head_top", *_OPENPOSE_ARMS, *_OPENPOSE_LEGS, "chest"),
    "CROWDPOSE_14": (*_pairs(*_ARM, *_LEG), "head_top", "neck"),
    "SMPL_24": _SMPL,
    "HYBRIK_29": (*_SMPL, "head_top", *_pairs("middle", "big_toe")),
}
LAYOUT_NAMES = tuple(LAYOUTS)
POINT_COUNTS = frozenset((*map(len, LAYOUTS.values()), ONE_HAND))


def squash(name: str) -> str:
    """Only the letters and digits, in lower case: what every spelling of a name shares."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).lower())


def find_layout(name: str) -> str:
    """The entry of `LAYOUT_NAMES` meant by a name in any case, with any punctuation, or without its number."""
    for spell in (squash, lambda layout: squash(layout.split("_")[0])):
        for layout in LAYOUTS:
            if spell(layout) == squash(name):
                return layout
    raise MotionwrightError(f"There is no layout called {name!r}. Choose from {', '.join(LAYOUTS)}.")
