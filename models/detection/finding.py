"""Find people and palms in a part of a picture, as crops to read them from."""

from collections.abc import Iterator
from functools import cache
from itertools import product

import numpy as np

from ...formats.video.pictures import Crop, Picture
from ...motion.arrays import Floats
from ..runtime import Network, sigmoid
from .bodies import body_crop

_LEAST_SCORE = 0.5
_SAME_BOX = 0.3  # intersection over union
_TILE_OVERLAP = 0.25
_PALM_TO_HAND = 2.6


def find_people(network: Network, picture: Picture, view: Crop) -> Iterator[Crop]:
    """The network finds heads, and tells from each where the hips are and how far the body reaches."""
    pixels = 2 * picture.crop(view, 224, black_outside=True) - 1
    for found in _boxes(network, pixels, ((8, 2), (16, 2), (32, 6))):
        yield body_crop(*view.to_picture(found[2:4]))


def find_palms(network: Network, picture: Picture, view: Crop) -> Iterator[Crop]:
    for found in _boxes(network, picture.crop(view, 192, black_outside=True), ((8, 2), (16, 6))):
        centre, wrist, knuckle = view.to_picture(found[[0, 2, 4]])
        down = (wrist - knuckle) / max(np.linalg.norm(wrist - knuckle), 1e-6) * found[1].max() * view.side
        yield Crop(centre - down / 2, _PALM_TO_HAND * down)


def tiles(size: tuple[int, int], side: float) -> list[Crop]:
    """Overlapping squares that cover a picture, the middle ones first. The closer the view, the smaller the find."""
    middle = np.array(size) / 2
    reaches = np.maximum(middle - side / 2, 0)
    counts = np.ceil(2 * reaches / (side * (1 - _TILE_OVERLAP)) - 0.2).astype(int) + 1
    rows = (np.linspace(-reach, reach, count) * (count > 1) for reach, count in zip(reaches, counts, strict=True))
    return [Crop(middle + offset, np.array([0, side])) for offset in sorted(product(*rows), key=np.linalg.norm)]


def _boxes(network: Network, pixels: Floats, layers: tuple[tuple[int, int], ...]) -> Iterator[Floats]:
    """(2 + K, 2) for each find, the surest first: its centre, its size and K points, in the view's coordinates."""
    answer = network.run(picture=pixels[None])
    scores = sigmoid(answer["scores"].ravel())
    kept = np.flatnonzero(scores > _LEAST_SCORE)
    kept = kept[np.argsort(-scores[kept], kind="stable")]
    side, scores = pixels.shape[-1], scores[kept]
    boxes = answer["boxes"].reshape(-1, answer["boxes"].shape[-1] // 2, 2)[kept] / side
    boxes += _anchors(side, layers)[kept, None] * (np.arange(boxes.shape[1]) != 1)[:, None]
    while len(boxes):
        low, high = boxes[:, 0] - boxes[:, 1] / 2, boxes[:, 0] + boxes[:, 1] / 2
        shared = np.maximum(np.minimum(high, high[0]) - np.maximum(low, low[0]), 0).prod(axis=1)
        areas = boxes[:, 1].prod(axis=1)
        same = shared > _SAME_BOX * (areas + areas[0] - shared)
        same[0] = True
        yield np.average(boxes[same], axis=0, weights=scores[same])
        boxes, scores = boxes[~same], scores[~same]


@cache
def _anchors(side: int, layers: tuple[tuple[int, int], ...]) -> Floats:
    """(N, 2): the place that each of a network's answers is measured from. A layer is a stride and answers a cell."""
    grids = []
    for stride, count in layers:
        middles = (np.arange(side // stride) + 0.5) * stride / side - 0.5
        grids.append(np.repeat(np.stack(np.meshgrid(middles, middles), axis=-1).reshape(-1, 2), count, axis=0))
    return np.concatenate(grids)
