"""What physics has to tell about one person. Blender's own process reads this, so it must not import MuJoCo."""

from dataclasses import dataclass, fields, replace

import numpy as np

from ..motion.arrays import Bools, Floats, Ints
from ..motion.math.columns import Columns
from ..motion.math.signals import interpolate


@dataclass(frozen=True, eq=False)
class PhysicsReport(Columns):
    """Every array begins with the frame. Positions are metres in the world.

    Attributes:
        assisted: (T,) where the body needed a larger residual force than the strength allows.
        kinematic: (T,) where no body could follow, and the motion is not simulated.
        unsupported: (T,) where it rests on something that is not in the scene, and is not simulated.
        centre_of_mass: (T, 3); NaN outside the range worked on.
        contact_points: (T, K, 3), one for each part of the body.
        contact_forces: (T, K, 3) of the scene on that part, in body weights.
        root_force: (T,) the residual force at the pelvis, in body weights; 0 unless the whole body is simulated.
    """

    assisted: Bools
    kinematic: Bools
    unsupported: Bools
    centre_of_mass: Floats
    contact_points: Floats
    contact_forces: Floats
    root_force: Floats

    def at(self, frames: Floats) -> "PhysicsReport":
        """On frames that need not be whole."""
        return replace(self[nearest(frames, len(self))], centre_of_mass=interpolate(self.centre_of_mass, frames))

    def placed(self, frames: slice, start: int, count: int) -> "PhysicsReport":
        """Some of its frames, from `start` on in a report of `count` frames."""
        arrays = []
        for field in fields(self):
            part = getattr(self, field.name)[frames]
            arrays.append(
                np.full((count, *part.shape[1:]), np.nan if field.name == "centre_of_mass" else 0, part.dtype)
            )
            arrays[-1][start : start + len(part)] = part
        return PhysicsReport(*arrays)


def nearest(frames: Floats, count: int) -> Ints:
    return np.minimum(np.rint(frames).astype(int), count - 1)
