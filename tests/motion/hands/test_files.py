"""Hands in the files of OpenPose, MMPose and MediaPipe, with a body and without."""

import json

import numpy as np
import pytest

from motionwright.formats.keypoints import read_footage
from motionwright.formats.keypoints.layouts import HANDS, LAYOUTS
from motionwright.motion.body.landmarks import landmark_positions
from motionwright.motion.footage.keypoints import POINT
from motionwright.motion.math import rotations as rot

SIZE = (1280, 720)
FRAMES = 12
NAMES = ["WRIST", *(f"THUMB_{joint}" for joint in ("CMC", "MCP", "IP", "TIP"))] + [
    f"{finger}_{joint}"
    for finger in ("INDEX_FINGER", "MIDDLE_FINGER", "RING_FINGER", "PINKY")
    for joint in ("MCP", "PIP", "DIP", "TIP")
]


@pytest.fixture(scope="module")
def hands(signer):
    """(T, 2, 21, 3) in pixels."""
    person = signer.keypoints()
    return np.dstack([person.pixels, person.depth])[-FRAMES:].reshape(FRAMES, 2, 21, 3)


@pytest.fixture(scope="module")
def body(signer):
    """Gives a layout's points (K, 3) in pixels, with no depth."""
    pixels = signer.camera.project(landmark_positions(signer.body.positions(), signer.body.world_rotations())[0])
    return lambda layout: np.array([(*pixels[POINT.get(name, 0)], 0) for name in LAYOUTS[layout]])


@pytest.fixture
def read(tmp_path):
    """Reads rows as a CSV file, and anything else as JSON."""

    def save_and_read(content, name="take.json", size=SIZE):
        if name.endswith(".csv"):
            (tmp_path / name).write_text("".join(",".join(map(str, row)) + "\n" for row in content))
        else:
            (tmp_path / name).write_text(json.dumps(content, default=np.ndarray.tolist))
        return read_footage(tmp_path / name, size=size)

    return save_and_read


def fractions(points):
    return points / (*SIZE, SIZE[0])


def landmarks(points, **more):
    return [dict(zip("xyz", point, strict=True)) | more for point in fractions(points).tolist()]


def scored(points):
    return np.column_stack([points[:, :2], np.full(len(points), 0.8)]).ravel()


def check(footage, hands, *, alone, depth=True):
    """The footage holds these hands (T, 1 or 2, 21, 3). Without a body they may be on either side."""
    (person,) = footage.people
    assert person.is_hands_alone == alone
    found = person.select(HANDS)
    seen = (found.confidence > 0).reshape(len(person), 2, 21).all(axis=(0, 2))
    points = np.dstack([found.pixels, found.depth] if depth else [found.pixels]).reshape(len(person), 2, 21, -1)[
        :, seen
    ]
    if alone and abs(points[0, 0, 0, 0] - hands[0, 0, 0, 0]) > 1:
        points = points[:, ::-1]
    np.testing.assert_allclose(points, hands[..., : 2 + depth], atol=0.01)


@pytest.mark.parametrize("pose", ["body", "zeros", "empty"])
def test_openpose(read, hands, body, pose):
    points = {"body": scored(body("BODY_25")), "zeros": [0] * 75, "empty": []}[pose]
    keys = ("pose_keypoints_2d", "hand_left_keypoints_2d", "hand_right_keypoints_2d")
    frames = [{"people": [dict(zip(keys, (points, *map(scored, pair)), strict=True))]} for pair in hands]
    check(read(frames), hands, alone=pose != "body", depth=False)


@pytest.mark.parametrize("whole", [True, False])
def test_mmpose(read, hands, body, whole):
    def instances(pair):
        poses = [np.concatenate([body("WHOLEBODY_133")[:91], *pair])] if whole else pair
        return [{"keypoints": pose[:, :2], "keypoint_scores": [0.8] * len(pose)} for pose in poses]

    frames = [{"frame_id": frame, "instances": instances(pair)} for frame, pair in enumerate(hands)]
    footage = read(frames)
    check(footage, hands, alone=not whole, depth=False)
    np.testing.assert_allclose(footage.people[0].select(HANDS[:21]).pixels, hands[:, 0, :, :2], atol=0.01)


def test_holistic_json(read, hands, body):
    pose = landmarks(body("MEDIAPIPE_33"), visibility=0.9)
    frames = [
        {
            "pose_landmarks": pose,
            "left_hand_landmarks": landmarks(left, visibility=0),
            "right_hand_landmarks": landmarks(right, visibility=0),
        }
        for left, right in hands
    ]
    check(read({"frames": frames}), hands, alone=False)


