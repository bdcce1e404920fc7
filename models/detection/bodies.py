"""Read a body's 33 keypoints from a crop."""

from dataclasses import replace

import numpy as np

from ...formats.keypoints.layouts import LAYOUTS
from ...formats.video.pictures import Crop, Picture
from ...motion.arrays import Floats
from ...motion.body.smpl import other_side
from ..runtime import Network, sigmoid
from .tracks import Reading

NAMES = LAYOUTS["MEDIAPIPE_33"]
TWINS = np.array([NAMES.index(other_side(name)) for name in NAMES])
_PIXELS = 256
_MARGIN = 1.25
_LEAST_PRESENCE = 0.5
_SURE = 0.5
_LEAP = 0.05  # of a crop's side: about 12 cm
_HEAT_REACH = np.arange(-3, 4)


def pair(part: str) -> list[int]:
    """The left and the right point."""
    return [NAMES.index(f"{side}_{part}") for side in ("left", "right")]


LIMBS = np.array([pair(part) for part in ("shoulder", "elbow", "wrist", "hip", "knee", "ankle")])


def body_crop(hips: Floats, top: Floats) -> Crop:
    """The crop that the network was trained on: upright, about the hips, and reaching past `top`, over the head."""
    return Crop(hips, 2 * _MARGIN * (hips - top))


def read_body(network: Network, picture: Picture, crop: Crop) -> Reading | None:
    """None if nobody is there."""
    pixels = picture.crop(crop, _PIXELS)
    answer = network.run(picture=pixels[None])
    if answer["presence"].item() < _LEAST_PRESENCE:
        return None
    values = answer["points"].reshape(-1, 5)  # x, y, depth, not hidden, in the crop
    own = _on_heat(values[:, :2] / _PIXELS, answer["heat"][0])
    places = crop.to_picture(own - 0.5)
    scores = sigmoid(values[:, 3:]).min(axis=1) * picture.holds(places)
    points = np.column_stack([places, values[:, 2] * crop.side / _PIXELS, scores]).astype(np.float32)
    body = points[TWINS] if crop.mirrored else points[: len(NAMES)]
    return Reading(picture.frame, body, body_crop(*places[len(NAMES) : len(NAMES) + 2]), _clothes(pixels, own))


def read_body_after(network: Network, picture: Picture, crop: Crop, before: Reading | None) -> Reading | None:
    """`read_body`, with a second opinion from the mirror image if a limb has leapt since `before`."""
    body = read_body(network, picture, crop)
    if not body or not before or _leap(body, before) < _LEAP:
        return body
    second = read_body(network, picture, replace(crop, mirrored=True))
    return second if second and _leap(second, before) < _leap(body, before) else body


def shows_legs(body: Reading) -> bool:
    return bool((body.points[LIMBS[3:], 3] > _SURE).any(axis=1).all())


def is_plainly_somebody(body: Reading) -> bool:
    """The network also makes whole people of a stray arm, with the rest of them outside the picture."""
    sure = body.points[:, 3] > _SURE
    return shows_legs(body) or bool(sure[0] and sure[pair("shoulder")].any())


def _leap(body: Reading, before: Reading) -> float:
    """The longest step of a joint that both see, over the crop's side; with the sides swapped, if that is less."""
    last = before.points[LIMBS]
    steps = [
        np.linalg.norm(now[..., :2] - last[..., :2], axis=-1) * (np.minimum(now[..., 3], last[..., 3]) > _SURE)
        for now in (body.points[LIMBS], body.points[LIMBS[:, ::-1]])
    ]
    return float(np.max(steps, axis=(1, 2)).min()) / before.crop.side


def _on_heat(points: Floats, heat: Floats) -> Floats:
    """Move points (K, 2), from 0 to 1, to the middle of the heat around them in their maps (K, S, S), if it is high."""
    side = heat.shape[-1]
    cells = np.floor(points * side).astype(int)[..., None] + _HEAT_REACH
    x, y = cells[:, 0, None, :], cells[:, 1, :, None]
    around = heat[np.arange(len(points))[:, None, None], y.clip(0, side - 1), x.clip(0, side - 1)]
    weights = sigmoid(around) * ((x >= 0) & (x < side) & (y >= 0) & (y < side))
    middles = np.stack([(weights * each).sum(axis=(1, 2)) for each in (x, y)], axis=1)
    middles /= side * np.maximum(weights.sum(axis=(1, 2)), 1e-9)[:, None]
    return np.where(weights.max(axis=(1, 2))[:, None] >= _SURE, middles, points)


def _clothes(pixels: Floats, points: Floats) -> Floats:
    """(6,) the colours of the trunk and of the thighs, given the points from 0 to 1 in the crop's `pixels`."""
    shares = np.linspace(0.15, 0.65, 8)[:, None, None]
    colours = []
    for starts, ends in ((pair("shoulder"), pair("hip")[::-1]), (pair("hip"), pair("knee"))):
        x, y = (_PIXELS * (points[starts] + shares * (points[ends] - points[starts]))).astype(int).reshape(-1, 2).T
        colours.append(np.median(pixels[:, y.clip(0, _PIXELS - 1), x.clip(0, _PIXELS - 1)], axis=1))
    return np.concatenate(colours)
