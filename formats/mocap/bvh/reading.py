"""Reading a BVH file, which states neither its unit nor which way is up."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ....motion.arrays import Floats
from ....motion.body.proportions import leg_length
from ....motion.body.smpl import SMPL
from ....motion.body.upright import UP_TO_Z, up_axis
from ....motion.errors import MotionwrightError
from ....motion.math import rotations as rot
from ....motion.motion import Motion
from ....motion.rigs.bone_map import mapped_parent
from ....motion.rigs.mapping import map_bones
from ....motion.rigs.stance import sample_frames
from ...io.limits import MAX_VALUE, check_growth
from ...io.text import read_text
from ...io.units import METRES_IN
from .layout import AXES, Joint, Layout
from .parsing import frame_rate, parse_hierarchy, parse_rows, split_sections

_SHORTEST_LEG, _LONGEST_LEG = 0.44, 1.1  # metres from hip to ankle; any wider, and inches could be centimetres


@dataclass(frozen=True, eq=False)
class BvhFile:
    """Attributes:
    motion: On the file's own skeleton, in metres with Z up.
    layout: What `bvh_text` needs to write a motion back in the same form.
    notes: Sentences for the user on what was assumed.
    """

    motion: Motion
    layout: Layout
    notes: tuple[str, ...]


def read_bvh(path: Path, up: str | None = None) -> BvhFile:
    """Read any skeleton. A humanoid's unit is detected, and so is the up axis unless `up` gives it, as in `+Z`."""
    try:
        hierarchy, declared, frame_time, body = split_sections(read_text(path))
        skeletons, width = parse_hierarchy(hierarchy)
        fps, rows = frame_rate(frame_time), parse_rows(body, width, declared)
    except ValueError as error:
        raise MotionwrightError(f"{path.name} is not a usable BVH file: {error}. Export it again.") from error

    largest = max(skeletons, key=len)
    joints = tuple(largest)
    check_growth(7 * len(joints) * len(rows), rows.size)  # Each joint gets a rotation and a position on each frame.
    raw = Layout(hierarchy, joints, rows, 1.0, rot.IDENTITY, _adds_offsets(joints, rows))
    body_joints = _body_joints(sample_frames(raw.motion(fps)))
    unit_name, unit = ("centimetres", 0.01) if body_joints is None else _unit(leg_length(body_joints[0]))
    up = up or ("+Y" if body_joints is None else up_axis(body_joints * unit, "+Y"))
    layout = replace(raw, unit=unit, to_z_up=UP_TO_Z[up])

    notes = [f"{path.name} was read in {unit_name}, with {up.lstrip('+')} up."]
    if declared != len(rows):
        notes.append(f"It declares {declared} frames but has {len(rows)}.")
    if len(skeletons) > 1:
        notes.append(f"It has {len(skeletons)} skeletons; the one under {joints[0].name} was read.")
    return BvhFile(layout.motion(fps), layout, tuple(notes))


def _adds_offsets(joints: tuple[Joint, ...], rows: Floats) -> bool:
    """Whether position channels stay nearer to zero than to their joints' offsets."""
    channels = [
        (np.median(rows[:, column]), joint.offset[AXES.index(axis)])
        for joint in joints[2:]  # the first two may be a dummy root and the hips, which travel
        for axis, column in joint.position_columns.items()
    ]
    return bool(sum(abs(value) for value, _ in channels) < sum(abs(value - offset) for value, offset in channels))


def _body_joints(motion: Motion) -> Floats | None:
    """(T, 22, 3) the joints nearest to SMPL's, or None if the skeleton is not a humanoid."""
    try:
        joints = map_bones(motion.skeleton).joints(motion.skeleton)
    except MotionwrightError:
        return None
    order = [joints[role if role in joints else mapped_parent(role, joints) or "pelvis"] for role in SMPL.names]
    positions = motion.positions()[:, order]
    return positions if leg_length(positions[0]) > 1 / MAX_VALUE else None


def _unit(leg: float) -> tuple[str, float]:
    """The name and length in metres of the unit in which a person's leg could measure `leg`."""
    for name, unit in METRES_IN.items():
        if _SHORTEST_LEG <= leg * unit <= _LONGEST_LEG:
            return name, unit
    unit = leg_length(SMPL.rest_positions) / leg
    return f"units of {unit:.3g} m, which make the character of average height", unit
