"""MediaPipe's users each save their own shape of file."""

import json

import numpy as np
import pytest

from motionwright.formats.keypoints import read_footage
from motionwright.formats.keypoints.layouts import LAYOUTS
from motionwright.formats.keypoints.part_names import standard_names

NAMES = [name.replace("big_toe", "foot_index").upper() for name in LAYOUTS["MEDIAPIPE_33"]]
AXES = ("x", "y", "z", "visibility")


@pytest.fixture
def poses(shot):
    """(T, 33, 4): x, y, z, visibility."""
    return np.insert(shot.points("MEDIAPIPE_33", fractions=True), 2, -0.2, axis=-1)


def objects(pose):
    return [dict(zip(AXES, point, strict=True)) for point in pose]


def named(pose):
    return dict(zip(NAMES, objects(pose), strict=True))


JSON_SHAPES = {
    "bare objects": lambda poses: [objects(pose) for pose in poses],
    "bare numbers": lambda poses: poses,
    "no visibility": lambda poses: poses[..., :3],
    "visibility all 0": lambda poses: poses * (1, 1, 1, 0),
    "flat": lambda poses: poses.reshape(len(poses), -1),
    "by name": lambda poses: [{"frame": i, "landmarks": named(pose)} for i, pose in enumerate(poses)],
    "names beside the frame": lambda poses: [{"frame": i, **named(pose)} for i, pose in enumerate(poses)],
    "keyed by frame": lambda poses: {f"frame_{i}": objects(pose) for i, pose in reversed(list(enumerate(poses)))},
    "keyed by frame and point": lambda poses: {i: dict(enumerate(pose[:, :3])) for i, pose in enumerate(poses)},
    "shuffled ids": lambda poses: [[{"id": i, **p} for i, p in enumerate(objects(pose))][::-1] for pose in poses],
    "capitals": lambda poses: [[{key.upper(): v for key, v in p.items()} for p in objects(pose)] for pose in poses],
    "tasks": lambda poses: {
        "frames": [{"worldLandmarks": [objects(pose - 0.5)], "landmarks": [objects(pose)]} for pose in poses]
    },
    "holistic": lambda poses: [{"face": objects(pose[:9]), "pose": {"landmark": objects(pose)}} for pose in poses],
    "lists by axis": lambda poses: [{"x": pose[:, 0], "y": pose[:, 1]} for pose in poses],
    "wide records": lambda poses: [
        {f"{name}_{axis}": value for name, point in named(pose).items() for axis, value in point.items()}
        for pose in poses
    ],
    "long records": lambda poses: [
        {"frame": i, "landmark": name, **point} for i, pose in enumerate(poses) for name, point in named(pose).items()
    ],
    "lines": lambda poses: "\n".join(json.dumps({"frame": i, "pose": objects(pose)}) for i, pose in enumerate(poses)),
}


@pytest.mark.parametrize("shape", JSON_SHAPES)
def test_json(shot, poses, save, shape):
    footage = read_footage(save("a.json", JSON_SHAPES[shape](poses)), size=shot.size)
    assert footage.layout == "MEDIAPIPE_33"
    shot.check(footage, "MEDIAPIPE_33")


def test_json_states_size_and_rate_and_has_empty_frames(shot, poses, save):
    frames = [{"timestamp_ms": 40 * i, "landmarks": objects(pose) if i > 1 else None} for i, pose in enumerate(poses)]
    footage = read_footage(save("a.json", {"video": {"width": 1280, "height": 720}, "frames": frames}))
    shot.check(footage, "MEDIAPIPE_33", gaps=[0, 1])
    assert footage.fps == 25


def test_a_rate_and_a_size_may_be_written_as_text(poses, save):
    stated = {"fps": "29,97", "width": "1000", "height": "800", "frames": [objects(pose) for pose in poses]}
    footage = read_footage(save("a.json", stated))
    assert (footage.fps, footage.size) == (pytest.approx(29.97, abs=1e-3), (1000, 800))


def test_a_null_point_costs_only_itself(poses, save):
    frames = [objects(pose) for pose in poses]
    frames[3][0] = dict.fromkeys(AXES)
    assert np.argwhere(read_footage(save("a.json", frames)).people[0].confidence == 0).tolist() == [[3, 0]]


def test_json_file_a_frame(shot, poses, save):
    files = [save(f"f{i}.json", {"landmarks": objects(pose) if i else []}) for i, pose in enumerate(poses)]
    shot.check(read_footage(files[0], size=shot.size), "MEDIAPIPE_33", gaps=[0])


def wide(poses, heading):
    headings = [heading(point, axis) for point in range(33) for axis in AXES]
    return [["frame", *headings], *([i, *pose.ravel()] for i, pose in enumerate(poses))]


