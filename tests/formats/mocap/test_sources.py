import io
import os
import pickle
import sys
import types
import zlib

import numpy as np
import pytest

from motionwright.formats.mocap.amass import write_amass
from motionwright.formats.mocap.motions import read_motion, read_people
from motionwright.motion.body.proportions import MEASUREMENTS, body_skeleton
from motionwright.motion.body.smpl import SMPL
from motionwright.motion.errors import MotionwrightError
from motionwright.motion.hands.skeleton import FINGERS, with_fingers
from motionwright.motion.math import rotations as rot
from motionwright.motion.motion import Motion
from motionwright.motion.scene.ground import floor_height
from motionwright.training.corpus import load_corpus


def save_npz(path, **fields):
    with path.open("wb") as file:
        np.savez(file, **fields)
    return path


def save_pickle(path, content):
    path.write_bytes(pickle.dumps(content))
    return path


@pytest.fixture
def save_joblib(monkeypatch):
    """Saves as joblib does: each array is a pickled description, then padding, then its bytes."""
    wrapper = type("NumpyArrayWrapper", (), {"__module__": "joblib.numpy_pickle"})
    for name in ("joblib", "joblib.numpy_pickle"):
        monkeypatch.setitem(sys.modules, name, types.SimpleNamespace(NumpyArrayWrapper=wrapper))

    def save(path, content, compress=bytes):
        stream = io.BytesIO()

        class Pickler(pickle._Pickler):
            def save(self, item, *arguments):
                if not isinstance(item, np.ndarray):
                    return super().save(item, *arguments)
                header = wrapper()
                vars(header).update(subclass=np.ndarray, shape=item.shape, order="C", dtype=item.dtype)
                header.numpy_array_alignment_bytes = 16
                super().save(header)
                self.framer.commit_frame(force=True)
                return stream.write(b"\x03\xff\xff\xff" + item.tobytes())

        Pickler(stream, protocol=4).dump(content)
        path.write_bytes(compress(stream.getvalue()))
        return path

    return save


def assert_is_the_walk(read, walk, degrees=0.01, metres=1e-4):
    body = read.motion
    assert np.degrees(rot.angle_between(body.rotations[:, :22], walk.rotations).max()) < degrees
    assert np.ptp(body.root_positions - walk.root_positions, axis=0).max() < metres
    assert abs(floor_height(body)) < 0.002


def test_amass_round_trip_keeps_the_body_and_its_fingers(tmp_path, walk):
    skeleton = with_fingers(body_skeleton(np.ones(len(MEASUREMENTS))))
    rotations = np.concatenate([walk.rotations, walk.rotations[:, 1:16], walk.rotations[:, 2:17]], axis=1)
    body = Motion(skeleton, rotations, walk.root_positions + 0.3, 29.97)
    write_amass(tmp_path / "take.npz", body)
    back = read_motion(tmp_path / "take.npz").motion
    assert (back.skeleton.names, back.fps) == (SMPL.names + FINGERS, 29.97)
    assert np.allclose(back.positions(), body.positions(), atol=1e-9)
    assert np.allclose(back.skeleton.rest_positions, skeleton.rest_positions, atol=1e-9)


def test_smplx_poses_a_written_file_as_we_do(tmp_path, walk):
    torch, lbs = pytest.importorskip("torch"), pytest.importorskip("smplx.lbs")
    write_amass(tmp_path / "take.npz", walk)
    with np.load(tmp_path / "take.npz", allow_pickle=False) as file:
        fields = dict(file)
    assert fields["poses"].shape == (61, 165)
    assert fields["mocap_framerate"] == fields["mocap_frame_rate"] == 30
    matrices = lbs.batch_rodrigues(torch.tensor(fields["poses"][:, :66]).reshape(-1, 3)).reshape(61, 22, 3, 3)
    rest = torch.tensor(fields["rest_joints"]).repeat(61, 1, 1)
    joints, _ = lbs.batch_rigid_transform(matrices, rest, torch.tensor(SMPL.parents), dtype=torch.float64)
    assert np.allclose(joints.numpy() + fields["trans"][:, None], walk.positions(), atol=1e-6)


def test_amass_goes_out_for_the_body_that_it_came_in_for(tmp_path, parameters):
    poses, trans = parameters("+Z")
    poses = np.pad(poses, [(0, 0), (0, 84)])
    fields = {"poses": poses, "trans": trans, "betas": np.arange(16.0), "gender": b"female", "mocap_framerate": 120}
    read = read_motion(save_npz(tmp_path / "in.npz", **fields))
    write_amass(tmp_path / "out.npz", read.motion, read.shape)
    with np.load(tmp_path / "out.npz") as out:
        assert out["gender"] == "female"
        for key in ("poses", "trans", "betas", "mocap_framerate"):
            assert np.allclose(out[key], fields[key], atol=0.005), key


