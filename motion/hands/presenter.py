"""A figure for hands that were filmed without one: it stands still, and holds them where the camera saw them.

Nothing tells which way that camera faced, so it is put where the wrists are the least strained, level if possible.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from ..arrays import Floats
from ..body.skeleton import Skeleton
from ..body.smpl import HEIGHT, JOINT, SMPL
from ..math import rotations as rot
from ..math.signals import smooth
from ..motion import Motion
from .anatomy import WRIST_HIGHEST, WRIST_LOWEST, wrist_angles
from .hand import MIRROR, MIRROR_TURN, Hand

_X, _Y, _Z = np.eye(3)
_SHOULDER, _ELBOW, _WRIST = (JOINT[f"left_{part}"] for part in ("shoulder", "elbow", "wrist"))
_HELD_AT = np.array([0.17, -0.30, 1.25])  # a left wrist before the chest
_ELBOW_HANGS = np.array([0.6, 0.2, -1.4])
_HANGING = rot.rotvec_to_quat(np.array([(0, 1.36, 0), (0, 0, -0.2)]))  # the shoulder and elbow of an idle left arm
_TRIAL_FRAMES = 24
_TILT_PRICE = 0.12  # for each radian by which the picture's up is not the world's
_ELBOW_LAG = 0.2  # seconds


def present(hands: Sequence[Hand], height: float, fps: float) -> tuple[Motion, Floats, Floats]:
    """A 22-joint figure whose wrists follow one hand or two, and the camera's rotation (4,) and position (3,)."""
    count, step = len(hands[0]), -(-len(hands[0]) // _TRIAL_FRAMES)
    centre = np.mean([np.average(hand.position, axis=0, weights=hand.presence) for hand in hands], axis=0)
    anchor = np.mean([_HELD_AT * (1 if hand.side == "left" else MIRROR) for hand in hands], axis=0)

    def in_world(hand: Hand, camera: Floats) -> Hand:
        position = anchor + rot.rotate(camera, hand.position - centre)
        return replace(hand, rotation=rot.multiply(camera, hand.rotation), position=position).as_side("left")

    cameras = _cameras()
    costs = _TILT_PRICE * np.arccos(np.clip(rot.rotate(cameras, -_Y)[:, 2], -1, 1))
    for hand in hands:
        shown = np.flatnonzero(hand.presence > 0.5)
        costs += _strain(in_world(hand.at(shown[:: min(step, len(shown))]), cameras[:, None])).mean(axis=1)
    camera = cameras[costs.argmin()]

    rotations = rot.identity(count, len(SMPL))
    for side, mirror in (("left", 1), ("right", MIRROR_TURN)):
        arm = np.broadcast_to(_HANGING, (count, 2, 4))
        for held in (in_world(hand, camera) for hand in hands if hand.side == side):
            upper, fore = _arm(held.position, smooth(rot.rotate(held.rotation, _X), _ELBOW_LAG * fps))
            arm = np.stack([upper, rot.multiply(rot.inverse(upper), fore)], axis=1)
        rotations[:, [JOINT[f"{side}_shoulder"], JOINT[f"{side}_elbow"]]] = arm * mirror

    scale = height / HEIGHT
    skeleton = Skeleton(SMPL.names, SMPL.parents, scale * SMPL.rest_positions)
    figure = Motion(
        skeleton, rotations, np.tile(skeleton.rest_positions[0], (count, 1)), fps, contacts=np.ones((count, 4))
    )
    return figure, camera, scale * (anchor - rot.rotate(camera, centre))


def _cameras() -> Floats:
    """(N, 4) all round the figure, from level to straight down, and on their side or head."""
    yaw, pitch, roll = np.radians(list(product(range(0, 360, 30), (0, 45, 90), (0, 90, 180, 270)))).T[..., None]
    aimed = rot.multiply(rot.rotvec_to_quat(yaw * _Z), rot.rotvec_to_quat(-(np.pi / 2 + pitch) * _X))
    return rot.multiply(aimed, rot.rotvec_to_quat(roll * _Z))


def _strain(hand: Hand) -> Floats:
    """(...) how far a left hand in the world bends its wrist, and how far out of reach it is."""
    _, forearm = _arm(hand.position, rot.rotate(hand.rotation, _X))
    angles = wrist_angles(rot.multiply(rot.inverse(forearm), hand.rotation))
    beyond = angles - np.clip(angles, WRIST_LOWEST, WRIST_HIGHEST)
    stray = np.sum((hand.position - _HELD_AT) ** 2, axis=-1)
    return np.sum(0.15 * (angles * (0.5, 1, 1)) ** 2 + 3 * beyond**2, axis=-1) + 5 * stray


def _arm(wrist: Floats, pointing: Floats) -> tuple[Floats, Floats]:
    """World rotations (..., 4) of the left upper arm and forearm. The elbow hangs, and keeps behind the fingers."""
    first, second = SMPL.offsets[[_ELBOW, _WRIST]]
    upper, fore = np.linalg.norm([first, second], axis=-1)
    reach = wrist - SMPL.rest_positions[_SHOULDER]
    line = rot.normalize(reach)
    span = np.clip(np.linalg.norm(reach, axis=-1, keepdims=True), 0.12, 0.99 * (upper + fore))
    hinge = rot.normalize(np.cross(_ELBOW_HANGS - pointing, line))
    along = (span**2 + upper**2 - fore**2) / (2 * span)
    elbow = along * line + np.sqrt(upper**2 - along**2) * np.cross(line, hinge)

    def turn(at_rest: Floats, bone: Floats) -> Floats:
        # At rest the elbow bends forward, about -Z.
        posed, resting = (rot.sixd_to_matrix(np.concatenate(axes, axis=-1)) for axes in ((bone, hinge), (at_rest, -_Z)))
        return rot.matrix_to_quat(posed @ resting.T)

    return turn(first, elbow), turn(second, span * line - elbow)
