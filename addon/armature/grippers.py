"""Hand-like armatures: their fingers, and how far Blender's locks and limits let each bone turn."""

import math
from collections.abc import Iterator
from contextlib import suppress

import bpy
import numpy as np

from ...jobs.live.target import Target
from ...motion.arrays import Floats
from ...motion.errors import MotionwrightError
from ...motion.rigs.gripper import Gripper, Hinge, find_gripper
from ...motion.rigs.roles import FINGER_ROLES, SIDES
from . import rigify
from .bone_maps import bone_map_of
from .bones import bones_at_rest, check_posable, hierarchy
from .characters import bind_armature


def target_of(armature: bpy.types.Object, side: str | None = None) -> Target:
    """A humanoid, whose hands follow the fingertips if their fingers are not mapped; or else a hand."""
    check_posable(armature)
    if bone_map_of(armature).missing:
        try:
            return Target(grippers=(_gripper(armature, 0),), side=side)
        except MotionwrightError as error:
            raise MotionwrightError(
                f"{armature.name} is neither a mapped humanoid nor a hand. Map its bones under Retarget. {error}"
            ) from None
    humanoid, grippers = bind_armature(armature), []
    for each in SIDES:
        is_mapped = any(role.startswith(each) and role in humanoid.joints for role in FINGER_ROLES)
        if not is_mapped and not rigify.is_rigify(armature):
            with suppress(MotionwrightError):
                grippers.append(_gripper(armature, humanoid.joints[f"{each}_wrist"], each))
    return Target(humanoid, tuple(grippers))


def obeyed_limits(armature: bpy.types.Object, target: Target) -> list[str]:
    """The paths of the switches that would mute the fingers' Limit Rotation constraints."""
    bones = [armature.pose.bones[name] for gripper in target.grippers for name in gripper.bones]
    return [limit.path_from_id("mute") for bone in bones for limit in _limits(bone)]


def describe(target: Target) -> Iterator[str]:
    for gripper in target.grippers:
        thumb = next((gripper.skeleton.names[hinge.joint] for hinge in gripper.hinges[0]), "a locked one")
        yield f"Matched the tips of {len(gripper.hinges)} fingers as a {gripper.side} hand's; the thumb is {thumb}."


def _gripper(armature: bpy.types.Object, below: int, side: str | None = None) -> Gripper:
    rest = bones_at_rest(armature, hierarchy(armature))
    bones = [armature.pose.bones[name] for name in rest.skeleton.names[1:]]
    tails = rest.scale * np.array([(0, 0, 0), *(bone.bone.tail_local for bone in bones)])
    stated = {joint: _hinges(bone, joint, rest.axes[joint]) for joint, bone in enumerate(bones, start=1)}
    return find_gripper(rest.skeleton, tails, {j: each for j, each in stated.items() if each is not None}, below, side)


def _hinges(bone: bpy.types.PoseBone, joint: int, axes: Floats) -> list[Hinge] | None:
    """The bone's own axes that may turn, in its Euler order from the outside in. None if nothing restricts it."""
    order = bone.rotation_mode if len(bone.rotation_mode) == 3 else "XYZ"
    order = next((each.euler_order for each in _limits(bone) if each.euler_order != "AUTO"), order)
    ranges = {letter: _range(bone, letter.lower()) for letter in order[::-1]}
    if all(each == (-math.pi, math.pi) for each in ranges.values()):
        return None
    if ranges["Y"] == (-math.pi, math.pi) and any(high > low for low, high in (ranges["X"], ranges["Z"])):
        del ranges["Y"]  # a finger does not twist unless it is told how far
    return [Hinge(joint, axes[:, "XYZ".index(key)], *each) for key, each in ranges.items() if each != (0, 0)]


def _range(bone: bpy.types.PoseBone, axis: str) -> tuple[float, float]:
    """Radians that every lock and limit allows."""
    if bone.lock_rotation["xyz".index(axis)] or getattr(bone, f"lock_ik_{axis}"):
        return 0.0, 0.0
    ranges = [(-math.pi, math.pi)]
    if getattr(bone, f"use_ik_limit_{axis}"):
        ranges.append((getattr(bone, f"ik_min_{axis}"), getattr(bone, f"ik_max_{axis}")))
    for limit in _limits(bone):
        if getattr(limit, f"use_limit_{axis}"):
            ranges.append((getattr(limit, f"min_{axis}"), getattr(limit, f"max_{axis}")))
    lowest = max(low for low, _ in ranges)
    return lowest, max(min(high for _, high in ranges), lowest)


def _limits(bone: bpy.types.PoseBone) -> list[bpy.types.Constraint]:
    return [
        each
        for each in bone.constraints
        if each.type == "LIMIT_ROTATION" and each.owner_space == "LOCAL" and not each.mute and each.influence > 0
    ]
