"""Which takes a folder holds, and what their results are called."""

import json
from pathlib import Path

import pytest

from motionwright.commands.batch.outputs import Outputs
from motionwright.commands.batch.recipe import Recipe
from motionwright.formats.takes import FOOTAGE, KEYPOINTS, MOTION, Take, find_takes


def test_frames_make_one_take_and_numbered_takes_stay_apart(tmp_path, write_frames, detections):
    write_frames(tmp_path / "day1/run_json", "run")
    write_frames(tmp_path / "both", "cam1")
    write_frames(tmp_path / "both", "cam2")
    for number in (1, 2, 3):
        (tmp_path / f"take{number}.json").write_text(json.dumps(detections))
    for name in ("clip.MP4", "README.txt", "._take1.json"):
        (tmp_path / name).write_text("Shot on Monday.")
    found, others = find_takes(tmp_path, FOOTAGE)
    assert [(take.stem, len(take.files)) for take in found] == [
        *(("both/cam1", 30), ("both/cam2", 30), ("clip", 1), ("day1/run_json", 30)),
        *(("take1", 1), ("take2", 1), ("take3", 1)),
    ]
    assert others == ["README.txt"]
    assert "clip.MP4" in find_takes(tmp_path, KEYPOINTS)[1]
    assert [take.stem for take in find_takes(tmp_path / "day1/run_json", FOOTAGE)[0]] == ["run_json"]


def test_a_loop_of_links_ends_and_a_skipped_folder_is_left_out(takes):
    (takes / "day 2/back").symlink_to(takes)
    (takes / "notes.json").write_text('{"actor": "A"}')
    assert [take.name for take in find_takes(takes, MOTION)[0]] == ["a.bvh", "b.npz", "day 2/ü.bvh"]
    assert [take.name for take in find_takes(takes, MOTION, [takes / "day 2"])[0]] == ["a.bvh", "b.npz"]


def test_no_two_takes_get_one_name_even_where_case_does_not_count():
    names = ["Walk.bvh", "run.npz", "walk.bvh", "walk.npz", "walk.npz.pkl"]
    found = [Take(Path(name), name, Path(name).stem, ()) for name in names]
    paths = Outputs(Path(), found, [".glb"] * 5).paths
    expected = ["Walk.bvh.glb", "run.glb", "walk.bvh_.glb", "walk.npz_.glb", "walk.npz.glb"]
    assert [paths[name].name for name in names] == expected


@pytest.mark.parametrize(
    ("job", "words", "take", "suffix"),
    [
        ("clean", "", "a.NPZ", ".npz"),
        ("clean", "", "a.pkl", ".bvh"),
        ("clean", "", "a.vrm", ".glb"),
        ("capture", "", "a.npz", ".bvh"),
        ("capture", "--rig hero.fbx", "a.mp4", ".fbx"),
        ("retarget", "--rig hero.bvh", "a.npz", ".bvh"),
        ("fingertips", "--rig hand.bvh", "a.bvh", ".blend"),
    ],
)
def test_the_default_format_keeps_most(job, words, take, suffix):
    assert Recipe.parse(job, words.split()).suffix_for(Path(take)) == suffix
