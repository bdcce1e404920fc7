"""From a character's vertices to the few spheres that can bear its weight, and from its bones to the body's joints.

What hangs or sticks out, such as a skirt, a cape, hair, a tail or a sword, is known by its shape and left out.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..body.extent import DIRECTIONS, Extent, fit_spheres
from ..body.skeleton import Skeleton
from ..body.smpl import JOINT, SMPL
from ..math import rotations as rot
from ..math.signals import smoothstep
from ..motion import Motion
from .bone_map import mapped_parent
from .roles import FINGER_ROLES, SPINE
from .stance import sample_frames
from .tree import nearest_of

# For each kind of joint: metres from its bone within which a sturdy standard body lies, and the most spheres.
_KINDS = {
    **{"pelvis": (0.2, 9), "spine1": (0.2, 4), "spine2": (0.2, 5), "spine3": (0.22, 8)},
    **{"neck": (0.12, 1), "head": (0.3, 8), "collar": (0.15, 2), "shoulder": (0.1, 4), "elbow": (0.08, 4)},
    **{"wrist": (0.09, 6), "hip": (0.13, 8), "knee": (0.1, 5), "ankle": (0.25, 11), "foot": (0.25, 7)},
}
# The ends of a bone, -1 for its head and 1 for its tail, that its neighbour covers in any pose.
_COVERED = {"pelvis": [-1], "spine1": [-1, 1], "spine2": [-1, 1], "spine3": [-1], "neck": [-1, 1], "head": [-1]}
_COVERED |= {"collar": [-1], "elbow": [1], "wrist": [-1], "hip": [-1], "knee": [1], "ankle": [-1]}
_FOOT = ("ankle", "foot")
_BULKIEST = 1.7  # times those distances, past which a piece is no part of the body
_ON_AXIS, _HAND, _PHALANX, _FINGERTIP = 0.035, 0.17, 0.048, 0.012  # metres on the standard body
_TOLERANCE = 0.004  # metres on the standard body
_SAMPLES = 50  # frames


@dataclass(frozen=True, eq=False)
class Skin:
    """V vertices at rest, in the skeleton's space.

    Attributes:
        points: (V, 3) metres.
        joints: (V,) the joint that moves each most.
        islands: (V,) a number from 0 that connected vertices share.
        attached: (V,) those of objects that are parented to a bone, and not skinned.
    """

    points: Floats
    joints: Ints
    islands: Ints
    attached: Bools


def skin_extent(skin: Skin, skeleton: Skeleton, joints: dict[str, int]) -> Extent | None:
    """Spheres on the mapped `joints`; None if no vertex belongs to the body."""
    at = {role: skeleton.rest_positions[joint] for role, joint in joints.items()}
    standard = dict(zip(SMPL.names, SMPL.rest_positions, strict=True))
    size = max(
        float(np.linalg.norm(at[top] - at[end]) / np.linalg.norm(standard[top] - standard[end]))
        for top, end in (("left_hip", "left_ankle"), ("head", "left_hip"))
    )
    down = at["left_ankle"] + at["right_ankle"] - at["left_hip"] - at["right_hip"]
    down = DIRECTIONS[np.argmax(DIRECTIONS[:6] @ down)]
    roles = {joint: role for role, joint in joints.items() if role != "root"}
    carriers = np.array([nearest_of(skeleton, joint, roles) or 0 for joint in range(len(skeleton))])
    spheres = [
        (joints[role], centre - at[role], radius)
        for role, points in _body_points(skin, skeleton, carriers, at, roles, down, size)
        for centre, radius in zip(*_fit(role, points, at, down, size), strict=True)
    ]
    return Extent(*map(np.array, zip(*spheres, strict=True))) if spheres else None


def body_extent(extent: Extent, motion: Motion, joints: dict[str, int], t_pose: Floats) -> Extent:
    """A rig's spheres, in order, on its body's joints in the T-pose. Fingers are as `motion` mostly has them."""
    roles = {joint: role for role, joint in joints.items() if role in JOINT}
    bones = [nearest_of(motion.skeleton, joint, roles) or joints["pelvis"] for joint in extent.joints.tolist()]
    positions, world = sample_frames(motion, _SAMPLES).in_world()
    centres = positions[:, extent.joints] + rot.rotate(world[:, extent.joints], extent.offsets)
    on_bones = np.median(rot.rotate(rot.inverse(world[:, bones]), centres - positions[:, bones]), axis=0)
    return Extent(np.array([JOINT[roles[bone]] for bone in bones]), rot.rotate(t_pose[bones], on_bones), extent.radii)


def _body_points(
    skin: Skin,
    skeleton: Skeleton,
    carriers: Ints,
    at: dict[str, Floats],
    roles: dict[int, str],
    down: Floats,
    size: float,
) -> Iterator[tuple[str, Floats]]:
    """Each role's vertices (V, 3), without the pieces that reach too far from its bone."""
    carried_by = carriers[skin.joints]
    for joint, role in roles.items():
        own, kind = np.flatnonzero(carried_by == joint), _kind(role)
        is_foot = kind in _FOOT
        if not (is_foot or skin.attached[own].all()):
            own = own[~skin.attached[own]]  # A shoe bears weight, and a thing that is held or worn does not.
        bone, points = _bone(role, at, size), skin.points[own]
        reach = _distances(points, *bone) / (size * _KINDS[kind][0])
        # Twist bones lie along the limb. A chain that leaves it may swing, and so must stay as near as the skin.
        off_axis = _distances(skeleton.rest_positions, *bone) > (
            np.inf if is_foot or role in FINGER_ROLES else size * _ON_AXIS
        )
        branches = np.zeros(len(skeleton), dtype=int)
        for helper in np.flatnonzero(carriers == joint)[1:]:
            branches[helper] = branches[skeleton.parents[helper]] or helper * off_axis[helper]
        branch = branches[skin.joints[own]]
        pieces = np.where(branch > 0, -branch, skin.islands[own])
        kept = ~np.isin(pieces, pieces[reach > np.where(branch > 0, 1, _BULKIEST)])
        if not kept.any() or np.ptp(points[kept], axis=0).max() < size * _KINDS[kind][0] / 2:
            kept = (reach < 1) & (kept | (branch == 0))  # The body itself is joined to it.
        if kind == "head":  # long hair
            kept &= (points - at[role]) @ down < size * 0.1
        elif kind == "knee":  # a hem that would drag whenever the shin leans
            kept &= (bone[1] - points) @ down > size * (reach * _KINDS[kind][0] - 0.07)
        if kept.any():
            yield role, points[kept]


