"""From a file's takes to motions: gaps bridged, upright, on the floor, and at a known rate."""

from dataclasses import replace

import numpy as np

from ....motion.arrays import Floats, Ints
from ....motion.body.smpl import SMPL
from ....motion.body.upright import (
    UP_TO_Z,
    levelling_rotation,
    resized,
    size_from_stride,
    turned,
    up_axis,
)
from ....motion.errors import MotionwrightError
from ....motion.hands.skeleton import with_fingers, without_fingers
from ....motion.math import rotations as rot
from ....motion.math.signals import fill_gaps
from ....motion.motion import NETWORK_FPS, Motion
from ....motion.scene.ground import floor_height, size_from_floor
from ...io.limits import MAX_VALUE, check_frames, check_growth
from ...keypoints.custom.fields import stated_rate
from ..motion_file import MotionFile
from .take import Take, poses_to_rotations

_FRAMES_TO_JUDGE_BY = 2000
_WORTH_SAYING = 0.05  # metres of floor, or a share of size


def stage(takes: list[Take], source: str, fps: float | None, up: str | None) -> list[MotionFile]:
    """The people of one file, the longest seen first. They share the up axis that the first one shows."""
    takes = sorted(takes, key=lambda take: -len(take.poses))
    spans = [_span(take)[1] for take in takes]
    check_frames(max(spans))
    check_growth(3 * len(SMPL) * sum(spans), sum(take.poses.size for take in takes))
    people = [_as_in_file(take, fps) for take in takes]
    rotation, notes = _upright_rotation(takes[0], people[0].motion, up)
    staged = []
    for take, person in zip(takes, people, strict=True):
        body, placing = _positioned(turned(person.motion, rotation), take)
        headline = f"Read {len(body)} frame{'s' * (len(body) != 1)} of {source} at {body.fps:g} fps."
        staged.append(replace(person, motion=body, notes=(headline, *person.notes, *notes, *placing)))
    return staged


def _span(take: Take) -> tuple[int, int]:
    """Its first frame, and how many there are up to its last."""
    if take.frames is None:
        return 0, len(take.poses)
    return int(take.frames.min()), int(take.frames.max()) - int(take.frames.min()) + 1


def _as_in_file(take: Take, fps: float | None) -> MotionFile:
    notes = list(take.notes)
    stated = stated_rate(take.fps)
    if not (fps or stated) and len(take.poses) > 1:
        notes.append(
            f"The file gives no frame rate, so {take.usual_fps:g} fps is a guess; set the rate if it is wrong."
        )
    if take.translation is None and len(take.poses) > 1:
        notes.append("The file has no translation, so the pelvis stays in place.")

    skeleton, poses = take.skeleton or SMPL, take.poses
    if take.hands is not None and np.nan_to_num(take.hands).any():
        skeleton, poses = with_fingers(skeleton), np.concatenate([poses, np.nan_to_num(take.hands)], axis=1)
    root = take.shape.rest_pelvis + (np.zeros((len(poses), 3)) if take.translation is None else take.translation)
    valid = (np.abs(poses) < MAX_VALUE).all(axis=(1, 2)) & (np.abs(root) < MAX_VALUE).all(axis=1)
    if not valid.any():
        raise MotionwrightError("None of its frames holds valid numbers. Export it again from its source.")

    frames = np.arange(len(poses)) if take.frames is None else take.frames
    first, count = _span(take)
    seen, rows = np.unique(frames[valid] - first, return_index=True)
    rotations = rot.normalize(_bridged(poses_to_rotations(poses[valid][rows]), seen, count))
    body = Motion(skeleton, rotations, _bridged(root[valid][rows], seen, count), fps or stated or take.usual_fps)
    missing = tuple(np.setdiff1d(np.arange(count), seen).tolist())
    if missing:
        notes.append(f"{len(missing)} of the frames had no pose and were bridged, the first being frame {missing[0]}.")
    return MotionFile(body, tuple(notes), shape=take.shape, missing=missing, first_frame=first)


def _bridged(values: Floats, seen: Ints, count: int) -> Floats:
    if len(seen) == count:
        return values
    spaced, known = np.zeros((count, *values.shape[1:])), np.zeros((count, *[1] * (values.ndim - 1)), dtype=bool)
    spaced[seen], known[seen] = values, True
    return fill_gaps(spaced, known)


def _upright_rotation(take: Take, body: Motion, up: str | None) -> tuple[Floats, list[str]]:
    if up:
        return UP_TO_Z[up], []
    body = _thinned(body, 1 + len(body) // _FRAMES_TO_JUDGE_BY)
    up = up_axis(body.positions(), take.up) if take.check_up else take.up
    if take.from_camera or up == "-Y":
        rotation = rot.multiply(levelling_rotation(turned(body, UP_TO_Z[up])), UP_TO_Z[up])
        return rotation, [
            "The motion is relative to the camera: its tilt and distance are estimates, and feet may slide."
        ]
    return UP_TO_Z[up], [] if up == take.up else [f"Took {up} as up, going by the body; set the axis if that is wrong."]


def _positioned(body: Motion, take: Take) -> tuple[Motion, list[str]]:
    if take.on_floor:
        return body, []
    notes, size = [], 1.0
    plain = _thinned(body, max(1, int(body.fps / NETWORK_FPS)))
    if take.skeleton is None and not take.from_camera:
        # Betas cannot be read without the licensed model, but legs of the wrong length would make the feet slide.
        size = (take.up == "+Z" and size_from_floor(plain)) or size_from_stride(plain)
        if abs(size - 1) > _WORTH_SAYING:
            notes.append(f"Sized the body to {size:.0%} of the standard one, to match its steps.")
    body, floor = resized(body, size), floor_height(resized(plain, size))
    if abs(floor) > _WORTH_SAYING:
        notes.append(f"Moved it {'down' if floor > 0 else 'up'} {abs(floor):.2f} m to stand on the floor.")
    return replace(body, root_positions=body.root_positions - np.array([0.0, 0.0, floor])), notes


def _thinned(motion: Motion, step: int) -> Motion:
    """Every `step`th frame of the body alone, which is enough to judge by and much quicker."""
    body = without_fingers(motion)
    return Motion(body.skeleton, body.rotations[::step], body.root_positions[::step], body.fps / step)