@pytest.mark.parametrize("up", ["+Z", "+Y"])
@pytest.mark.parametrize("rate", ["mocap_framerate", "mocap_frame_rate", "fps"])
def test_amass_with_either_axis_up(tmp_path, walk, parameters, up, rate):
    poses, trans = parameters(up)
    read = read_motion(save_npz(tmp_path / "any.name", poses=poses, trans=trans, labels={"a": 1}, **{rate: 50}))
    assert_is_the_walk(read, walk)
    assert read.motion.fps == 50


def test_someone_lying_on_the_floor_is_not_stood_up(tmp_path):
    path = save_npz(tmp_path / "lying.npz", poses=np.zeros((9, 156)), trans=np.tile([0, 0, 0.07], (9, 1)))
    assert read_motion(path).motion.positions()[..., 2].max() < 0.3
    assert read_motion(path, up="+Y").motion.positions()[..., 2].max() > 1.3


def test_a_guessed_rate_is_stated_and_can_be_overridden(tmp_path, parameters):
    path = save_npz(tmp_path / "take.npz", poses=parameters("+Z")[0], mocap_framerate=0)
    assert any("30 fps is a guess" in note for note in read_motion(path).notes)
    given = read_motion(path, fps=24)
    assert given.motion.fps == 24
    assert not any("guess" in note for note in given.notes)


def test_smpl_codec(tmp_path, walk, parameters):
    poses, trans = parameters("+Y")
    left = np.tile([0, 0, -0.5], (61, 15, 1))
    fields = {"bodyPose": poses.reshape(61, 24, 3)[:, :22], "bodyTranslation": trans, "leftHandPose": left}
    read = read_motion(save_npz(tmp_path / "take.smpl", frameRate=30, **fields))
    assert_is_the_walk(read, walk)
    curl = rot.quat_to_rotvec(read.motion.rotations[0, [22, 37]])
    assert np.allclose(curl, [[0, 0.5, 0], [0, 0, 0]])


def test_gvhmr(tmp_path, walk, parameters):
    torch = pytest.importorskip("torch")
    poses, trans = map(torch.tensor, parameters("+Y"))
    world = {"global_orient": poses[:, :3], "body_pose": poses[:, 3:66], "transl": trans, "betas": torch.zeros(61, 10)}
    torch.save({"smpl_params_global": world}, tmp_path / "hmr4d_results.pt")
    assert_is_the_walk(read_motion(tmp_path / "hmr4d_results.pt"), walk)


def test_aistpp(tmp_path, walk, parameters):
    poses, trans = parameters("+Y")
    fields = {"smpl_poses": poses, "smpl_trans": 90 * trans, "smpl_scaling": np.array([90.0])}
    read = read_motion(save_pickle(tmp_path / "dance.pkl", fields))
    assert_is_the_walk(read, walk)
    assert read.motion.fps == 60


def test_wham_with_a_gap_and_a_bystander(tmp_path, walk, parameters, save_joblib):
    poses, trans = parameters("+Y")
    people = {
        track: {"pose": 0 * poses[rows], "pose_world": poses[rows], "trans_world": trans[rows], "frame_ids": rows + 7}
        for track, rows in ((0, np.arange(20, 25)), (3, np.delete(np.arange(61), [30, 31])))
    }
    path = save_joblib(tmp_path / "wham_output.pkl", people)
    read = read_motion(path)
    assert_is_the_walk(read, walk, degrees=1)
    assert (read.missing, read.first_frame) == ((30, 31), 7)
    assert "2 people" in read.notes[-1]
    assert read_motion(path, person=1).first_frame == 27
    with pytest.raises(MotionwrightError, match="from 0 to 1"):
        read_motion(path, person=2)


def test_vibe_is_stood_up_from_a_tilted_camera(tmp_path, walk, parameters, save_joblib):
    poses, _ = parameters("-Y")
    tilt = rot.rotvec_to_quat(np.array([0.4, 0, 0]))
    poses[:, :3] = rot.quat_to_rotvec(rot.multiply(tilt, rot.rotvec_to_quat(poses[:, :3])))
    person = {"pose": poses, "orig_cam": np.tile([0.3, 0.5, 0, 0], (61, 1)), "joints2d": None}
    body = read_motion(save_joblib(tmp_path / "vibe_output.pkl", {1: person})).motion
    assert np.degrees(rot.angle_between(body.rotations, walk.rotations).max()) < 8


