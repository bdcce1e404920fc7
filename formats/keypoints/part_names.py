"""Our names for points that users have named themselves."""

import re
import unicodedata
from collections.abc import Sequence

from .layouts import ONE_HAND, squash

_SYNONYMS = {
    "eye": (),
    "ear": (),
    "shoulder": ("sho", "shldr", "shld", "acromion", "upperarm"),
    "elbow": ("elb", "forearm", "lowerarm"),
    "wrist": ("wri", "wrst"),
    "hip": ("trochanter", "greatertrochanter", "upleg"),
    "knee": ("kne",),
    "ankle": ("ank", "malleolus", "lateralmalleolus"),
    "big_toe": ("toe", "toes", "toetip", "footindex", "foottip", "hallux"),
    "small_toe": ("littletoe", "pinkytoe"),
    "heel": ("hee", "calcaneus"),
}
_CENTRAL = {"nose": ("nosetip",), "head_top": ("tophead", "topofhead", "crown", "vertex")}
# What a loose name stands for when the file has no point of the exact name.
_STAND_INS = {"foot": "ankle", "hand": "wrist"}
_FILLER = re.compile(r"poselandmarks?|landmarks?|keypoints?|^pose|^body|joint|marker")
_HAND_NUMBER = re.compile(
    r"(?:hand(?=[lr]))?(?P<side>left|right|l|r)?(?:hand|h|(?<=left)|(?<=right))(?:lm|kp)?(?P<point>\d{1,9})"
)
_HAND_NAME = re.compile(r"(?P<side>left|right|[lr](?=h))?(?:hand|h)?(?P<point>[a-z]+\d?)")
_FINGER_WORDS = (("thumb",), ("index", "forefinger"), ("middle",), ("ring",), ("pinky", "little"))
# MediaPipe names a finger's joints, and MMPose numbers them.
_HAND_NAMES = {"wrist": 0, "root": 0} | {
    word + middle + joint: 1 + 4 * finger + number
    for finger, spellings in enumerate(_FINGER_WORDS)
    for word in spellings
    for middle in ("", "finger")
    for joints in (("mcp", "pip", "dip", "tip") if finger else ("cmc", "mcp", "ip", "tip"), "1234")
    for number, joint in enumerate(joints)
}


def _spellings(side: str, word: str) -> tuple[str, ...]:
    # DeepLabCut's human model numbers the sides: 1 is the right.
    return (side + word, side[0] + word, word + side, word + side[0], word + ("2" if side == "left" else "1"))


_PAIRED = {**_SYNONYMS, **dict.fromkeys(_STAND_INS, ())}
_KNOWN = {squash(word): point for point, words in _CENTRAL.items() for word in (point, *words)} | {
    spelling: f"{side}_{part}"
    for part, words in _PAIRED.items()
    for word in (part, *words)
    for side in ("left", "right")
    for spelling in _spellings(side, squash(word))
    if spelling not in _PAIRED  # A heel is not a left hee.
}


def standard_names(names: Sequence[str]) -> tuple[str, ...]:
    """Each name as in `BODY_POINTS` if it means one of those, else in snake case. No two come out the same."""
    found = [_KNOWN.get(_FILLER.sub("", squash(name))) or "_".join(words(name)) for name in names]
    meanings = {f"{side}_{loose}": f"{side}_{part}" for loose, part in _STAND_INS.items() for side in ("left", "right")}
    if "left_small_toe" in found:  # Halpe and its kin, whose "head" is the top of it.
        meanings["head"] = "head_top"
    meanings = {loose: name for loose, name in meanings.items() if name not in found}
    found = [meanings.get(name, name) for name in found]
    first = {name: index for index, name in reversed(list(enumerate(found)))}
    return tuple(name if first[name] == index else f"{name}_{index}" for index, name in enumerate(found))


def hand_indices(labels: Sequence[str]) -> dict[int, int]:
    """For each label that names a point of a hand, that point's index in `HANDS`. A hand of no side is the right."""
    found = {}
    for index, label in enumerate(labels):
        name = _FILLER.sub("", squash(label))
        if (match := _HAND_NUMBER.fullmatch(name)) and int(match["point"]) <= ONE_HAND:
            point = int(match["point"])
        elif (match := _HAND_NAME.fullmatch(name)) and match["point"] in _HAND_NAMES:
            point = _HAND_NAMES[match["point"]]
        else:
            continue
        # A body has a `left_wrist` too; the one that also says `hand` is the hand's.
        found[index] = (not (match["side"] or "").startswith("l"), point, "hand" not in name and point == 0)
    if len(found) < ONE_HAND - 5:
        return {}
    has_body = any("shoulder" in squash(label) for label in labels)
    first = min(point for _, point, _ in found.values()) == 1 and max(point for _, point, _ in found.values()) == 21
    return {
        index: ONE_HAND * is_right + point - first
        for index, (is_right, point, is_wrist) in found.items()
        if point - first < ONE_HAND and not (is_wrist and has_body)
    }


def words(name: str) -> list[str]:
    """The lower-case words and numbers in a name such as `LBigToe`, `left big-toe` or `kp12_x`."""
    composed = unicodedata.normalize("NFC", name)  # macOS may store an accent apart from its letter.
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", composed)
    return re.findall(r"[^\W\d_]+|\d+", spaced.lower())
