"""The `pairs` command, and the annotations that it reads."""

import json

import numpy as np
import pytest

from motionwright.benchmarks.inputs.made_up_rigs import CONVENTIONS, make_rig
from motionwright.benchmarks.jobs.pairs.trials import faults
from motionwright.commands.cli import main
from motionwright.commands.files.output import write_motions
from motionwright.formats.keypoints.annotations import read_annotations
from motionwright.formats.keypoints.layouts import LAYOUTS
from motionwright.formats.mocap.motions import read_motion
from motionwright.motion.errors import MotionwrightError
from motionwright.motion.pairs.annotations import PAIR_POINTS
from motionwright.motion.rigs.body import to_body

COCO = LAYOUTS["COCO_17"]


def coco_file(path, pictures):
    """`pictures` has, by number, each person's pixels (18, 2)."""

    def flat(person):
        points = dict(zip(PAIR_POINTS, person.tolist(), strict=True))
        return [value for name in COCO for value in ([*points[name], 0.9] if name in points else [0, 0, 0])]

    entries = [
        {"image_id": n, "keypoints": flat(each), "score": 1} for n, people in pictures.items() for each in people
    ]
    path.write_text(json.dumps(entries))
    return path


@pytest.fixture
def pair(made):
    return made.photograph(made.figure).pixels[0]


@pytest.fixture
def run(made, pair, tmp_path):
    """Runs the command on one picture, from a BVH of a foreign rig and an npz."""
    picture = coco_file(tmp_path / "hold.json", {1: pair})
    write_motions(tmp_path / "a.bvh", [make_rig(CONVENTIONS["Mixamo"]).playing(made.figure[0])])
    write_motions(tmp_path / "b.npz", [made.figure[1]])

    def run(output, *more, source=picture, start=("a.bvh", "b.npz")):
        files = [source, "-o", tmp_path / output, "--start", *(tmp_path / name for name in start)]
        return main(["pairs", *map(str, [*files, "--count", 3, "--effort", 0.01, *more])])

    return run


def test_each_person_gets_a_file_and_a_sample_can_be_restarted_from(run, tmp_path, capsys):
    assert run("out.bvh", "--completed", tmp_path / "whole.csv", "--in-front", "0:left_ankle,1:left_ankle@1") == 0
    assert "a pair on each of 3 frames" in capsys.readouterr().out
    first, second = (read_motion(tmp_path / name).motion for name in ("out.bvh", "out_1.bvh"))
    assert first.skeleton.names == read_motion(tmp_path / "a.bvh").motion.skeleton.names
    assert len(first) == len(second) == 3
    assert not any(frames.any() for frames in faults([to_body(first), to_body(second)]).values())
    whole = read_annotations(tmp_path / "whole.csv")
    assert whole.pixels.shape == (1, 2, 18, 2)
    assert whole.seen.all()

    assert run("again.npz", "--start-frame", 2, start=("out.bvh", "out_1.bvh")) == 0
    first, second = (read_motion(tmp_path / name).motion for name in ("again.npz", "again_1.npz"))
    assert np.linalg.norm(first.root_positions - second.root_positions, axis=1) == pytest.approx(0.85, abs=0.3)


def test_a_scene_can_be_a_start_and_holds_both_in_the_end(run, made, bpy, tmp_path):
    write_motions(tmp_path / "a.glb", [made.figure[0].sampled(np.zeros(2), 30)])
    assert run("out.blend", start=("a.glb", "b.npz")) == 0
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "out.blend"))
    rigs = [each for each in bpy.data.objects if each.type == "ARMATURE"]
    assert [tuple(rig.animation_data.action.frame_range) for rig in rigs] == [(1, 3), (1, 3)]


def test_a_failure_is_one_line_and_leaves_no_file(run, pair, tmp_path, capsys):
    alone = coco_file(tmp_path / "alone.json", {1: pair[:1]})
    before = set(tmp_path.iterdir())
    for message, output, options in (
        ("only one person", "out.bvh", {"source": alone}),
        ("The start pose overlaps", "out.bvh", {"start": ("b.npz", "b.npz")}),
        ("would replace the start pose", "a.bvh", {}),
        ("gone.bvh", "out.bvh", {"start": ("a.bvh", "gone.bvh")}),
    ):
        assert run(output, **options) == 1
        (line,) = capsys.readouterr().err.splitlines()
        assert message in line
    assert run("out.bvh", "--in-front", "nose") == 2
    assert set(tmp_path.iterdir()) == before


def test_a_video_gives_the_chosen_people_on_every_frame(pair, tmp_path):
    bystander = pair[0] * 0.4
    path = coco_file(tmp_path / "take.json", {frame: [bystander, *(pair + frame)] for frame in range(20)})
    annotations = read_annotations(path)
    assert (len(annotations), annotations.fps) == (20, 30)
    assert sorted(annotations.pixels[5, :, 0, 0]) == pytest.approx(sorted(pair[:, 0, 0] + 5))
    assert read_annotations(path, people=(2, 0)).pixels[5, 0, 0] == pytest.approx(bystander[0])
    with pytest.raises(MotionwrightError, match="choose two from 0 to 2"):
        read_annotations(path, people=(0, 3))


def test_two_who_cover_each_other_in_one_picture_stay_two(pair, tmp_path):
    annotations = read_annotations(coco_file(tmp_path / "hug.json", {1: [pair[0], pair[0] + 8]}))
    assert annotations.pixels[0, :, 0] == pytest.approx(pair[0, 0] + [[0], [8]])
    assert annotations.notes == ("Person 0 of the pair is on the left in frame 1.",)


def test_stills_give_the_two_who_are_together(pair, tmp_path):
    sizes = {139: 1.0, 285: 0.4, 632: 1.3, 724: 0.6, 776: 0.2}
    pictures = {number: [size * (pair[0] + (900, 0)), *(size * pair)] for number, size in sizes.items()}
    annotations = read_annotations(coco_file(tmp_path / "stills.json", pictures | {999: pair[:1]}))
    assert annotations.fps is None
    assert list(annotations.numbers) == [*sizes, 999]
    assert annotations.pixels[:5, :, 0] == pytest.approx(np.multiply.outer(list(sizes.values()), pair[:, 0]))
    assert list(annotations.usable.all(axis=1)) == [True] * 5 + [False]
