"""Each job's command line, on input of any length. A long take repeats the short one, so its frames are as hard."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np

from ...commands.files.output import write_motions
from ...formats.video.decoding import open_video
from ...motion.arrays import Ints
from ...motion.body.landmarks import landmark_positions
from ...motion.editing.bridging import take
from ...motion.footage.keypoints import BODY_POINTS, Keypoints
from ...motion.math import rotations as rot
from ...motion.motion import Motion
from ...scripts.sample import CAMERA, FPS, alphapose_entries, sample_motion, write_alphapose
from ...scripts.sample_video import write_video
from ..inputs.made_up_rigs import CONVENTIONS, make_rig
from ..inputs.made_up_streams import grasps, openpose_lines, with_hand_points
from ..report import shared_folder

KEY_EVERY = 15  # frames
_JITTER = 0.02  # radians


@dataclass(frozen=True)
class Job:
    """Attributes:
    seconds: The usual length of its input.
    arguments: Writes input of so many frames in a folder, and gives the command line for it.
    """

    seconds: float
    arguments: Callable[[Path, int], list[str | Path]]


def _there_and_back(length: int, frames: int) -> Ints:
    return length - 1 - np.abs(np.arange(frames) % (2 * length - 2) - (length - 1))


def walk(frames: int) -> Motion:
    return take(motion := sample_motion(), _there_and_back(len(motion), frames))


def shaking(body: Motion) -> Motion:
    jitter = rot.rotvec_to_quat(np.random.default_rng(0).normal(0, _JITTER, (*body.rotations.shape[:2], 3)))
    return replace(body, rotations=rot.multiply(body.rotations, jitter))


def filmed(body: Motion) -> Keypoints:
    pixels = CAMERA.project(landmark_positions(body.positions(), body.world_rotations()))[:, :23]
    pixels += np.random.default_rng(0).normal(0, 1, pixels.shape)
    return Keypoints(BODY_POINTS[:23], pixels, np.full(pixels.shape[:2], 0.9))


def on_character(folder: Path, body: Motion) -> Path:
    """A .blend in which a Mixamo rig plays the body's motion."""
    import bpy

    from ...addon.armature import write_motion
    from ...addon.files.scene_files import empty_scene, quiet
    from ...addon.scene.timing import set_scene_rate
    from ..inputs.made_up_armatures import build_armature

    empty_scene()
    set_scene_rate(bpy.context.scene, FPS)
    rig, path = make_rig(CONVENTIONS["Mixamo"]), folder / "character.blend"
    write_motion(build_armature(rig.skeleton, CONVENTIONS["Mixamo"]), rig.playing(body), "Take")
    with quiet():
        bpy.ops.wm.save_as_mainfile(filepath=str(path))
    return path


def _openpose(frames: int) -> list[str]:
    return openpose_lines(with_hand_points(filmed(body := walk(frames)), body, CAMERA, grasps(frames)))


def _capture(folder: Path, frames: int) -> list[str | Path]:
    (path := folder / "walk.json").write_text("\n".join(_openpose(frames)), encoding="utf-8")
    return ["capture", path]


def _embodied(folder: Path, frames: int) -> list[str | Path]:
    return ["capture", write_alphapose(folder / "walk.json", filmed(walk(frames))), "--embodied"]


def _video(folder: Path, frames: int) -> list[str | Path]:
    video = open_video(shared_folder() / "real" / "video" / "pose2sim_single" / "cam01.mp4")
    pictures = [each.shown((272, 480))[..., :3] for each in islice(video.pictures(), 0, 62, 2)]
    path = write_video(folder / "walk.mp4", (pictures[index] for index in _there_and_back(len(pictures), frames)))
    return ["capture", path]


def _retarget(folder: Path, frames: int) -> list[str | Path]:
    (path,) = write_motions(folder / "walk.bvh", [walk(frames)])
    return ["retarget", path, "--rig", on_character(folder, walk(1))]


def _clean(folder: Path, frames: int) -> list[str | Path]:
    return ["clean", on_character(folder, shaking(walk(frames)))]


def _physics(folder: Path, frames: int) -> list[str | Path]:
    return ["clean", on_character(folder, walk(frames)), "--no-denoise", "--physics-strength", "1"]


def _inbetween(folder: Path, frames: int) -> list[str | Path]:
    keys = ",".join(map(str, range(1, frames + 1, KEY_EVERY)))
    return ["inbetween", on_character(folder, walk(frames)), "--keys", keys]


def _pairs(folder: Path, frames: int) -> list[str | Path]:
    """Two people walk side by side. A pair is kept for each second."""
    first = walk(frames)
    people = first, replace(first, root_positions=first.root_positions + np.array([0.8, 0, 0]))
    entries = [entry | {"idx": n} for n, body in enumerate(people) for entry in alphapose_entries(filmed(body))]
    (path := folder / "pair.json").write_text(json.dumps(entries), encoding="utf-8")
    starts = write_motions(folder / "start.bvh", [take(body, slice(1)) for body in people])
    return ["pairs", path, "--start", *starts, "--count", str(round(frames / FPS)), "--effort", "0.1"]


def _check(folder: Path, frames: int) -> list[str | Path]:
    return ["check", on_character(folder, walk(frames))]


def _live(folder: Path, frames: int) -> list[str | Path]:
    (tracker := folder / "tracker").mkdir()
    for number, line in enumerate(_openpose(frames)):
        (tracker / f"{number:012d}_keypoints.json").write_text(line, encoding="utf-8")
    return ["live", tracker, "--idle", "0.01"]


JOBS = {
    "Capture, with hands": Job(12, _capture),
    "Retarget": Job(24, _retarget),
    "Clean up": Job(12, _clean),
    "Physics at strength 1": Job(6, _physics),
    "Embodied capture": Job(6, _embodied),
    "In-between": Job(24, _inbetween),
    "Pairs": Job(24, _pairs),
    "Check": Job(24, _check),
    "Live": Job(6, _live),
    "Capture from video": Job(2, _video),
}
