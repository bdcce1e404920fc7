"""Make a body meet the ground as one with other proportions does.

The slide that the new proportions add is taken out. The source's own stays as far as the bodies are alike, so the
limbs are bent little, and not at all on the same body.
"""

import numpy as np

from ..arrays import Bools, Floats
from ..body.contacts import find_support
from ..body.parts import OTHER, PALMS, parts_of
from ..body.skeleton import Skeleton
from ..body.smpl import FEET, LEGS
from ..editing.planting import movement
from ..motion import Motion
from ..scene.colliders import Scene
from ..scene.ground import Ground, find_ground
from ..solve.contact import Contact
from ..solve.limits import Limits
from ..solve.prior import Prior
from ..solve.smoothness import Smoothness
from ..solve.solver import solve
from ..solve.surface import SOFT, Surface
from .humanoid import size_ratio

_HOVER, _HOVER_OFF_FEET = 0.002, 0.01
_STEPS = 6


def plant_like(body: Motion, source: Motion, lacking: Bools, raised: Floats | None = None) -> Motion:
    """`body`, which has the source's rotations, solved to rest where the source does and to stay out of the floor.

    Args:
        lacking: (23,) the channels that the rig cannot take.
        raised: (T, N) metres that the spheres of the body's mesh are in fact higher than the body has them.
    """
    scale, parts = size_ratio(source.skeleton, body.skeleton), parts_of(body.skeleton)
    ground = find_ground([source])
    support = find_support(source, ground)
    steps, rolling, undersides = movement(source, support)
    wanted = scale * rolling + _likeness(body.skeleton, source.skeleton) * (steps - rolling)

    off_feet = np.arange(OTHER) >= PALMS[0]
    hover = parts.size * np.where(off_feet, _HOVER_OFF_FEET, _HOVER)
    low = np.where(support.unseen, scale * undersides - hover, -np.inf)
    high = scale * np.maximum(undersides, ground.floor) + hover
    heights = np.stack([low, high], axis=-1)
    heights[support.unseen & off_feet] = -np.inf, np.inf

    if body.skeleton.extent is None:
        own = parts_of(source.skeleton)
        depths = ground.floor - source.undersides(own.extent)
        depths = scale * np.maximum(np.take_along_axis(depths, own.lowest(-depths), axis=1), 0)
        allowed = np.zeros((len(body), len(parts.extent.joints)))
        for part, members in enumerate(parts.members):
            allowed[:, members] = np.maximum(allowed[:, members], depths[:, part, None])
        allowed += parts.size * (_HOVER - SOFT)
    else:
        allowed = np.full((len(body), len(parts.extent.joints)), -SOFT * parts.size)
        if raised is not None:
            allowed[:, : raised.shape[1]] += raised
    costs = [
        Prior(),
        Smoothness(),
        Limits(body),
        Contact(support.contacts, wanted, heights),
        Surface(Ground(Scene(floor=scale * ground.floor)), allowed),
    ]
    return solve(body, costs, np.tile(lacking, (len(body), 1)), _STEPS)


def _likeness(body: Skeleton, source: Skeleton) -> float:
    """1 for the same hips, legs and feet, falling to 0 as their bones differ by their own length."""
    bones = [*np.ravel(LEGS), *FEET[2:]]
    difference = np.linalg.norm(body.offsets[bones] - source.offsets[bones], axis=-1).sum()
    return max(1 - float(difference / np.linalg.norm(source.offsets[bones], axis=-1).sum()), 0)
