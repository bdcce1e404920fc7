"""`--rig` for the commands that also take a hand-like rig, such as a robot's."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...jobs.edit.retarget import RetargetResult
from ...jobs.live.target import Target
from ...motion.errors import MotionwrightError
from ..files.output import SCENE_SUFFIXES
from ..files.rig_output import RigFile, check_rig, load_rig, write_on_rig


@dataclass(frozen=True, eq=False)
class TargetFile:
    """A target, with the humanoid's file or the armature in Blender's open file that it came from."""

    target: Target
    rig: RigFile | None = None
    armature: Any = None

    def write(self, path: Path, result: RetargetResult, name: str) -> list[str]:
        """Write the result at its own rate, and return notes for the user."""
        if path.suffix.lower() not in SCENE_SUFFIXES:
            assert self.rig
            write_on_rig(path, self.rig, result, name)
            return []
        from ...addon.armature.characters import save_character
        from ...addon.armature.grippers import describe, obeyed_limits

        save_character(path, self.armature, result, name, None, 0, obeyed_limits(self.armature, self.target))
        return list(describe(self.target))


def load_target(path: Path, output: Path, side: str | None) -> TargetFile:
    check_rig(path, output)
    if path.suffix.lower() == ".bvh" and output.suffix.lower() not in SCENE_SUFFIXES:
        rig = load_rig(path, output)
        return TargetFile(Target(rig.humanoid), rig)
    from ...addon.armature.grippers import target_of
    from ...addon.files.rig_files import open_rig

    armature = open_rig(path)
    target = target_of(armature, side)
    if target.humanoid is None and output.suffix.lower() not in SCENE_SUFFIXES:
        raise MotionwrightError(f"{output.name} holds a whole body; write a hand as {', '.join(SCENE_SUFFIXES)}.")
    return TargetFile(target, RigFile(target.humanoid, armature=armature) if target.humanoid else None, armature)
