"""A made-up body model in the real models' format, and a walk as SMPL parameters."""

import numpy as np
import pytest

from motionwright.formats.mocap.smpl.take import rotations_to_poses
from motionwright.motion.body.body_model import JOINT_NAMES
from motionwright.motion.body.smpl import SMPL
from motionwright.motion.body.upright import UP_TO_Z, turned
from motionwright.motion.hands.skeleton import with_fingers
from motionwright.motion.math import rotations as rot

EXTRA_PARENTS = {"left_hand": "left_wrist", "right_hand": "right_wrist"}


@pytest.fixture
def model_fields():
    """Makes the arrays of an `smpl`, `smplh` or `smplx` file: a tetrahedron at each joint, with random blend shapes."""

    def make(kind):
        rng, names, full = np.random.default_rng(1), JOINT_NAMES[kind], with_fingers(SMPL)
        parent = {name: full.names[index] for name, index in zip(full.names, full.parents, strict=True)} | EXTRA_PARENTS
        parents = [2**32 - 1, *(names.index(parent.get(name, "head")) for name in names[1:])]
        place = dict(zip(full.names, full.rest_positions, strict=True))
        joints = np.array([place.get(name, place[parent.get(name, "head")] + 0.05) for name in names])
        joints = (joints - joints[0])[:, [0, 2, 1]] * (1, 1, -1) + (0, -0.3, 0.02)
        corners = 0.02 * np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
        count, own = 4 * len(names), np.repeat(np.eye(len(names)), 4, axis=0)
        shared = rng.uniform(0, 0.5, (count, 1))
        return {
            "v_template": (joints[:, None] + corners).reshape(-1, 3),
            "f": (np.arange(0, count, 4)[:, None, None] + [[0, 1, 2], [0, 3, 1], [0, 2, 3], [1, 3, 2]]).reshape(-1, 3),
            "shapedirs": rng.normal(0, 0.01, (count, 3, 20 if kind == "smplx" else 10)),
            "posedirs": rng.normal(0, 0.003, (count, 3, 9 * (len(names) - 1))),
            "J_regressor": own.T / 4,
            "weights": (1 - shared) * own + shared * np.repeat(np.eye(len(names))[[0, *parents[1:]]], 4, axis=0),
            "kintree_table": np.array([parents, range(len(names))], dtype=np.uint32),
        }

    return make


@pytest.fixture
def parameters(walk):
    """Makes the walk's 24 axis-angles (T, 72) and pelvis positions (T, 3), in a world with the given axis up."""

    def make(up):
        body = turned(walk, rot.inverse(UP_TO_Z[up]))
        poses = np.pad(rotations_to_poses(body.rotations), [(0, 0), (0, 2), (0, 0)])
        return poses.reshape(len(walk), 72), body.root_positions

    return make
