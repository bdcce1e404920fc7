"""Hierarchies that real exporters have, in which the trunk is not a plain chain."""

from dataclasses import replace

import numpy as np
import pytest

from motionwright.motion.body.skeleton import Skeleton
from motionwright.motion.body.smpl import FEET, JOINT, LIMB_JOINTS, SMPL
from motionwright.motion.math import rotations as rot
from motionwright.motion.rigs.body import apply_change, to_body
from motionwright.motion.rigs.humanoid import bind
from motionwright.motion.rigs.retarget import retarget

# Each maps a joint to a new parent. One that SMPL lacks also has the joint at which it rests.
CHANGES = {
    "hip and neck bones of no length, as CMU has": {
        "hip_a": ("pelvis", "pelvis"),
        "hip_b": ("pelvis", "pelvis"),
        "left_hip": ("hip_a",),
        "right_hip": ("hip_b",),
        "spine1": ("pelvis", "pelvis"),
        "neck": ("spine3", "spine3"),
        "upper_neck": ("neck", "neck"),
        "head": ("upper_neck",),
    },
    "legs on a bone of their own, as Character Creator has": {
        "girdle": ("pelvis", "pelvis"),
        "left_hip": ("girdle",),
        "right_hip": ("girdle",),
    },
    "legs on the spine and arms on the neck, as Biped has": {
        **dict.fromkeys(("left_hip", "right_hip"), ("spine1",)),
        **dict.fromkeys(("left_collar", "right_collar"), ("neck",)),
    },
    "hips and spine side by side under a root on the floor": {"pelvis": ("root",), "spine1": ("root",)},
}


def changed(changes):
    rest = dict(zip(SMPL.names, SMPL.rest_positions, strict=True)) | {"root": np.zeros(3)}
    parents = {name: SMPL.names[parent] for name, parent in zip(SMPL.names, SMPL.parents, strict=True)}
    parents |= {"pelvis": "root"} | {name: change[0] for name, change in changes.items()}
    names = ["root"]
    for name in names:
        names += [child for child, parent in parents.items() if parent == name]
    positions = [rest[changes[name][1] if len(changes.get(name, ())) > 1 else name] for name in names]
    return Skeleton(tuple(names), (-1, *(names.index(parents[name]) for name in names[1:])), np.array(positions))


@pytest.mark.parametrize("name", CHANGES)
def test_motion_goes_on_and_off_and_changes_come_back(stride, name):
    skeleton = changed(CHANGES[name])
    limbs = [skeleton.names.index(SMPL.names[joint]) for joint in LIMB_JOINTS]
    motion = retarget(stride, bind(skeleton))
    assert motion.positions()[:, limbs] == pytest.approx(stride.positions()[:, LIMB_JOINTS], abs=0.005)
    before = to_body(motion)
    assert before.positions()[:, LIMB_JOINTS] == pytest.approx(motion.positions()[:, limbs], abs=0.005)

    rotations = before.rotations.copy()
    rotations[:, JOINT["pelvis"]] = rot.multiply(rot.rotvec_to_quat(np.array([0.3, 0, 0.5])), rotations[:, 0])
    after = replace(before, rotations=rotations, root_positions=before.root_positions + 0.2)
    assert to_body(apply_change(motion, before, after)).positions()[:, FEET] == pytest.approx(
        after.positions()[:, FEET]
    )
