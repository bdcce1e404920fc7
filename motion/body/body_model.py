"""An SMPL, SMPL-H or SMPL-X body model: a skinned mesh whose shape and joints are linear in its betas."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from ..hands.skeleton import FINGERS
from ..math import rotations as rot
from .smpl import SMPL

JOINT_NAMES = {
    "smpl": (*SMPL.names, "left_hand", "right_hand"),
    "smplh": (*SMPL.names, *FINGERS),
    "smplx": (*SMPL.names, "jaw", "left_eye_smplhf", "right_eye_smplhf", *FINGERS),
}
MAX_BETAS = 16
"""As many as AMASS uses. The later ones move the surface by a millimetre or so."""

_SOLE_THICKNESS = 0.01  # metres


@dataclass(frozen=True, eq=False)
class BodyModel:
    """In metres, in the axes of its file (Y up, facing +Z) until `standing` is called.

    Attributes:
        kind: A key of `JOINT_NAMES`.
        vertices: (V, 3) the mean body at rest.
        faces: (F, 3) vertex indices.
        shape_directions: (B, V, 3) displacement per unit of each beta.
        pose_directions: (J - 1, 3, 3, V, 3) displacement per unit of each entry of each joint's rotation matrix less
            the identity. Those matrices are always in the file's axes.
        regressor: (J, V) gives joints from vertices.
        weights: (V, J) skin weights.
        uvs: (F, 3, 2) texture coordinates, if the file has them.
    """

    kind: str
    parents: tuple[int, ...]
    vertices: Floats
    faces: Ints
    shape_directions: Floats
    pose_directions: Floats
    regressor: Floats
    weights: Floats
    uvs: Floats | None = None

    @property
    def names(self) -> tuple[str, ...]:
        return JOINT_NAMES[self.kind]

    def standing(self) -> "BodyModel":
        """The model with Z up, facing -Y, and its soles on z = 0 whatever its shape."""
        turn = rot.quat_to_matrix(rot.Y_UP_TO_Z_UP).T.astype(np.float32)
        vertices, shapes = self.vertices @ turn, self.shape_directions @ turn
        soles = vertices[:, 2] < vertices[:, 2].min() + _SOLE_THICKNESS
        vertices[:, 2] -= vertices[:, 2].min()
        shapes[..., 2] -= shapes[:, soles, 2].mean(axis=1, keepdims=True)
        return replace(self, vertices=vertices, shape_directions=shapes, pose_directions=self.pose_directions @ turn)
