"""Read a hand's 21 keypoints from a crop, and find that crop at a body's wrist."""

import numpy as np

from ...formats.video.pictures import Crop, Picture
from ...motion.arrays import Floats
from ..runtime import Network
from .tracks import Reading

POINTS = 21
_PIXELS = 224
_LEAST_PRESENCE = 0.5
_STEADY_POINTS = [0, 1, 2, 3, 5, 6, 9, 10, 13, 14, 17, 18]  # The palm and the first bones, which frame a fist too.


def read_hand(network: Network, picture: Picture, crop: Crop) -> Reading | None:
    """None if no hand is there."""
    answer = network.run(picture=picture.crop(crop, _PIXELS)[None])
    presence = answer["presence"].item()
    if presence < _LEAST_PRESENCE:
        return None
    values = answer["points"].reshape(POINTS, 3) / _PIXELS
    places = crop.to_picture(values[:, :2] - 0.5)
    depth = (values[:, 2] - values[0, 2]) * crop.side
    points = np.column_stack([places, depth, presence * picture.holds(places)]).astype(np.float32)
    return Reading(picture.frame, points, _hand_crop(places), answer["side"][0])


def _hand_crop(points: Floats) -> Crop:
    """The crop that the network was trained on: fingers up, and twice the size of the palm and first bones."""
    down = points[0] - np.average(points[[5, 9, 13]], axis=0, weights=(1, 2, 1))
    axes = Crop(points[0], down / max(np.linalg.norm(down), 1e-6)).axes
    own = points[_STEADY_POINTS] @ axes.T
    low, high = own.min(axis=0), own.max(axis=0)
    return Crop(((low + high) / 2 - (0, 0.1 * (high - low)[1])) @ axes, 2 * (high - low).max() * axes[1])
