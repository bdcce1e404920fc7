"""Motion to fill and clean."""

from dataclasses import replace

import numpy as np
import pytest

from motionwright.motion.body.skeleton import Skeleton
from motionwright.motion.body.smpl import SMPL
from motionwright.motion.hands.skeleton import with_fingers
from motionwright.motion.math import rotations as rot
from motionwright.motion.motion import Motion
from motionwright.training.corpus import load_corpus


@pytest.fixture
def rigged(walk):
    """`walk` at 60 fps on a doll with curling fingers, whose pelvis slides on a root bone that stays put."""
    walk = walk.resampled(60.0)
    hands = with_fingers(SMPL)
    parents = (-1, *(parent + 1 for parent in hands.parents))
    skeleton = Skeleton(("root", *hands.names), parents, 0.4 * np.vstack([np.zeros(3), hands.rest_positions]))
    rotations = rot.identity(len(walk), len(skeleton))
    rotations[:, 1:23] = walk.rotations
    rotations[:, 23:] = rot.rotvec_to_quat(np.linspace(0, 1, len(walk))[:, None, None] * (0, 1, 0))
    translations = np.zeros((len(walk), len(skeleton), 3))
    translations[:, 1] = 0.4 * (walk.root_positions - SMPL.rest_positions[0])
    return Motion(skeleton, rotations, np.zeros((len(walk), 3)), walk.fps, translations)


@pytest.fixture(params=["walk", "rigged"])
def any_motion(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="session")
def stroll(shared):
    """Five seconds of real walking, from the validation split."""
    return next(clip.motion for clip in load_corpus(shared / "mocap", "val") if clip.name == "05_01")


@pytest.fixture
def shaken():
    def shake(motion, radians=0.05):
        noise = np.random.default_rng(1).normal(0, radians, (*motion.rotations.shape[:2], 3))
        noise[:, [name == "root" for name in motion.skeleton.names]] = 0
        return replace(motion, rotations=rot.multiply(motion.rotations, rot.rotvec_to_quat(noise)))

    return shake
