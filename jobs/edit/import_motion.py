"""Import: motion files, made ready for a mannequin or for the user's rig."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...formats.mocap.motion_file import MotionFile
from ...formats.mocap.motions import read_motion, read_people
from ...motion.body.skeleton import Skeleton
from ...motion.hands.skeleton import with_fingers, without_fingers
from ...motion.math import rotations as rot
from ...motion.motion import Motion
from ...motion.rigs.bone_map import BoneMap
from ...motion.rigs.humanoid import Humanoid, bind
from ...motion.rigs.retarget import transfer
from ...motion.rigs.roles import FINGER_ROLES, RootMotion
from ...motion.scene.ground import floor_height
from ..progress import Progress, silent
from .options import RetargetOptions
from .retarget import RetargetResult, bind_named, retarget


@dataclass(frozen=True, eq=False)
class Source:
    """A file to read, with `read_motion`'s options.

    Attributes:
        loaded: The motion and its bone map, when it took Blender to read them.
    """

    path: Path
    fps: float | None = None
    up: str | None = None
    loaded: tuple[Motion, BoneMap] | None = None

    @property
    def bone_map(self) -> BoneMap | None:
        return self.loaded[1] if self.loaded else None

    def people(self, everyone: bool = False) -> list[MotionFile]:
        if self.loaded:
            motion = replace(self.loaded[0], fps=self.fps or self.loaded[0].fps)
            return [MotionFile(motion, (f"Read {len(motion)} frames at {motion.fps:.5g} fps.",))]
        if everyone:
            return read_people(self.path, fps=self.fps, up=self.up)
        return [read_motion(self.path, fps=self.fps, up=self.up)]


def import_characters(source: Source, everyone: bool = False, progress: Progress = silent) -> list[MotionFile]:
    """A file's people on the SMPL layout, with their own proportions and fingers, all starting on the same frame."""
    progress(0.0, f"Reading {source.path.name}")
    people = source.people(everyone)
    start = min(person.first_frame for person in people)
    characters = []
    for person in people:
        motion = person.motion if person.shape else _on_smpl_layout(person.motion, source)
        if wait := person.first_frame - start:
            motion = motion.sampled(np.arange(-wait, len(motion), dtype=float), motion.fps)
        characters.append(replace(person, motion=motion))
    return characters


def import_onto(
    source: Source, target: Humanoid, fps: float, model: str | None = None, progress: Progress = silent
) -> RetargetResult | MotionFile:
    """A file's motion on the target at `fps`; or as it is, if it has betas for the target's SMPL `model`."""
    progress(0.0, f"Reading {source.path.name}")
    (person,) = source.people()
    if person.shape and person.shape.model == model and person.shape.betas.any():
        return replace(person, motion=person.motion.resampled(fps))
    result = retarget(person.motion, target, RetargetOptions(fps=fps), progress, bone_map=source.bone_map)
    return replace(result, notes=(*person.notes, *result.notes))


def joint_for_joint(body: Motion, skeleton: Skeleton) -> Motion:
    """SMPL parameters on the skeleton of the model that they were made for, standing on the floor."""
    rotations = rot.identity(len(body), len(skeleton))
    for joint, name in enumerate(skeleton.names):
        if name in body.skeleton.names:
            rotations[:, joint] = body.rotations[:, body.skeleton.names.index(name)]
    plain = without_fingers(body)
    own = replace(plain.skeleton, rest_positions=skeleton.rest_positions[: len(plain.skeleton)])
    floor = floor_height(replace(plain, skeleton=own))
    return Motion(skeleton, rotations, body.root_positions - np.array([0, 0, floor]), body.fps)


def _on_smpl_layout(motion: Motion, source: Source) -> Motion:
    rig = bind_named(source.path.name, motion, source.bone_map)
    has_fingers = any(role in rig.joints for role in FINGER_ROLES)
    body = replace(rig.body, extent=None)  # The file's mesh is left behind.
    mannequin = bind(with_fingers(body) if has_fingers else body)
    return transfer(motion, replace(rig, home=mannequin.home), mannequin, RootMotion.HIPS, plant_feet=False)
