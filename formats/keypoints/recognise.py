"""Tell one file's format by its content, and read it."""

import re
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...motion.errors import MotionwrightError
from ..io.containers import is_container, load_content
from ..io.faults import trusting_structure
from ..io.tables import parse_table
from ..io.text import parse_json, read_bytes, read_text
from ..mocap.trc import is_trc
from ..video.header import VIDEO_SIGNATURE, VIDEO_SUFFIXES
from . import saved
from .custom import columns, loose_json, plain_arrays
from .detections import Detections
from .part_names import words
from .tools import alphapose, caliscope, deeplabcut, mmpose, openpose, sports2d, ultralytics, videopose3d

_IS_VIDEO = "a video, not keypoints. Capture takes it as it is; in Python, use `detect_footage`."
_IS_MOTION = "3D motion, not 2D keypoints. Use Clean or Retarget on it."
_OTHER_KINDS = (
    (VIDEO_SIGNATURE, _IS_VIDEO),
    (rb"\x89PNG|\xff\xd8\xff|GIF8", "a picture, not a video or keypoints. Choose a video, or a tracker's file."),
    (rb"\x89HDF", "an HDF5 file, which cannot be read. Export the keypoints as CSV."),
    (rb"\xd0\xcf\x11\xe0|PK.{28}(\[Content_Types|_rels|docProps|xl/|mimetype)", "a spreadsheet. Save it as CSV."),
    (rb"(\xef\xbb\xbf)?\s*HIERARCHY|glTF|Kaydara FBX|BLENDER", _IS_MOTION),
)
_MOTION_KEYS = {"poses", "trans", "bodyPose", "smpl_poses", "smpl_params_global", "body_pose", "root_orient", "betas"}


def read_file(path: Path, view: int | None = None) -> Detections:
    start = read_bytes(path, 64)
    for signature, kind in _OTHER_KINDS:
        if re.match(signature, start, re.DOTALL):
            raise MotionwrightError(f"{path.name} is {kind}")
    if path.suffix.lower() in VIDEO_SUFFIXES:
        raise MotionwrightError(f"{path.name} is {_IS_VIDEO}")
    with reporting_bad_values(path):
        if is_container(path):
            found = _read_arrays(load_content(path), path, view)
        elif _is_json(text := read_text(path)):
            content = parse_json(text, path.name)
            found = saved.read(content, path) if saved.recognises(content) else read_json(content)
        else:
            found = _read_table(text, path, view)
    if found is None:
        raise MotionwrightError(
            f"{path.name} holds no keypoints in a known form. Choose a video, or the file written by OpenPose, "
            "AlphaPose, MMPose, MediaPipe, Ultralytics, DeepLabCut, VideoPose3D or Sports2D."
        )
    return found


def reporting_bad_values(path: Path) -> AbstractContextManager[None]:
    return trusting_structure(f"{path.name} has keypoints that are incomplete or are not numbers. Export it again.")


def _is_json(text: str) -> bool:
    return bool(re.match(r'\s*(\{|\[\s*([\[\]{"\d-]|null|$))', text))


def read_json(content: Any) -> Detections | None:
    for tool in (openpose, alphapose, mmpose):
        if tool.recognises(content):
            return tool.read(content)
    if isinstance(content, list) and all(map(openpose.recognises, content)):
        return openpose.join(enumerate(map(openpose.poses, content)))
    return loose_json.read(content)


def _read_table(text: str, path: Path, view: int | None) -> Detections | None:
    table = parse_table(text, path.name)
    if not len(table.numbers) and table.head and any("x" in words(cell) for cell in table.head[-1]):
        raise MotionwrightError(f"{path.name} has headings but no rows. Check that the tracker found a person.")
    found: Detections | None
    if is_trc(table):
        found = sports2d.read(table, path)
    elif deeplabcut.recognises(table):
        found = deeplabcut.read(table)
    elif caliscope.recognises(table):
        found = caliscope.read(table, path, view)
    elif ultralytics.recognises(table):
        found = ultralytics.read(table)
    else:
        found = columns.read(table, view)
    if found and table.cut_off:
        return replace(found, notes=(*found.notes, f"{path.name} is cut off; read it up to its last whole row."))
    return found


def _read_arrays(content: Any, path: Path, view: int | None) -> Detections | None:
    if videopose3d.recognises(content):
        return videopose3d.read(content, view)
    # WHAM and VIBE keep each person's motion under their number.
    levels = [content, *list(content.values())[:1]] if isinstance(content, dict) else []
    if any(isinstance(level, dict) and _MOTION_KEYS & level.keys() for level in levels):
        raise MotionwrightError(f"{path.name} is {_IS_MOTION}")
    return plain_arrays.read(content)
