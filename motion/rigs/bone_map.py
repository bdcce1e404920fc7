"""Which bone plays which role."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from ..body.skeleton import Skeleton
from ..body.smpl import SMPL
from ..errors import MotionwrightError
from .roles import FINGER_ROLES, OBJECT, REQUIRED_ROLES, ROLES, role_label
from .tree import lineage

WHERE_TO_MAP = "in Blender, under Motionwright > Retarget > Bone Map (a saved .blend keeps the map)"

_PARENT_ROLE = {
    **{name: SMPL.names[parent] for name, parent in zip(SMPL.names[1:], SMPL.parents[1:], strict=True)},
    **{
        role: f"{role.partition('_')[0]}_wrist" if role.endswith("1") else f"{role[:-1]}{int(role[-1]) - 1}"
        for role in FINGER_ROLES
    },
}


@dataclass(frozen=True)
class BoneMap:
    """Attributes:
    bones: The bone's name for each of `ROLES` that has one.
    family: Where the map came from, for the user: a naming convention, or the skeleton's structure.
    """

    bones: Mapping[str, str]
    family: str = "Custom"

    @property
    def missing(self) -> tuple[str, ...]:
        """The roles that a humanoid needs and this map lacks."""
        return tuple(role for role in REQUIRED_ROLES if not self.bones.get(role))

    def joints(self, skeleton: Skeleton) -> dict[str, int]:
        """Each mapped role's index in `skeleton`. Raises if the map does not make a humanoid of it."""
        if unknown := sorted(set(self.bones) - set(ROLES)):
            raise MotionwrightError(f"The bone map has the unknown role {unknown[0]!r}: use {', '.join(ROLES)}.")
        index = {name: joint for joint, name in enumerate(skeleton.names) if name != OBJECT}
        joints = {role: index[self.bones[role]] for role in ROLES if self.bones.get(role) in index}
        _check_complete(joints)
        _check_order(skeleton, joints)
        return joints


def mapped_parent(role: str, joints: Collection[str]) -> str | None:
    """The nearest role towards the pelvis that has a bone."""
    parent = _PARENT_ROLE.get(role)
    return parent if parent is None or parent in joints else mapped_parent(parent, joints)


def _check_complete(joints: Mapping[str, int]) -> None:
    missing = [role for role in REQUIRED_ROLES if role not in joints]
    labels = ", ".join(map(role_label, missing))
    if len(missing) > len(REQUIRED_ROLES) / 2:
        raise MotionwrightError(
            f"This skeleton does not look like a humanoid: no bone was found for {labels}. "
            f"If it is one, map its bones {WHERE_TO_MAP}."
        )
    if missing:
        raise MotionwrightError(f"No bone was found for the {labels}: map what is missing {WHERE_TO_MAP}.")


def _check_order(skeleton: Skeleton, joints: Mapping[str, int]) -> None:
    role_of: dict[int, str] = {}
    for role, joint in joints.items():
        if role_of.setdefault(joint, role) != role:
            raise MotionwrightError(
                f"The bone {skeleton.names[joint]!r} is mapped as both {role_label(role_of[joint])} and "
                f"{role_label(role)}: correct one of them {WHERE_TO_MAP}."
            )
        parent = mapped_parent(role, joints)
        if parent and joint in lineage(skeleton, joints[parent])[:-1]:
            raise MotionwrightError(
                f"The {role_label(role)} ({skeleton.names[joint]!r}) is a parent of the {role_label(parent)} "
                f"({skeleton.names[joints[parent]]!r}): correct them {WHERE_TO_MAP}."
            )
