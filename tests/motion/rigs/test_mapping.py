import json
import struct
from dataclasses import replace

import numpy as np
import pytest

from motionwright.benchmarks.inputs.made_up_rigs import CONVENTIONS, make_rig
from motionwright.formats.mocap.vrm import read_vrm_bone_map
from motionwright.motion.body.skeleton import Skeleton
from motionwright.motion.body.smpl import JOINT, SMPL
from motionwright.motion.errors import MotionwrightError
from motionwright.motion.math import rotations as rot
from motionwright.motion.rigs.bone_map import BoneMap
from motionwright.motion.rigs.humanoid import bind
from motionwright.motion.rigs.mapping import map_bones


def without(skeleton, *names):
    """The skeleton with some bones dissolved into their parents."""
    kept = [joint for joint, name in enumerate(skeleton.names) if name not in names]

    def parent(joint):
        above = skeleton.parents[joint]
        return -1 if above < 0 else kept.index(above) if above in kept else parent(above)

    return Skeleton(tuple(skeleton.names[j] for j in kept), tuple(map(parent, kept)), skeleton.rest_positions[kept])


def with_chain(skeleton, parent, name, *offsets):
    joints = range(len(skeleton), len(skeleton) + len(offsets))
    start = skeleton.names.index(parent)
    return Skeleton(
        (*skeleton.names, *(f"{name}{joint}" for joint in joints)),
        (*skeleton.parents, start, *joints[:-1]),
        np.concatenate([skeleton.rest_positions, skeleton.rest_positions[start] + np.cumsum(offsets, axis=0)]),
    )


@pytest.mark.parametrize("name", CONVENTIONS)
def test_each_convention_is_mapped_whole(name):
    rig = make_rig(CONVENTIONS[name])
    bone_map = map_bones(rig.skeleton)
    assert bone_map.bones == rig.bones
    assert (bone_map.family == "Structure") == (name == "Nameless")


@pytest.mark.parametrize("name", [name for name in CONVENTIONS if not CONVENTIONS[name].no_pose])
@pytest.mark.parametrize("seed", range(3))
def test_structure_finds_the_same_bones_whatever_the_pose_size_and_heading(name, seed):
    rng = np.random.default_rng(seed)
    rig = make_rig(CONVENTIONS[name], rng)
    positions = rot.rotate(rot.normalize(rng.normal(size=4)), rig.skeleton.rest_positions) * 10 ** rng.uniform(-1, 2)
    numbered = Skeleton(tuple(map(str, range(len(positions)))), rig.skeleton.parents, positions)
    assert {role: rig.skeleton.names[int(bone)] for role, bone in map_bones(numbered).bones.items()} == rig.bones


def test_a_mirrored_rig_has_its_sides_swapped():
    mirrored = replace(SMPL, rest_positions=SMPL.rest_positions * (-1, 1, 1))
    assert map_bones(mirrored).bones["left_wrist"] == "right_wrist"
    assert bind(mirrored).body.rest_positions == pytest.approx(SMPL.rest_positions)


def test_a_tail_hair_and_a_skirt_are_not_limbs():
    rig = make_rig(CONVENTIONS["Nameless"])
    skeleton = with_chain(rig.skeleton, rig.bones["pelvis"], "x", *[(0, 0.2, -0.05)] * 5)
    for sign in (1, -1):
        skeleton = with_chain(skeleton, rig.bones["head"], "x", (sign * 0.1, 0.05, 0.1), *[(0, 0, -0.25)] * 4)
        skeleton = with_chain(skeleton, rig.bones["pelvis"], "x", (sign * 0.15, 0, 0), *[(0, 0, -0.15)] * 3)
    assert map_bones(skeleton).bones == rig.bones


@pytest.mark.parametrize(
    ("lost", "named"),
    [
        (["left_elbow"], "left forearm"),
        (["left_wrist", "right_wrist"], "left hand, right hand"),
        (["left_hip"], "left thigh"),
    ],
)
def test_a_lost_bone_is_named_with_where_to_map_it(lost, named):
    with pytest.raises(MotionwrightError, match=f"for the {named}: .*Retarget > Bone Map"):
        bind(without(SMPL, *lost))


def test_optional_bones_may_be_absent():
    optional = ("spine2", "spine3", "neck", "left_collar", "right_collar", "left_foot", "right_foot")
    body = bind(without(SMPL, *optional)).body
    assert np.abs(body.rest_positions - SMPL.rest_positions).max() < 0.07


def test_a_chain_and_a_four_legged_animal_are_not_humanoids():
    snake = with_chain(Skeleton(("a",), (-1,), np.zeros((1, 3))), "a", "b", *[(0, 0.1, 0)] * 9)
    dog = with_chain(Skeleton(("a",), (-1,), np.zeros((1, 3))), "a", "b", *[(0, -0.2, 0)] * 5)
    for top in ("a", "b3"):
        for sign in (1, -1):
            dog = with_chain(dog, top, "c", (sign * 0.1, 0, 0), (0, 0, -0.25), (0, 0, -0.25), (0, -0.05, -0.03))
    for skeleton in (snake, dog):
        with pytest.raises(MotionwrightError, match=r"does not look like a humanoid.*left thigh"):
            bind(skeleton)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"left_wrist": "left_elbow"}, "both left forearm and left hand"),
        ({"left_knee": "left_hip", "left_hip": "left_knee"}, "is a parent of the left thigh"),
        ({"head": "renamed"}, "for the head"),
        ({"tail": "head"}, "unknown role 'tail'"),
    ],
)
def test_a_wrong_map_is_refused(change, message):
    with pytest.raises(MotionwrightError, match=message):
        bind(SMPL, BoneMap({name: name for name in SMPL.names} | change))


def test_a_limb_of_no_length_is_refused():
    positions = SMPL.rest_positions.copy()
    positions[JOINT["left_knee"]] = positions[JOINT["left_hip"]]
    with pytest.raises(MotionwrightError, match="left thigh has no length"):
        bind(replace(SMPL, rest_positions=positions))


@pytest.mark.parametrize(
    "extensions",
    [
        {"VRM": {"humanoid": {"humanBones": [{"bone": "chest", "node": 0}, {"bone": "leftThumbProximal", "node": 1}]}}},
        {"VRMC_vrm": {"humanoid": {"humanBones": {"chest": {"node": 0}, "leftThumbMetacarpal": {"node": 1}}}}},
    ],
)
def test_both_versions_of_vrm_give_their_table(tmp_path, extensions):
    text = json.dumps({"nodes": [{"name": "胸"}, {"name": "親指"}], "extensions": extensions}).encode()
    (tmp_path / "a.glb").write_bytes(struct.pack("<4sIII4s", b"glTF", 2, 0, len(text), b"JSON") + text)
    assert read_vrm_bone_map(tmp_path / "a.glb").bones == {"spine3": "胸", "left_thumb1": "親指"}
