"""Read any motion file that needs no Blender, recognising it by its content."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...motion.body.upright import UP_TO_Z
from ...motion.errors import MotionwrightError
from ..io.containers import is_container, load_content
from ..io.faults import naming_faults
from ..io.limits import MAX_FPS, MIN_FPS
from ..io.text import read_text
from . import amass, joints, markers
from .bvh import read_bvh
from .bvh.parsing import HIERARCHY
from .motion_file import MotionFile
from .smpl import aistpp, codec, gvhmr, humanml3d, humans4d, wham
from .smpl.model import STAND_INS, is_body_model
from .smpl.staging import stage
from .smpl.take import Take

_SOURCES = (codec, gvhmr, aistpp, humans4d, wham, amass, humanml3d, joints)
_WHAT_IS_READ = "BVH, AMASS, .smpl, GVHMR, WHAM, VIBE, 4D-Humans, AIST++, HumanML3D or 3D joint positions"
_ROBOT_FIELDS = {"dof_pos", "dof", "qpos", "joint_pos"}


def read_motion(
    path: Path, *, fps: float | None = None, person: int | None = None, up: str | None = None
) -> MotionFile:
    """One person from a file: the one seen for longest, or number `person`, counting from 0.

    Args:
        fps: The rate that the frames were recorded at, in place of the file's or the guess.
        up: The file's up axis, such as `+Y`, in place of the detected one.
    """
    path = Path(path)
    people = read_people(path, fps=fps, up=up)
    if person is not None and not 0 <= person < len(people):
        raise MotionwrightError(f"{path.name} has no person {person}. Choose from 0 to {len(people) - 1}.")
    chosen = people[person or 0]
    if person is None and len(people) > 1:
        return replace(chosen, notes=(*chosen.notes, f"It holds {len(people)} people; this is the one seen longest."))
    return chosen


def read_people(path: Path, *, fps: float | None = None, up: str | None = None) -> list[MotionFile]:
    """Everyone in a file, the one seen for longest first."""
    path = Path(path)
    if fps is not None and not MIN_FPS <= fps <= MAX_FPS:
        raise MotionwrightError(f"{fps:g} is not a frame rate. Give one from {MIN_FPS:g} to {MAX_FPS:g}.")
    if up is not None and up not in UP_TO_Z:
        raise MotionwrightError(f"{up} cannot be the up axis. Choose from {', '.join(UP_TO_Z)}.")
    if not is_container(path):
        return _read_text_file(path, fps, up)
    source, takes = read_takes(path)
    with _naming(path):
        return stage(takes, source, fps, up)


def read_takes(path: Path) -> tuple[str, list[Take]]:
    """The name of a binary file's format, and its SMPL parameters as they stand."""
    content = load_content(path, STAND_INS)
    with _naming(path):
        for source in _SOURCES:
            if source.recognises(content) and (takes := source.read(content)):
                return source.NAME, takes
        raise MotionwrightError(_why_not(content))


def _read_text_file(path: Path, fps: float | None, up: str | None) -> list[MotionFile]:
    text = read_text(path)
    if path.suffix.lower() == ".bvh" or HIERARCHY.search(text[:10_000]):
        bvh = read_bvh(path, up)
        return [MotionFile(replace(bvh.motion, fps=fps or bvh.motion.fps), bvh.notes, layout=bvh.layout)]
    if (found := markers.find_points(path, text)) is None:
        raise MotionwrightError(f"{path.name} is not a known motion file. Choose {_WHAT_IS_READ}.")
    with _naming(path):
        return stage(markers.read(found), markers.NAME, fps, up)


def _naming(path: Path) -> AbstractContextManager[None]:
    damage = "Its fields are incomplete or are not numbers. Export it again from its source."
    return naming_faults(f"Cannot read {path.name}.", damage)


def _why_not(content: Any) -> str:
    keys = set(content) if isinstance(content, Mapping) else set()
    if is_body_model(content):
        return "It is a body model, not a motion. Load it with Add SMPL Body."
    if keys & _ROBOT_FIELDS:
        return "It holds a robot's joint angles, not SMPL poses. Choose the human motion that it was made from."
    if "betas" in keys:
        return (
            "It holds a body's shape and no motion, as AMASS's `stagei` and `shape` files do. Choose a take beside it."
        )
    if "positions_2d" in keys:
        return "It holds 2D keypoints. Use Capture on it."
    return f"It holds no known kind of motion. Choose {_WHAT_IS_READ}."
