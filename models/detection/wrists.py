"""Find a body's hands at its wrists."""

from dataclasses import replace

import numpy as np

from ...formats.video.pictures import Crop, Picture
from .bodies import pair
from .hands import read_hand
from .networks import Detectors
from .tracks import Reading

_HAND_CROP = 0.14  # of a body's crop
_SMALLEST = 64  # pixels across a hand's crop; under this, a finger is three pixels wide
_SMALL = 200  # under this, the picture holds less than the network can take in
_REACH = 0.4  # of a hand's crop, between the body's wrist and the hand's
_SURE = 0.5


def hands_at_wrists(
    networks: Detectors, picture: Picture, body: Reading, before: Reading | None, *, rest_small: bool
) -> tuple[Reading | None, Reading | None]:
    """The left and the right hand. Those of `before`, the same body a moment ago, tell where to look first.

    With `rest_small`, a small hand is not read, and its last reading is handed on.
    """
    wrists = body.points[pair("wrist"), :2]
    left, right = (_hand_at(networks, picture, body, side, before, rest_small) for side in (0, 1))
    if left and right and left.lies_on(right):
        is_left = np.linalg.norm(wrists - left.points[0, :2], axis=1).argmin() == 0
        return (left, None) if is_left else (None, right)
    return left, right


def _hand_at(
    networks: Detectors, picture: Picture, body: Reading, side: int, before: Reading | None, rest_small: bool
) -> Reading | None:
    elbow, wrist, index, pinky = (body.points[pair(part)[side]] for part in ("elbow", "wrist", "index", "pinky"))
    along = (2 * index[:2] + pinky[:2]) / 3 - wrist[:2]
    size = max(_HAND_CROP * body.crop.side, 3.5 * float(np.linalg.norm(along)))  # It is larger when held out.
    if wrist[3] < _SURE or size < _SMALLEST:
        return None

    rests = rest_small and size < _SMALL

    def read(crop: Crop) -> Reading | None:
        hand = read_hand(networks.hand, picture, crop)
        is_there = hand and np.linalg.norm(hand.points[0, :2] - wrist[:2]) < _REACH * size
        return hand if hand and is_there and 0.3 < hand.crop.side / size < 2.5 else None

    if before:
        # By nearness, since the two readings may disagree on left and right.
        steps = wrist[:2] - before.points[pair("wrist"), :2]
        nearer = int(np.linalg.norm(steps, axis=1).argmin())
        if last := before.hands[nearer]:
            crop = replace(last.crop, centre=last.crop.centre + steps[nearer])
            return replace(last, crop=crop) if rests else read(crop)
    if rests:
        return None
    # The body's own finger points are rough, and stay too near the wrist. The forearm steadies their direction.
    along = along + 0.15 * (wrist[:2] - elbow[:2])
    along *= size / max(float(np.linalg.norm(along)), 1e-6)
    rough = read(Crop(wrist[:2] + 0.22 * along, -along))
    return rough and read(rough.crop)