def long(poses, labels):
    rows = ([i, label, *point] for i, pose in enumerate(poses) for label, point in zip(labels, pose, strict=True))
    return [["Frame", "Landmark", *AXES], *rows]


TABLE_SHAPES = {
    "numbered": lambda poses: wide(poses, lambda point, axis: f"L{point}_{axis}"),
    "from one": lambda poses: wide(poses, lambda point, axis: f"{axis[0]}{point + 1}"),
    "named": lambda poses: wide(poses, lambda point, axis: f"PoseLandmark.{NAMES[point]}.{axis}"),
    "no headings": lambda poses: poses.reshape(len(poses), -1),
    "numbers for headings": lambda poses: [["", *range(132)], *wide(poses, lambda *_: "")[1:]],
    "long by number": lambda poses: long(poses, range(33)),
    "long by name": lambda poses: long(poses, NAMES),
    "long in order": lambda poses: [[row[0], *row[2:]] for row in long(poses, NAMES)],
}


@pytest.mark.parametrize("shape", TABLE_SHAPES)
def test_table(shot, poses, save_table, shape):
    shot.check(read_footage(save_table("a.csv", TABLE_SHAPES[shape](poses)), size=shot.size), "MEDIAPIPE_33")


SAVED_BY = {
    "a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16 and tabs": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "semicolons": lambda text: "sep=;\n" + text.replace(",", ";").replace(".", ","),
    "quoted commas": lambda text: "\n".join(
        ",".join(f'"{cell.replace(".", ",")}"' for cell in line.split(",")) for line in text.split()
    ),
    "titles": lambda text: f"Übung 3, Tag 2\n2024\n,,,\n{text.upper()}\nEnd of data\n".encode("cp1252"),
    "a row of units": lambda text: text.replace(
        "\n", "\n" + ",".join(["[-]"] * (text.split()[0].count(",") + 1)) + "\n", 1
    ),
    "old mac": lambda text: text.replace("\n", "\r"),
}


@pytest.mark.parametrize("saved_by", SAVED_BY)
@pytest.mark.parametrize("shape", ["numbered", "long by name"])
def test_spreadsheets_change_nothing(shot, poses, save, save_table, shape, saved_by):
    text = save_table("clean.csv", TABLE_SHAPES[shape](poses)).read_text()
    shot.check(read_footage(save("a.csv", SAVED_BY[saved_by](text)), size=shot.size), "MEDIAPIPE_33")


@pytest.mark.parametrize("kept", [range(11, 17), range(11, 29), [0, *range(11, 33)]])
def test_missing_columns(shot, poses, save_table, kept):
    rows = [[f"{axis}_{point}" for point in kept for axis in "xy"], *poses[:, kept, :2].reshape(20, -1)]
    person = read_footage(save_table("a.csv", rows), size=shot.size).people[0].select(("right_wrist", "left_ear"))
    np.testing.assert_allclose(person.pixels[:, 0], poses[:, 16, :2] * shot.size, atol=0.1)
    assert not person.confidence[:, 1].any()


def test_invented_points_are_unseen(poses, save):
    poses[:, 27, 1], poses[:, 15, 3] = 1.3, 0.1
    person = read_footage(save("a.json", poses)).people[0].select(("left_ankle", "left_wrist", "nose"))
    assert person.confidence.any(axis=0).tolist() == [False, False, True]


def test_world_landmarks_stand_on_their_feet(poses, save):
    world = poses.copy()
    world[..., :2] = (poses[..., :2] - poses[:, 23:25, :2].mean(axis=1, keepdims=True)) * (5.3, 3)
    footage = read_footage(save("a.json", [objects(pose) for pose in world]))
    heights = footage.people[0].select(("nose", "left_ankle", "right_ankle")).pixels[..., 1]
    assert np.ptp(heights[:, 1:].max(axis=1)) < 0.1
    assert (heights[:, 0] < heights[:, 1] - 300).all()


@pytest.mark.parametrize(
    ("names", "meant"),
    [
        (["LKnee", "knee_r", "Right Ear", "lear"], ["left_knee", "right_knee", "right_ear", "left_ear"]),
        (["ankle1", "ankle2", "forehead"], ["right_ankle", "left_ankle", "forehead"]),
        (["left_foot", "right_foot", "right_ankle", "head"], ["left_ankle", "right_foot", "right_ankle", "head"]),
        (["Hip", "heel", "LHip", "left hip"], ["hip", "heel", "left_hip", "left_hip_3"]),
    ],
)
def test_part_names(names, meant):
    assert list(standard_names(names)) == meant
