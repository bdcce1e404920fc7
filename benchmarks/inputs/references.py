"""Real footage that has a 3D reference, triangulated or from markers, and the limb joints of that reference."""

import csv
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...formats.io.tables import parse_table
from ...formats.io.text import read_text
from ...formats.keypoints import read_footage
from ...formats.keypoints.part_names import standard_names
from ...formats.mocap.trc import read_markers
from ...motion.arrays import Floats
from ...motion.body.smpl import LIMB_JOINTS, SMPL
from ...motion.footage.keypoints import Footage
from ...motion.motion import Motion
from .detections import detected

LIMB_NAMES = tuple(SMPL.names[joint] for joint in LIMB_JOINTS)
_MEDIAPIPE_LIMBS = (11, 12, 13, 14, 15, 16, 23, 24, 25, 26, 27, 28)


@dataclass(frozen=True, eq=False)
class Reference:
    """One camera's footage, and the true limb joints (T, 12, 3) on its frames; NaN where they are unknown."""

    footage: Footage
    joints: Floats


def limbs_of(motion: Motion) -> Floats:
    """(T, 12, 3) the limb joints of a captured motion, which may have fingers too."""
    return motion.positions()[:, [motion.skeleton.names.index(name) for name in LIMB_NAMES]]


def pose2sim_joints(folder: Path, *, filtered: bool = False) -> tuple[Floats, float]:
    """The true limb joints (T, 12, 3), and their rate: as triangulated, or after Pose2Sim's own low-pass filter."""
    path = min((folder / "pose-3d").glob("*_filt_*.trc" if filtered else "*.trc"), key=lambda path: len(path.name))
    markers = read_markers(parse_table(read_text(path), path.name), path.name)
    names = list(standard_names(markers.names))
    assert markers.fps
    return markers.positions[:, [names.index(name) for name in LIMB_NAMES]], markers.fps


def pose2sim(folder: Path) -> Iterator[Reference]:
    """Each camera's raw detections, bystanders included."""
    joints, fps = pose2sim_joints(folder)
    calibration = tomllib.loads(next((folder / "calibration").glob("*.toml")).read_text(encoding="utf-8"))
    sizes = [camera["size"] for camera in calibration.values() if "size" in camera]
    for keypoints, (width, height) in zip(sorted((folder / "pose").iterdir()), sizes, strict=True):
        yield Reference(read_footage(keypoints, fps=fps, size=(int(width), int(height))), joints)


def caliscope(folder: Path) -> Iterator[Reference]:
    recording = folder / "recording_1" / "HOLISTIC"
    with (recording / "xyz_HOLISTIC.csv").open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if int(row["point_id"]) in _MEDIAPIPE_LIMBS]
    joints = np.full((max(int(row["sync_index"]) for row in rows) + 1, len(LIMB_NAMES), 3), np.nan)
    for row in rows:
        position = [float(row[f"{axis}_coord"]) for axis in "xyz"]
        joints[int(row["sync_index"]), _MEDIAPIPE_LIMBS.index(int(row["point_id"]))] = position
    config = tomllib.loads((folder / "config.toml").read_text(encoding="utf-8"))
    for camera in (section for name, section in config.items() if name.startswith("cam_")):
        footage = read_footage(recording / "xy_HOLISTIC.csv", size=tuple(camera["size"]), view=camera["port"])
        yield Reference(footage, joints)


def with_markers(video: Path) -> Reference:
    """Our detections of a video, and the truth in the `.npz` beside it."""
    with np.load(video.with_suffix(".npz")) as truth:
        names = list(truth["joint_names"])
        joints = truth["joints3d"][:, [names.index(f"{name[0]}_{name.partition('_')[2]}") for name in LIMB_NAMES]]
        return Reference(detected(video), np.where(truth["valid"][:, None, None], joints, np.nan))
