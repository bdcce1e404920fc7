"""Stretch the mannequin's parts to a skeleton, and weight them to its joints."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ....motion.arrays import Floats
from ....motion.body.proportions import stature
from ....motion.body.skeleton import Skeleton
from ....motion.body.smpl import ANKLE_HEIGHT, HEIGHT, JOINT, SMPL
from ....motion.hands.skeleton import TIP
from ....motion.math import rotations as rot
from . import parts
from .surfaces import ball, capsule

_SPINE = ("pelvis", "spine1", "spine2", "spine3")
_LIMBS = (
    (parts.thigh, "hip", "knee"),
    (parts.shin, "knee", "ankle"),
    (parts.upper_arm, "shoulder", "elbow"),
    (parts.forearm, "elbow", "wrist"),
)


@dataclass(frozen=True, eq=False)
class Part:
    """Attributes:
    grid: (rings, sides, 3) points of a surface at rest.
    weights: By joint, one number for the whole part or (rings, sides). They sum to 1.
    is_joint: One of the dark pieces between the shells.
    """

    grid: Floats
    weights: dict[str, Floats | float]
    is_joint: bool = False


def mannequin(skeleton: Skeleton) -> list[Part]:
    """The mannequin for an SMPL-layout skeleton. Its fingers follow the skeleton's, if it has any."""
    body = _Body(skeleton)
    return [*body.trunk(), *body.side("left"), *body.side("right")]


