"""Open a motion file of any format."""

from pathlib import Path

from ...formats.scene.suffixes import SCENE_INPUTS
from ...jobs.edit.import_motion import Source
from .output import require_blender


def motion_source(path: Path, fps: float | None = None) -> Source:
    """What only Blender can read is read now, and the file that it has open stays as it is."""
    if path.suffix.lower() not in SCENE_INPUTS:
        return Source(path, fps)
    require_blender(path)
    from ...addon.files.rig_files import read_scene_motion

    return Source(path, fps, loaded=read_scene_motion(path))