def _fit(role: str, points: Floats, at: dict[str, Floats], down: Floats, size: float) -> tuple[Floats, Floats]:
    kind, importance = _kind(role), np.ones(len(DIRECTIONS))
    if role in FINGER_ROLES:  # the tip and the knuckles
        is_last = f"{role[:-1]}{int(role[-1]) + 1}" not in at
        outwards = (points - at[role]) @ rot.normalize(at[role] - at[mapped_parent(role, at) or role])
        if is_last and np.ptp(outwards) > size * _PHALANX:  # a whole finger, or a mitten
            return fit_spheres(points, 4, size * _TOLERANCE, importance, inside=False)
        at_end = outwards >= outwards.max() - size * _FINGERTIP if is_last else outwards <= np.median(outwards)
        return fit_spheres(points[at_end], 1, size * _TOLERANCE, importance, inside=False)
    start, end = _bone(role, at, size)
    axis = down if kind in ("pelvis", *_FOOT) else rot.normalize(end - start)
    for sign in _COVERED.get(kind, ()):
        importance *= 1 - 0.8 * smoothstep(2.5 * sign * DIRECTIONS @ axis - 1)
    importance[:6] *= 1 if kind in _FOOT else 2  # Bodies lie on their backs, fronts and sides most of all.
    if kind in _FOOT:
        importance += 2 * (DIRECTIONS @ down > 0) + 50 * (DIRECTIONS @ down == 1)
    # A bone that stands for several needs their spheres too.
    merged = [other for other in (*SPINE, f"{role.partition('_')[0]}_foot") if other in JOINT and other not in at]
    most = sum(_KINDS[_kind(each)][1] for each in (role, *(each for each in merged if mapped_parent(each, at) == role)))
    return fit_spheres(points, most, size * _TOLERANCE, importance, inside=kind in _FOOT)


def _kind(role: str) -> str:
    return "wrist" if role in FINGER_ROLES else role.rpartition("_")[2]


def _bone(role: str, at: dict[str, Floats], size: float) -> tuple[Floats, Floats]:
    """The two ends of the line that a role's vertices lie around."""
    if _kind(role) == "wrist":
        elbow, wrist = (at[f"{role.partition('_')[0]}_{part}"] for part in ("elbow", "wrist"))
        return (
            (at[role], at[role])
            if role in FINGER_ROLES
            else (wrist, wrist + size * _HAND * rot.normalize(wrist - elbow))
        )
    below = [at[other] for other in SMPL.names if other in at and mapped_parent(other, at) == role]
    if role == "head":
        return at[role], at[role] + size * 0.25 * rot.normalize(at[role] - at["pelvis"])
    return at[role], np.mean(below, axis=0) if below else at[role]


def _distances(points: Floats, start: Floats, end: Floats) -> Floats:
    along = end - start
    share = np.clip((points - start) @ along / max(float(along @ along), 1e-18), 0, 1)
    return np.linalg.norm(points - start - share[:, None] * along, axis=-1)
