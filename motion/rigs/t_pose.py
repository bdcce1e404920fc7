"""How each bone must rotate to put a rig in SMPL's T-pose, from joint positions alone: rolls and tails play no part."""

import numpy as np

from ..arrays import Floats
from ..body.smpl import JOINT, SMPL
from ..errors import MotionwrightError
from ..math import rotations as rot
from .roles import ARM, FINGERS, LEG, SIDES
from .stance import Stance, middle

X, Y, Z = np.eye(3)
_OUTWARD = {"left": X, "right": -X}
_THUMB = np.array([0.72, -0.58, -0.38])  # of the left hand, palm down


def t_pose_rotations(stance: Stance) -> dict[str, Floats]:
    """For each role, the world rotation (4,) that takes its bone from the stance to the T-pose."""
    at = stance.positions
    upright = _upright(stance)
    rotations = dict.fromkeys(at, upright)
    for side in SIDES:
        hip, knee, ankle = (f"{side}_{part}" for part in LEG)
        rotations[hip], rotations[knee] = _straighten(stance, (hip, knee, ankle), upright, along=-Z, bends_to=Y)
        rotations[ankle] = rotations[f"{side}_foot"] = _flatten_foot(stance, side, upright, rotations[knee])
        shoulder, elbow, wrist = (f"{side}_{part}" for part in ARM)
        rotations[shoulder], rotations[elbow] = _straighten(
            stance, (shoulder, elbow, wrist), upright, _OUTWARD[side], -Y
        )
        rotations[wrist] = _level_hand(stance, side, upright, rotations[elbow])
        rotations |= _straighten_fingers(at, side, rotations[wrist])
    return {role: rotations[role] for role in at}


def _upright(stance: Stance) -> Floats:
    """The rotation that stands the whole character on Z, facing -Y."""
    at = stance.positions
    left = at["left_hip"] - at["right_hip"] + at["left_shoulder"] - at["right_shoulder"]
    if stance.is_rest:
        # Rigs are built along their axes, so a slight lean is the character's posture and not a tilt to undo.
        return _frame(_snapped(middle(at, "hip") - middle(at, "ankle"), 15), Z, _snapped(left, 3), X)
    standard = dict(zip(SMPL.names, SMPL.rest_positions, strict=True))
    trunk, standard_trunk = (middle(joints, "shoulder") - middle(joints, "hip") for joints in (at, standard))
    if rot.normalize(trunk) @ rot.normalize(middle(at, "ankle") - middle(at, "hip")) > 0.7:
        raise MotionwrightError(
            "The rig's rest pose is not a pose (its legs lie along its spine), and it has no motion to learn one "
            "from: pose it standing, or give it an animation."
        )
    return _frame(trunk, standard_trunk, left, X)


def _straighten(
    stance: Stance, roles: tuple[str, str, str], upright: Floats, along: Floats, bends_to: Floats
) -> tuple[Floats, Floats]:
    """Rotations for a limb's two bones that point them as SMPL's do, with the hinge between them where SMPL's is."""
    top, hinge, end = (stance.positions[role] for role in roles)
    upper = _aimed(upright, hinge - top, along)
    axis = rot.rotate(upper, stance.hinge_axis(roles))
    twist = _signed_angle(axis, np.cross(along, bends_to), along)
    # A limb that is nearly straight at rest, or bent the way no joint bends, says nothing about its hinge.
    least, most = (0.25, 0.42) if stance.is_rest else (0.03, 0.08)
    trust = np.clip((np.linalg.norm(axis) - least) / (most - least), 0, 1)
    if not stance.is_rest or abs(twist) < np.radians(75):
        upper = rot.multiply(rot.rotvec_to_quat(trust * twist * along), upper)
    upper = _aimed(upper, hinge - top, SMPL.offsets[JOINT[roles[1]]])
    return upper, _aimed(upper, end - hinge, SMPL.offsets[JOINT[roles[2]]])


def _flatten_foot(stance: Stance, side: str, upright: Floats, shin: Floats) -> Floats:
    at = stance.positions
    if f"{side}_foot" not in at:
        return upright if stance.is_rest else shin
    toes, standard = at[f"{side}_foot"] - at[f"{side}_ankle"], SMPL.offsets[JOINT[f"{side}_foot"]]
    level = upright
    if not stance.is_rest:
        level = _aimed(shin, stance.sole_normal(side), Z)
        if not -0.85 < rot.rotate(level, rot.normalize(toes))[2] < 0.05 or rot.angle_between(level, shin) > 0.7:
            level = _aimed(shin, toes, standard)  # the foot is never flat in this motion
    return rot.multiply(rot.rotvec_to_quat(_signed_angle(rot.rotate(level, toes), standard, Z) * Z), level)


def _level_hand(stance: Stance, side: str, upright: Floats, forearm: Floats) -> Floats:
    """In line with the forearm and palm down. A hand that is nearly so already keeps the shape it was built with."""
    at = stance.positions
    in_line = _aimed(forearm, at[f"{side}_wrist"] - at[f"{side}_elbow"], _OUTWARD[side])
    rotation = _unless_near(in_line, upright, 10)
    knuckles = [at[role] for finger in FINGERS[1:] if (role := f"{side}_{finger}1") in at]
    if len(knuckles) < 2:
        return rotation
    reach, across = np.mean(knuckles, axis=0) - at[f"{side}_wrist"], knuckles[-1] - knuckles[0]
    if np.linalg.norm(np.cross(rot.normalize(reach), rot.normalize(across))) < 0.5:
        return rotation
    return _unless_near(_frame(reach, _OUTWARD[side], across, Y), rotation, 20)


def _straighten_fingers(at: dict[str, Floats], side: str, hand: Floats) -> dict[str, Floats]:
    rotations = {}
    for finger in FINGERS:
        along = _THUMB * (_OUTWARD[side][0], 1, 1) if finger == "thumb" else _OUTWARD[side]
        rotation = hand
        for number in (1, 2, 3):
            role, following = f"{side}_{finger}{number}", f"{side}_{finger}{number + 1}"
            if role in at and following in at and np.any(at[following] != at[role]):
                rotation = _aimed(rotation, at[following] - at[role], along)
            rotations[role] = rotation
    return rotations


def _aimed(rotation: Floats, direction: Floats, goal: Floats) -> Floats:
    """`rotation`, followed by the least swing that brings `direction` to `goal`."""
    return rot.multiply(rot.from_to(rot.rotate(rotation, direction), goal), rotation)


def _frame(first: Floats, first_goal: Floats, second: Floats, second_goal: Floats) -> Floats:
    """The rotation that takes `first` to its goal exactly, and `second` as near to its own as that allows."""
    swing, axis = rot.from_to(first, first_goal), rot.normalize(first_goal)
    return rot.multiply(rot.rotvec_to_quat(_signed_angle(rot.rotate(swing, second), second_goal, axis) * axis), swing)


def _signed_angle(start: Floats, end: Floats, axis: Floats) -> float:
    """Radians about the unit `axis` from one vector to the other, seen along it."""
    return float(np.arctan2(np.cross(start, end) @ axis, start @ end - (start @ axis) * (end @ axis)))


def _snapped(direction: Floats, degrees: float) -> Floats:
    unit = rot.normalize(direction)
    nearest = np.argmax(np.abs(unit))
    return np.eye(3)[nearest] * np.sign(unit[nearest]) if abs(unit[nearest]) > np.cos(np.radians(degrees)) else unit


def _unless_near(rotation: Floats, plain: Floats, degrees: float) -> Floats:
    return plain if rot.angle_between(rotation, plain) < np.radians(degrees) else rotation
