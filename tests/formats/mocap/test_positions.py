import json
from dataclasses import replace

import numpy as np
import pytest

from motionwright.formats.keypoints.layouts import LAYOUTS
from motionwright.formats.mocap.motions import read_motion, read_people
from motionwright.motion.body import metrics
from motionwright.motion.body.landmark_fitting import fit_landmarks
from motionwright.motion.body.landmarks import landmark_positions
from motionwright.motion.body.pose_fitting import fit_body
from motionwright.motion.body.smpl import JOINT, LIMB_JOINTS
from motionwright.motion.errors import MotionwrightError
from motionwright.motion.footage.keypoints import BODY_POINTS
from motionwright.motion.math import rotations as rot
from motionwright.training.corpus import load_corpus

UPPER_LIMBS = [JOINT[f"{side}_{part}"] for side in ("left", "right") for part in ("hip", "shoulder")]


def y_up(points):
    return points[..., [0, 2, 1]] * (1, 1, -1)


def saved(tmp_path, array):
    np.save(tmp_path / "joints.npy", array)
    return tmp_path / "joints.npy"


def test_fitted_joints_lie_on_the_positions(walk):
    assert np.abs(fit_body(walk.positions(), 30).positions() - walk.positions()).max() < 1e-6


def test_twist_follows_the_elbow_and_holds_while_it_is_straight(walk):
    shoulder, elbow = JOINT["left_shoulder"], JOINT["left_elbow"]
    rotations = rot.identity(61, 22)
    rotations[:, shoulder] = rot.rotvec_to_quat(1.2 * rot.normalize(walk.skeleton.offsets[elbow]))
    rotations[:, elbow] = rot.rotvec_to_quat(np.abs(np.linspace(-1.5, 1.5, 61))[:, None] * (0, 0, -1))
    truth = replace(walk, rotations=rotations)
    errors = rot.angle_between(fit_body(truth.positions(), 30).rotations, rotations)
    assert np.degrees(errors[:, [shoulder, elbow]].max()) < 8


def test_twist_on_motion_capture(shared):
    errors = []
    for clip in load_corpus(shared / "mocap", "val")[::6]:
        fitted = fit_body(clip.motion.positions().astype(float), 30)
        errors.append(rot.angle_between(fitted.world_rotations(), clip.motion.world_rotations())[:, UPPER_LIMBS])
    assert np.degrees(np.concatenate(errors).mean()) < 12


@pytest.mark.parametrize("count", [17, 24])
def test_landmarks_give_the_pose(walk, count):
    marks = landmark_positions(walk.positions(), walk.world_rotations())
    fitted = fit_landmarks(dict(zip(BODY_POINTS[:count], np.moveaxis(marks, 1, 0), strict=False)), 30)
    assert metrics.mean_distance(fitted.positions()[:, LIMB_JOINTS], walk.positions()[:, LIMB_JOINTS]) < 15
    errors = np.degrees(rot.angle_between(fitted.world_rotations(), walk.world_rotations()))
    assert errors[:, [0, JOINT["head"], JOINT["left_ankle"]]].mean() < 7


@pytest.mark.parametrize(("turn", "scale"), [(y_up, 1), (y_up, 1000), (np.array, 100)])
def test_any_unit_and_up_axis(tmp_path, walk, turn, scale):
    joints = scale * turn(walk.positions())
    joints[7, 20] = np.nan
    body = read_motion(saved(tmp_path, joints)).motion
    assert body.fps == 20
    assert metrics.mpjpe(body.positions(), walk.positions()) < 0.1


def test_mdm_samples_are_cut_to_their_lengths(tmp_path, walk):
    samples = np.stack([np.moveaxis(y_up(walk.positions()), 0, -1)] * 2)
    people = read_people(saved(tmp_path, {"motion": samples, "lengths": np.array([40, 61]), "text": ["a", "b"]}))
    assert [len(person.motion) for person in people] == [61, 40]


def test_humanml3d_features_agree_with_their_joints(shared):
    paths = [shared / "real/smpl/humanml3d" / kind / "012314.npy" for kind in ("new_joints", "new_joint_vecs")]
    assert metrics.mean_distance(*(read_motion(path).motion.positions() for path in paths)) < 0.1


def test_rotations_are_not_taken_for_positions(tmp_path, parameters):
    with pytest.raises(MotionwrightError, match="not the joints of a person"):
        read_motion(saved(tmp_path, parameters("+Y")[0].reshape(-1, 24, 3)))


def in_layout(walk, names):
    marks = dict(
        zip(BODY_POINTS, landmark_positions(walk.positions(), walk.world_rotations()).swapaxes(0, 1), strict=True)
    )
    return np.stack([marks.get(name, walk.root_positions) for name in names], axis=1)


def limb_error(body, walk):
    return metrics.mpjpe(body.positions()[:, LIMB_JOINTS], walk.positions()[:, LIMB_JOINTS])


@pytest.mark.parametrize("layout", ["COCO_17", "H36M_17", "BODY_25", "MEDIAPIPE_33"])
def test_a_detectors_order_is_inferred(tmp_path, walk, layout):
    assert limb_error(read_motion(saved(tmp_path, y_up(in_layout(walk, LAYOUTS[layout])))).motion, walk) < 15


def test_trc_in_millimetres_with_a_dropped_row(tmp_path, walk):
    names = LAYOUTS["COCO_17"]
    rows = [
        ["PathFileType", "4", "(X/Y/Z)", "walk.trc"],
        ["DataRate", "CameraRate", "NumFrames", "NumMarkers", "Units"],
        [50, 50, 61, 17, "mm"],
        ["Frame#", "Time", *(cell for name in names for cell in (name.title().replace("_", ""), "", ""))],
        ["", "", *(f"{axis}{number + 1}" for number in range(17) for axis in "XYZ")],
        *([t + 1, t / 50, *row.ravel()] for t, row in enumerate(1000 * y_up(in_layout(walk, names))) if t != 9),
    ]
    (tmp_path / "walk.trc").write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
    body = read_motion(tmp_path / "walk.trc").motion
    assert body.fps == 50
    assert limb_error(body, walk) < 15


def test_mmpose_in_3d_is_read_and_in_2d_is_sent_to_capture(tmp_path, walk):
    def save(points):
        frames = [{"frame_id": t, "instances": [{"keypoints": row.tolist()}]} for t, row in enumerate(points)]
        (tmp_path / "poses.json").write_text(json.dumps(frames))
        return tmp_path / "poses.json"

    points = in_layout(walk, LAYOUTS["H36M_17"])
    assert limb_error(read_motion(save(points)).motion, walk) < 15
    with pytest.raises(MotionwrightError, match="Use Capture"):
        read_motion(save(500 + 200 * points[..., ::2]))
