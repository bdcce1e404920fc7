"""Each tracker's own format gives back the points that went in."""

import numpy as np
import pytest

from motionwright.formats.keypoints import LAYOUT_NAMES, read_footage
from motionwright.formats.keypoints.layouts import LAYOUTS
from motionwright.motion.footage.keypoints import BODY_POINTS, POINT


@pytest.mark.parametrize("layout", ["BODY_25", "BODY_25B", "COCO_18"])
@pytest.mark.parametrize("channels", [2, 3])
def test_openpose_from_its_folder_or_any_file(shot, save_openpose, layout, channels):
    files = save_openpose(shot.points(layout)[..., :channels], first=1150)
    for path in (files[0].parent, files[7]):
        footage = read_footage(path)
        assert footage.layout == layout
        shot.check(footage, layout)
    assert footage.people[0].confidence.max() == pytest.approx(0.9 if channels == 3 else 0.8)


def test_openpose_old_key_and_unpadded_numbers(shot, save_openpose):
    files = save_openpose(shot.points("COCO_18"), name="cam1.{}.json", key="pose_keypoints")
    shot.check(read_footage(files[0]), "COCO_18")


@pytest.mark.parametrize("layout", ["BODY_25", "BODY_25B"])
def test_body_25_is_told_from_25b_above_the_waist(shot, save_openpose, layout):
    points = shot.points(layout)
    points[:, [name.endswith(("hip", "knee", "ankle", "toe", "heel")) for name in LAYOUTS[layout]]] = 0
    assert read_footage(save_openpose(points)[0]).layout == layout


def test_openpose_hands_are_carried(shot, save):
    hand = np.tile([300.0, 200.0, 0.5], 21)
    person = {"pose_keypoints_2d": shot.points("BODY_25")[0].ravel(), "hand_right_keypoints_2d": hand}
    hands = read_footage(save("a.json", {"people": [person]})).people[0].select(("left_hand_4", "right_hand_4"))
    assert hands.pixels[0].tolist() == [[0, 0], [300, 200]]


@pytest.mark.parametrize("layout", ["COCO_17", "HALPE_26", "HYBRIK_29", "HALPE_136"])
@pytest.mark.parametrize("idx", [1, [0.0], [[0.0]]])
def test_alphapose_sorts_by_number(shot, save, layout, idx):
    entries = [
        {"image_id": f"{frame}.jpg", "keypoints": pose.ravel(), "score": 2.9, "idx": idx}
        for frame, pose in enumerate(shot.points(layout))
        if frame != 4
    ]
    footage = read_footage(save("results.json", sorted(entries, key=lambda entry: entry["image_id"])))
    shot.check(footage, layout, gaps=[4])


def test_coco_flags_become_confidence(shot, save):
    points = shot.points("COCO_17", score=2)
    points[:, 0, 2], points[:, 1, 2] = 0, 1
    entries = [{"image_id": frame, "keypoints": pose.ravel()} for frame, pose in enumerate(points)]
    assert read_footage(save("a.json", entries)).people[0].confidence[0, :3] == pytest.approx([0, 0.4, 0.8])


@pytest.mark.parametrize("wrapped", [False, True])
def test_mmpose_with_scores_over_one(shot, save, wrapped):
    frames = [
        {"frame_id": frame + wrapped, "instances": [{"keypoints": pose[:, :2], "keypoint_scores": pose[:, 2]}]}
        for frame, pose in enumerate(shot.points("WHOLEBODY_133", score=7.5))
    ]
    footage = read_footage(save("a.json", {"meta_info": {}, "instance_info": frames} if wrapped else frames))
    shot.check(footage, "WHOLEBODY_133")


def test_mmpose_pictures_make_a_sequence(shot, save):
    for frame, pose in enumerate(shot.points("COCO_17")):
        path = save(f"{frame:06}.json", [{"keypoints": pose[:, :2], "keypoint_scores": pose[:, 2]}])
    shot.check(read_footage(path), "COCO_17")


def test_mmpose_3d_gives_an_upright_view(body, save):
    points = [body[:, POINT.get(name, 0)] for name in LAYOUTS["H36M_17"]]
    frames = [
        {"frame_id": frame, "instances": [{"keypoints": pose, "keypoint_scores": [0.9] * 17}]}
        for frame, pose in enumerate(np.stack(points, axis=1))
    ]
    footage = read_footage(save("a.json", frames))
    ends = footage.people[0].select(("left_shoulder", "right_ankle")).pixels
    seen, truth = ends[:, 1] - ends[:, 0], (body[:, POINT["right_ankle"]] - body[:, POINT["left_shoulder"]])[:, [0, 2]]
    np.testing.assert_allclose(seen / seen[0, 1], truth * (-1, 1) / truth[0, 1], atol=1e-3)
    assert seen[0, 1] > 100
    assert footage.layout == "H36M_17"
    assert "flat view" in footage.notes[0]


def ultralytics_rows(shot, channels, tail=()):
    return [[0, 0.5, 0.5, 0.1, 0.6, *pose[:, :channels].ravel(), *tail] for pose in shot.points("COCO_17", 0.9, True)]


@pytest.mark.parametrize("channels", [2, 3])
@pytest.mark.parametrize("tail", [(), (0.87,), (3,), (0.87, 3)])
def test_ultralytics_file_a_frame(shot, save_table, channels, tail):
    for frame, row in enumerate(ultralytics_rows(shot, channels, tail)):
        if frame != 5:
            path = save_table(f"labels/clip_{frame + 1}.txt", [row], " ")
    shot.check(read_footage(path, size=shot.size), "COCO_17", gaps=[5])
    shot.check(read_footage(path.parent.parent, size=shot.size), "COCO_17", gaps=[5])