def test_4d_humans(tmp_path, walk, parameters, save_joblib):
    poses, trans = parameters("-Y")
    matrices = rot.quat_to_matrix(rot.rotvec_to_quat(poses.reshape(61, 24, 3)))
    frames = {}
    for time in range(61):
        seen = 0 if time == 9 else 2 if time > 50 else 1
        person = {"global_orient": matrices[time, :1], "body_pose": matrices[time, 1:], "betas": np.zeros(10)}
        lists = {"smpl": [person] * seen, "camera": [trans[time]] * seen, "tid": [4, 5][:seen]}
        frames[f"img/{time:06d}.jpg"] = {"time": time, "tracked_time": [int(time == 10)] * seen, **lists}
    first, second = read_people(save_joblib(tmp_path / "demo.pkl", frames, zlib.compress))
    assert np.degrees(rot.angle_between(first.motion.rotations, walk.rotations).max()) < 8
    assert (first.missing, second.first_frame, len(second.motion)) == ((9, 10), 51, 10)


def test_frames_of_nan_are_bridged(tmp_path, walk, parameters):
    poses, trans = parameters("+Z")
    poses[15, 4] = np.nan
    read = read_motion(save_npz(tmp_path / "take.npz", poses=poses, trans=trans))
    assert_is_the_walk(read, walk, degrees=1)
    assert read.missing == (15,)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"betas": np.zeros(16), "gender": "neutral"}, "stagei"),
        ({"fps": 30, "root_pos": np.zeros((5, 3)), "dof_pos": np.zeros((5, 29))}, "robot"),
        ({"smplVersion": 5, "bodyPose": np.zeros((5, 46))}, "SKEL"),
        ({"smplVersion": 2}, "no pose"),
        ({"poses": np.zeros((5, 48))}, "16 joints"),
        ({"poses": np.zeros((0, 156))}, "no frames"),
        ({"poses": np.full((5, 156), np.nan)}, "valid numbers"),
        ({"poses": np.zeros((5, 156)), "trans": np.zeros((4, 3))}, "`trans`"),
        ({"poses": "words"}, "`poses`"),
        ({0: {"pose": np.zeros((2, 72)), "frame_ids": [0, 10**9]}}, "limit"),
        ({"poses": os.getcwd}, "could run code"),
        ([1, 2], "no known kind"),
    ],
)
def test_what_is_not_a_motion_is_named(tmp_path, content, message):
    with pytest.raises(MotionwrightError, match=f"odd.npz.*{message}"):
        read_motion(save_pickle(tmp_path / "odd.npz", content))


def test_cut_off_files(tmp_path, parameters, save_joblib):
    people = {0: {"pose": parameters("+Y")[0]}}
    for path in (
        save_npz(tmp_path / "a.npz", **people[0]),
        save_joblib(tmp_path / "b.pkl", people),
        save_joblib(tmp_path / "c.pkl", people, zlib.compress),
    ):
        path.write_bytes(path.read_bytes()[:2000])
        with pytest.raises(MotionwrightError, match="cut off"):
            read_motion(path)


def test_the_corpus_reads_as_training_reads_it(shared):
    clip = load_corpus(shared / "mocap", "val")[0]
    (path,) = (shared / "mocap").glob(f"*/{clip.name}.npz")
    assert np.allclose(read_motion(path).motion.positions(), clip.motion.positions(), atol=1e-4)


@pytest.mark.parametrize(
    ("pattern", "frames", "fps"),
    [
        ("aistpp/*", 720, 60),
        ("amass_smplh/amass_sample.npz", 601, 120),
        ("amass_smplx_accad/*/*CartWheel*", 572, 120),
        ("gvhmr_tennis/*.pt", 312, 30),
        ("humanml3d/new_joints/*", 170, 20),
        ("smplcodec/avatar.smpl", 601, 120),
        ("smplcodec/apose*", 34, 30),
        ("wham/*", 42, 30),
    ],
)
def test_real_files_stand_upright(shared, pattern, frames, fps):
    (path,) = (shared / "real/smpl").glob(pattern)
    body = read_motion(path).motion
    assert (len(body), body.fps) == (frames, fps)
    assert 1.1 < np.median(body.positions()[:, SMPL.names.index("head"), 2]) < 1.8
