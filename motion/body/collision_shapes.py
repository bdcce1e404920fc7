"""The volume and weight of an SMPL-layout body: capsules that ride on its joints."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..math import rotations as rot
from .proportions import stature
from .skeleton import Skeleton
from .smpl import HEIGHT, JOINT, SMPL

_BODY_MASS_INDEX = 23.5  # kilograms per square metre of height
_X = np.array([1.0, 0.0, 0.0])

# Lengths are metres on the standard body. Shares of the mass follow de Leva (1996).
# Across the trunk: the joint above, the share of the way to it, half the width, the radius, the share of the mass.
_TRUNK = {
    "pelvis": ("spine1", -0.4, 0.045, 0.1, 0.135),
    "spine1": ("spine2", 0.05, 0.035, 0.09, 0.085),
    "spine2": ("spine3", -0.1, 0.04, 0.09, 0.075),
    "spine3": ("neck", 0.4, 0.05, 0.095, 0.105),
}
# Along a bone: the joint that it ends at, the shares of the way at which it starts and stops, the radius, the mass.
_LIMBS = {
    "hip": ("knee", 0.2, 0.95, 0.06, 0.135),
    "knee": ("ankle", 0.05, 0.88, 0.045, 0.045),
    "collar": ("shoulder", 0.0, 1.0, 0.045, 0.02),
    "shoulder": ("elbow", 0.1, 0.95, 0.04, 0.027),
    "elbow": ("wrist", 0.05, 0.95, 0.032, 0.016),
}
SOLE_RADIUS = 0.02


@dataclass(frozen=True, eq=False)
class CollisionShapes:
    """C capsules, the same in number and order on every body. Each foot is two, from heel to toe joint.

    Attributes:
        joints: (C,) the joint that carries each.
        ends: (C, 2, 3) metres from that joint, at rest.
        radii: (C,) metres.
        masses: (C,) kilograms.
    """

    joints: Ints
    ends: Floats
    radii: Floats
    masses: Floats

    def posed(self, positions: Floats, world_rotations: Floats) -> Floats:
        """The capsules' ends (..., C, 2, 3) for the joints' positions (..., 22, 3) and world rotations (..., 22, 4)."""
        return positions[..., self.joints, None, :] + rot.rotate(world_rotations[..., self.joints, None, :], self.ends)

    def centre_of_mass(self, posed: Floats) -> Floats:
        """(..., 3) for `posed` ends (..., C, 2, 3)."""
        return self.masses @ posed.mean(axis=-2) / self.masses.sum()


def collision_shapes_of(skeleton: Skeleton) -> CollisionShapes:
    """A slim adult's capsules on an SMPL-layout skeleton of any size and proportions."""
    height, offsets = stature(skeleton), skeleton.offsets
    size = height / HEIGHT
    parts: list[tuple[str, Floats, Floats, float, float]] = []
    for name, (above, share, width, radius, mass) in _TRUNK.items():
        middle = share * offsets[JOINT[above]]
        parts.append((name, middle - size * width * _X, middle + size * width * _X, radius, mass))
    parts.append(("neck", np.zeros(3), offsets[JOINT["head"]] + (0, 0, 0.01 * size), 0.045, 0.014))
    parts.append(("head", size * np.array([0, 0, 0.05]), size * np.array([0, 0, 0.08]), 0.085, 0.06))
    for side in ("left", "right"):
        for name, (end, start, stop, radius, mass) in _LIMBS.items():
            # A rig may lack a collar bone, and a capsule needs a length.
            bone = offsets[JOINT[f"{side}_{end}"]] + 1e-3 * SMPL.offsets[JOINT[f"{side}_{end}"]]
            parts.append((f"{side}_{name}", start * bone, stop * bone, radius, mass))
        forearm = size * rot.normalize(offsets[JOINT[f"{side}_wrist"]])
        parts.append((f"{side}_wrist", 0.03 * forearm, 0.11 * forearm, 0.026, 0.006))
        parts += [(f"{side}_ankle", heel, toe, SOLE_RADIUS, 0.007) for heel, toe in _sole(skeleton, side, size)]
    names, starts, stops, radii, masses = zip(*parts, strict=True)
    return CollisionShapes(
        np.array([JOINT[name] for name in names]),
        np.stack([starts, stops], axis=1),
        size * np.array(radii),
        _BODY_MASS_INDEX * height**2 * np.array(masses) / sum(masses),
    )


def _sole(skeleton: Skeleton, side: str, size: float) -> list[tuple[Floats, Floats]]:
    """The inner and outer edge of a foot, from its ankle, lying on z = 0 at rest."""
    ahead = skeleton.offsets[JOINT[f"{side}_foot"]] * (1, 1, 0)
    if np.linalg.norm(ahead) < 0.06 * size:
        ahead = size * SMPL.offsets[JOINT[f"{side}_foot"]] * (1, 1, 0)
    down = np.array([0, 0, size * SOLE_RADIUS - skeleton.rest_positions[JOINT[f"{side}_ankle"], 2]])
    forward = size * rot.normalize(ahead)
    outward = np.cross((0, 0, 1), forward) * (1 if side == "left" else -1)
    return [(down - 0.045 * forward + 0.028 * edge, down + ahead + 0.038 * edge) for edge in (-outward, outward)]


def nearest_points(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """The point (..., 3) of each segment `a` (..., 2, 3) that is nearest to segment `b`, and the reverse."""
    along_a, along_b = a[..., 1, :] - a[..., 0, :], b[..., 1, :] - b[..., 0, :]
    apart = a[..., 0, :] - b[..., 0, :]
    aa, ab, bb, a_apart, b_apart = (
        np.einsum("...i,...i->...", u, v)
        for u, v in ((along_a, along_a), (along_a, along_b), (along_b, along_b), (along_a, apart), (along_b, apart))
    )
    s = np.clip((ab * b_apart - bb * a_apart) / (aa * bb - ab * ab + 1e-12), 0, 1)
    t = np.clip((ab * s + b_apart) / (bb + 1e-12), 0, 1)
    s = np.clip((ab * t - a_apart) / (aa + 1e-12), 0, 1)
    return a[..., 0, :] + s[..., None] * along_a, b[..., 0, :] + t[..., None] * along_b


def overlaps(a: Floats, a_radii: Floats, b: Floats, b_radii: Floats) -> Floats:
    """Metres (..., A, B) that capsules (..., A, 2, 3) lie inside capsules (..., B, 2, 3); negative if apart."""
    on_a, on_b = nearest_points(a[..., :, None, :, :], b[..., None, :, :, :])
    return a_radii[:, None] + b_radii - np.linalg.norm(on_a - on_b, axis=-1)