@pytest.mark.parametrize("ids", [((), ()), ((1,), (2,))])
def test_ultralytics_appended_rows_of_two_people(shot, save_table, ids):
    other = shot.moved(350, 0.7)
    frames = zip(ultralytics_rows(shot, 3, ids[0]), ultralytics_rows(other, 3, ids[1]), strict=True)
    rows = [row for frame, pair in enumerate(frames) for row in pair[:: 1 if frame % 3 else -1]]
    footage = read_footage(save_table("a.txt", rows, " "), size=shot.size, person="all")
    shot.check(footage, "COCO_17")
    other.check(footage, "COCO_17", person=1)


@pytest.mark.parametrize("several", [False, True])
def test_deeplabcut(shot, save_table, several):
    names = [name.replace("left_", "L ").replace("right_", "Right").title() for name in LAYOUTS["COCO_17"]]
    people = [shot, shot.moved(300, 0.6)][: 1 + several]
    columns = [
        (f"p{who}", name, axis) for who in range(len(people)) for name in names for axis in ("x", "y", "likelihood")
    ]
    owners, parts, axes = zip(*columns, strict=True)
    head = [["scorer", *["DLC_resnet50"] * len(columns)], *[["individuals", *owners]] * several]
    values = np.concatenate([person.points("COCO_17").reshape(20, -1) for person in people], axis=1)
    rows = [[frame, *([""] * len(row) if frame == 0 else row)] for frame, row in enumerate(values)]
    footage = read_footage(save_table("a.csv", [*head, ["bodyparts", *parts], ["coords", *axes], *rows]), person="all")
    for index, person in enumerate(people):
        person.check(footage, "COCO_17", gaps=[0], person=index)


def test_videopose3d(shot, tmp_path):
    positions = {"clip.mp4": {"custom": [shot.points("COCO_17")[..., :2]]}}
    metadata = {"video_metadata": {"clip.mp4": {"w": 1000, "h": 900}}}
    np.savez_compressed(tmp_path / "a.npz", positions_2d=positions, metadata=metadata)
    footage = read_footage(tmp_path / "a.npz")
    shot.check(footage, "COCO_17")
    assert footage.size == (1000, 900)


def test_videopose3d_detectron_step(shot, tmp_path):
    frames = np.empty((20, 2), object)
    for frame, pose in enumerate(shot.points("COCO_17", score=0.2)):
        frames[frame, 0], frames[frame, 1] = [], [] if frame == 3 else np.insert(pose, 2, 0, axis=1).T[None]
    np.savez(tmp_path / "a.npz", boxes=frames, segments=[None] * 20, keypoints=frames, metadata={"w": 1000, "h": 900})
    footage = read_footage(tmp_path / "a.npz")
    shot.check(footage, "COCO_17", gaps=[3])
    assert footage.size == (1000, 900)


def trc_rows(points):
    names = [
        "Head" if name == "head_top" else name.replace("left_", "L").replace("right_", "R") for name in BODY_POINTS
    ]
    return [
        ["PathFileType", 4, "(X/Y/Z)", "a.trc"],
        ["DataRate", "CameraRate", "NumFrames", "NumMarkers", "Units"],
        [50, 50, len(points), len(names), "m"],
        ["Frame#", "Time", *(cell for name in names for cell in (name, "", ""))],
        ["", "", *(f"{axis}{index + 1}" for index in range(len(names)) for axis in "XYZ")],
        *([frame, frame / 50, *pose.ravel()] for frame, pose in enumerate(points)),
    ]


def test_sports2d(shot, body, save_table):
    metres = save_table("a_m_person00.trc", trc_rows(body[..., [0, 2, 1]]), "\t")
    assert "flat view" in read_footage(metres).notes[0]
    for index, person in enumerate((shot, shot.moved(300, 0.6))):
        save_table(f"a_px_person0{index}.trc", trc_rows(np.pad(person.pixels, [(0, 0), (0, 0), (0, 1)])), "\t")
    shot.check(read_footage(metres), "HALPE_26")
    everybody = read_footage(metres.parent, person="all")
    assert (len(everybody.people), everybody.fps) == (2, 50)


def test_caliscope_view_and_quarter_turn(shot, save, save_table):
    rows = [["sync_index", "port", "frame_time", "point_id", "img_loc_x", "img_loc_y"]]
    for frame, pose in enumerate(shot.points("MEDIAPIPE_33")):
        for point, (x, y, _) in [*enumerate(pose), (100, pose[16])]:
            rows += [[frame, 0, frame / 25, point, x, y], [frame, 1, frame / 25, point, y, 1280 - x]]
    path = save_table("recording/xy.csv", rows)
    save("config.toml", "[cam_1]\nsize = [720, 1280]\nrotation_count = 1\n")
    assert "took camera 0" in read_footage(path).notes[0]
    for view in (0, 1):
        footage = read_footage(path, view=view)
        shot.check(footage, "MEDIAPIPE_33")
    assert (footage.size, footage.fps) == ((1280, 720), 25)


@pytest.mark.parametrize("layout", LAYOUT_NAMES)
def test_every_layout_is_inferred_from_a_plain_array(shot, tmp_path, layout):
    np.save(tmp_path / "a.npy", shot.points(layout))
    footage = read_footage(tmp_path / "a.npy")
    assert footage.layout == layout
    shot.check(footage, layout)


@pytest.mark.parametrize("arrange", [lambda a: a[..., :2], lambda a: a[None], lambda a: a.reshape(20, -1)])
def test_other_array_shapes(shot, tmp_path, arrange):
    np.save(tmp_path / "a.npy", arrange(shot.points("COCO_17")))
    shot.check(read_footage(tmp_path / "a.npy"), "COCO_17")