class _Body:
    def __init__(self, skeleton: Skeleton) -> None:
        self.at = dict(zip(skeleton.names, skeleton.rest_positions, strict=True))
        self.scale = stature(skeleton) / HEIGHT

    def trunk(self) -> Iterator[Part]:
        yield Part(self._on_trunk(parts.pelvis()), {"pelvis": 1.0})
        waist = parts.waist()
        yield Part(self._on_trunk(waist), _blend(waist[..., 2], _SPINE, (1.01, 1.10, 1.20, 1.30)), is_joint=True)
        chest = parts.chest()
        weights = _blend(chest[..., 2], _SPINE[1:], (1.08, 1.20, 1.32))
        # A shrug lifts the chest's top corners.
        shrug = _ramp(np.abs(chest[..., 0]), 0.05, 0.18) * _ramp(chest[..., 2], 1.26, 1.41)
        weights = {name: weight * (1 - shrug) for name, weight in weights.items()}
        weights |= {"left_collar": shrug * (chest[..., 0] > 0), "right_collar": shrug * (chest[..., 0] < 0)}
        yield Part(self._on_trunk(chest), weights)
        neck = parts.neck()
        weights = _blend(neck[..., 2], ("spine3", "neck", "head"), (1.44, 1.51, 1.58))
        yield Part(self._between(neck, "neck", "head"), weights, is_joint=True)
        yield Part(self.at["head"] + self.scale * (parts.head() - _standard("head")), {"head": 1.0})

    def side(self, side: str) -> Iterator[Part]:
        for shape, start, stop in _LIMBS:
            grid = self._between(_sided(shape(), side), f"{side}_{start}", f"{side}_{stop}")
            yield Part(grid, {f"{side}_{start}": 1.0})
        for joint, radius in parts.BALLS.items():
            yield Part(ball(self.at[f"{side}_{joint}"], radius * self.scale), {f"{side}_{joint}": 1.0}, is_joint=True)
        yield Part(self._on_foot(_sided(parts.foot(), side), side), {f"{side}_ankle": 1.0})
        yield Part(self._on_foot(_sided(parts.toes(), side), side), {f"{side}_foot": 1.0})
        yield from self._hand(side)

    def _hand(self, side: str) -> Iterator[Part]:
        wrist, elbow = f"{side}_wrist", f"{side}_elbow"
        rotation = self._rotation(elbow, wrist)

        def positioned(from_wrist: Floats) -> Floats:
            return self.at[wrist] + self.scale * rot.rotate(rotation, from_wrist)

        palm = _sided(parts.palm(), side) - _standard(wrist)
        grid, ends = positioned(palm), ("index", "pinky")
        if all(f"{side}_{finger}1" in self.at for finger in ends):
            # The palm's far edge goes to the skeleton's own knuckles.
            own = np.array([parts.FINGERS[finger][1][0] for finger in ends]) * _mirror(side)
            index, pinky = np.array([self.at[f"{side}_{finger}1"] for finger in ends]) - positioned(own)
            across = np.interp(palm[..., 1:2], own[:, 1], (0, 1))
            grid += _ramp(np.abs(palm[..., :1]), 0, 0.1) * (index + across * (pinky - index))
        yield Part(grid, {wrist: 1.0})
        for finger, (radius, offsets) in parts.FINGERS.items():
            bones = [f"{side}_{finger}{number}" for number in (1, 2, 3)]
            if all(bone in self.at for bone in bones):
                first, second, third = (self.at[bone] for bone in bones)
                points = np.array([first, second, third, third + TIP * (third - second)])
            else:
                bones, points = [wrist] * 3, positioned(offsets * _mirror(side))
            radii = radius * self.scale * np.linspace(1, 0.76, 4)
            for index, bone in enumerate(bones):
                yield Part(capsule(points[index], points[index + 1], (radii[index], radii[index + 1])), {bone: 1.0})

    def _rotation(self, start: str, stop: str) -> Floats:
        return rot.from_to(_standard(stop) - _standard(start), self.at[stop] - self.at[start])

    def _between(self, grid: Floats, start: str, stop: str) -> Floats:
        """Stretched along a bone to its length; the girth goes with the body's height."""
        bone = _standard(stop) - _standard(start)
        stretch = np.linalg.norm(self.at[stop] - self.at[start]) / np.linalg.norm(bone)
        local = grid - _standard(start)
        along = (local @ bone / (bone @ bone))[..., None] * bone
        return self.at[start] + rot.rotate(self._rotation(start, stop), stretch * along + self.scale * (local - along))

    def _on_trunk(self, grid: Floats) -> Floats:
        """Fitted to the hips below and the shoulders above, wherever the skeleton has its spine."""
        fitted, heights = [], []
        for joint in ("hip", "shoulder"):
            left, right, standard = self.at[f"left_{joint}"], self.at[f"right_{joint}"], _standard(f"left_{joint}")
            # What lies outside the joints keeps its thickness.
            width = (np.linalg.norm(left - right) / 2 + self.scale * (0.17 - standard[0])) / 0.17
            fitted.append((left + right) / 2 + (grid - standard * (0, 1, 1)) * (width, self.scale, self.scale))
            heights.append(standard[2])
        share = np.interp(grid[..., 2:], heights, (0, 1))
        return (1 - share) * fitted[0] + share * fitted[1]

    def _on_foot(self, grid: Floats, side: str) -> Floats:
        """Pointing at the toes, with the sole on the floor."""
        ankle, toe, level = f"{side}_ankle", f"{side}_foot", np.array([1, 1, 0])
        standard, actual = (_standard(toe) - _standard(ankle)) * level, (self.at[toe] - self.at[ankle]) * level
        length, height = np.linalg.norm(actual) / np.linalg.norm(standard), self.at[ankle][2] / ANKLE_HEIGHT
        size = np.clip(np.array([self.scale, length, height]), 0.5 * self.scale, 2 * self.scale)
        return self.at[ankle] + rot.rotate(rot.from_to(standard, actual), (grid - _standard(ankle)) * size)


def _standard(joint: str) -> Floats:
    return SMPL.rest_positions[JOINT[joint]]


def _mirror(side: str) -> Floats:
    return np.array([1.0 if side == "left" else -1.0, 1.0, 1.0])


def _sided(grid: Floats, side: str) -> Floats:
    """A left part for either side. Mirroring turns faces inwards, and reversing the rings turns them back."""
    return grid if side == "left" else grid[:, ::-1] * _mirror(side)


def _ramp(values: Floats, low: float, high: float) -> Floats:
    return (1 - np.cos(np.pi * np.interp(values, (low, high), (0, 1)))) / 2


def _blend(heights: Floats, joints: tuple[str, ...], peaks: tuple[float, ...]) -> dict[str, Floats | float]:
    """Weights that pass from joint to joint, each having all at its peak height."""
    return {joint: np.interp(heights, peaks, row) for joint, row in zip(joints, np.eye(len(joints)), strict=True)}