def test_a_holistic_file_for_each_frame_whose_first_has_no_hands(tmp_path, hands, body):
    for frame, (left, _) in enumerate(hands):
        content = {"pose": landmarks(body("MEDIAPIPE_33")), "left_hand": landmarks(left) if frame else None}
        (tmp_path / f"{frame}.json").write_text(json.dumps(content))
    found = read_footage(tmp_path, size=SIZE).people[0].select(HANDS[:21])
    np.testing.assert_allclose(found.pixels[1:], hands[1:, 0, :, :2], atol=0.01)


def test_unlabelled_hands_go_to_the_nearer_wrist(read, hands, body):
    pose = landmarks(body("MEDIAPIPE_33"))
    frames = [{"pose": pose, "hands": list(map(landmarks, pair[:: (-1) ** n]))} for n, pair in enumerate(hands)]
    check(read(frames), hands, alone=False)


@pytest.mark.parametrize(
    "shape",
    [
        lambda pair: {"multi_hand_landmarks": [{"landmark": hand} for hand in pair], "multi_handedness": ["Left"]},
        lambda pair: {"hands": [{"handedness": "Left", "score": 0.9, "landmarks": hand} for hand in pair]},
        lambda pair: {"hands": dict(zip(("Left", "Right"), pair, strict=True))},
        lambda pair: {"hand_world_landmarks": pair[:1], "hand_landmarks": pair},
        lambda pair: {"landmarks": pair},
        lambda pair: pair,
    ],
)
def test_mediapipe_hands_stay_themselves_in_any_order(read, hands, shape):
    frames = [shape([landmarks(hand) for hand in pair[:: (-1) ** n]]) for n, pair in enumerate(hands)]
    check(read(frames), hands, alone=True)


@pytest.mark.parametrize("heading", ["{axis}{number}", "{name}_{axis}", "hand_{number}_{axis}", "lh_{axis}{number}"])
def test_a_table_of_one_hand(read, hands, heading):
    head = [heading.format(axis=axis, number=number, name=name) for number, name in enumerate(NAMES) for axis in "xyz"]
    check(read([head, *fractions(hands[:, 0]).reshape(FRAMES, -1)], "take.csv"), hands[:, :1], alone=True)


def test_a_wide_holistic_table(read, hands, body):
    parts = (("pose", 33), ("left_hand", 21), ("right_hand", 21))
    head = [f"{part}_{number}_{axis}" for part, count in parts for number in range(count) for axis in "xyz"]
    rows = [fractions(np.concatenate([body("MEDIAPIPE_33"), *pair])).ravel() for pair in hands]
    check(read([head, *rows], "take.csv"), hands, alone=False)


@pytest.mark.parametrize(
    ("column", "kinds"),
    [
        ("type", ("left_hand", "right_hand", "pose")),
        ("handedness", ("Left", "Right")),
        ("hand_index", (0, 1)),
        ("hand", ("Links", "Rechts")),
    ],
)
def test_a_long_table(read, hands, body, column, kinds):
    rows = [
        (frame, kind, number, *point)
        for frame, pair in enumerate(hands)
        for kind, points in zip(kinds, (*pair, body("MEDIAPIPE_33")), strict=False)
        for number, point in enumerate(fractions(points))
    ]
    check(read([("frame", column, "landmark_index", *"xyz"), *rows], "take.csv"), hands, alone=len(kinds) == 2)


def test_an_array_of_one_hand(tmp_path, hands):
    np.save(tmp_path / "take.npy", fractions(hands[:, 0]))
    check(read_footage(tmp_path / "take.npy", size=SIZE), hands[:, :1], alone=True)


@pytest.mark.parametrize("size", [(1920, 1080), (1080, 1920), (1080, 1080)])
def test_the_pictures_shape_is_guessed_from_a_hand(read, hands, size):
    points = (hands[:, 0] - (*hands[0, 0, 0, :2] - 500, 0)) / (*size, size[0])
    assert read(points, size=None).size == size


def test_world_landmarks_keep_their_shape(read, signer):
    points = signer.hands[0].points()[-FRAMES:]
    points -= points.mean(axis=1, keepdims=True)
    found = read(points).people[0].select(HANDS[21:])
    back = np.dstack([found.pixels - np.divide(SIZE, 2), found.depth])
    np.testing.assert_allclose(rot.normalize(back), rot.normalize(points), atol=1e-3)
