"""Whole batches. Most run their orders in this process, since a child takes longer to start than they take."""

import json
import os
import sys
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest

import motionwright
from motionwright import BatchOptions, MotionwrightError, run_batch
from motionwright.commands import check
from motionwright.commands.batch import running
from motionwright.commands.batch.order import perform
from motionwright.commands.batch.outputs import workshop
from motionwright.commands.cli import main

CONVERT = ["--no-physics", "--no-denoise"]


class InProcess:
    def __init__(self):
        self.orders, self.fatal = [], set()

    def has_room(self):
        return not self.orders

    def submit(self, order):
        self.orders.append(order)

    def collect(self):
        order = self.orders.pop()
        return [(order, "It died." if order.take in self.fatal else perform(order))]


@pytest.fixture
def pool(monkeypatch):
    pool = InProcess()
    monkeypatch.setattr(running, "local_pool", lambda *_: nullcontext(pool))
    return pool


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def files(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def done(report):
    return [name for name, entry in report.takes.items() if entry.status == "done"]


def test_children_write_what_the_command_does_and_a_bad_file_stops_nothing(takes, out, tmp_path, capsys):
    (takes / "bad.bvh").write_text("HIERARCHY\n" * 9000)
    assert (
        main(["batch", "clean", "--strength", "0.5", str(takes), "-o", str(out), "--no-physics", "--workers", "2"]) == 1
    )
    (line,) = capsys.readouterr().err.splitlines()
    assert "1 of 4 takes failed" in line and "bad.bvh" in line
    assert files(out) == ["a.bvh", "b.npz", "batch-report.json", "day 2/ü.bvh"]

    report = json.loads((out / "batch-report.json").read_text())
    good, _, bad, _ = report["takes"]
    assert (report["version"], report["done"], report["failed"], report["options"]["strength"]) == (1, 3, 1, 0.5)
    assert (bad["status"], bad["outputs"], bad["attempts"]) == ("failed", [], 1) and "bad.bvh" in bad["error"]
    alone = tmp_path / "alone.bvh"
    assert main(["clean", str(takes / "a.bvh"), "-o", str(alone), "--no-physics", "--strength", "0.5"]) == 0
    assert good["notes"] == capsys.readouterr().out.splitlines()[:-1]
    written, expected = (motionwright.read_motion(path).motion for path in (out / "a.bvh", alone))
    assert written.positions() == pytest.approx(expected.positions(), abs=1e-4)
    assert good["figures"]["jitter"] == pytest.approx(motionwright.measure(written).jitter)


def test_a_second_run_does_only_what_changed(takes, out, pool):
    assert len(done(run_batch("clean", takes, out, CONVERT))) == 3
    again = run_batch("clean", takes, out, CONVERT[::-1], BatchOptions(workers=5))
    assert again.counts()["skipped"] == 3 and again.takes["a.bvh"].figures["frames"] == 30
    os.utime(takes / "a.bvh", (0, 0))
    (out / "b.npz").unlink()
    assert done(run_batch("clean", takes, out, CONVERT)) == ["a.bvh", "b.npz"]
    assert done(run_batch("clean", takes, out, CONVERT, BatchOptions(format="bvh"))) == ["b.npz"]
    assert len(done(run_batch("clean", takes, out, [*CONVERT, "--fps", "60"]))) == 3


def test_an_option_that_the_report_does_not_know_counts_only_if_it_is_given(takes, out, pool, monkeypatch):
    run_batch("check", takes, out)
    known = check.add_options
    monkeypatch.setattr(check, "add_options", lambda parser: (parser.add_argument("--new"), known(parser)))
    assert done(run_batch("check", takes, out)) == []
    assert len(done(run_batch("check", takes, out, ["--new", "1"]))) == 3


def test_a_run_on_some_takes_does_not_forget_the_others(takes, out, pool):
    run_batch("check", takes, out)
    assert list(run_batch("check", takes, out, options=BatchOptions(match="DAY*")).takes) == ["day 2/ü.bvh"]
    assert run_batch("check", takes, out).counts()["skipped"] == 3


def test_a_rig_among_the_takes_is_none_and_its_change_counts(takes, pool):
    arguments = ("retarget", takes, takes / "out", ["--rig", takes / "a.bvh", "--no-plant-feet"])
    report = run_batch(*arguments)
    assert (done(report), report.ignored) == (["b.npz", "day 2/ü.bvh"], ["a.bvh"])
    assert done(run_batch(*arguments)) == []
    os.utime(takes / "a.bvh", (0, 0))
    assert len(done(run_batch(*arguments))) == 2


def test_a_variant_does_not_replace_another_take_s_result(takes, out, pool):
    (takes / "day 2/ü.bvh").rename(takes / "a_1.bvh")
    report = run_batch("inbetween", takes, out, ["--keys", "0,9", "--variants", "2"], BatchOptions(match="a*"))
    assert [entry.outputs for entry in report.takes.values()] == [["a.bvh", "a_1_.bvh"], ["a_1.bvh", "a_1_1.bvh"]]
    assert len(motionwright.read_motion(out / "a_1.bvh").motion) == 20


def test_capture_takes_folders_of_frames_and_files_that_share_a_stem(tmp_path, out, pool, write_frames, detections):
    write_frames(tmp_path / "in/walk", "walk")
    (tmp_path / "in/walk.json").write_text(json.dumps(detections[:20]))
    arguments = ("capture", tmp_path / "in", out, ["--no-physics", "--fps", "30"])
    report = run_batch(*arguments)
    found = [(entry.outputs, entry.figures["frames"]) for entry in report.takes.values()]
    assert found == [(["walk.bvh"], 30), (["walk.json.bvh"], 20)]
    max((tmp_path / "in/walk").iterdir()).unlink()
    assert done(run_batch(*arguments)) == ["walk"]


def test_pairs_gives_each_take_its_own_start_and_its_own_table(takes, tmp_path, out, pool, detections, walk):
    first = detections[0]
    moved = [value + 60 * (index % 3 == 0) for index, value in enumerate(first["keypoints"])]
    (tmp_path / "in").mkdir()
    for name in ("a", "absent"):
        (tmp_path / f"in/{name}.json").write_text(json.dumps([first, first | {"keypoints": moved, "idx": 2}]))
    motionwright.write_motions(
        takes / "b.npz", [replace(walk, root_positions=np.add(walk.root_positions, (1.5, 0, 0)))]
    )
    starts = ["--start", takes / "{take}.bvh", takes / "b.npz"]
    words = [*starts, "--count", "1", "--effort", "0.02", "--completed", "filled.csv"]
    made, failed = run_batch("pairs", tmp_path / "in", out, words).takes.values()
    assert made.outputs == ["a.bvh", "a.filled.csv", "a_1.bvh"], made.error
    assert "absent.bvh" in failed.error


def test_check_prints_the_report_alone_with_json(takes, out, pool, capsys):
    assert main(["batch", "check", str(takes), "-o", str(out), "--json"]) == 0
    assert [take["figures"]["frames"] for take in json.loads(capsys.readouterr().out)["takes"]] == [30, 25, 20]
    assert files(out) == ["batch-report.json"]


def test_a_take_that_kills_every_worker_fails_alone_and_is_tried_next_time(takes, out, pool):
    pool.fatal = {"a.bvh"}
    (failed,) = run_batch("check", takes, out).failed
    assert (failed.input, failed.attempts, failed.error) == ("a.bvh", 3, "Tried 3 times. It died.")
    pool.fatal = set()
    assert done(run_batch("check", takes, out)) == ["a.bvh"]


def test_a_result_that_cannot_be_placed_fails_alone(takes, out, pool):
    (out / "a.bvh").mkdir(parents=True)
    (out / "day 2").write_text("mine")
    assert done(run_batch("clean", takes, out, CONVERT)) == ["b.npz"]
    assert (out / "day 2").read_text() == "mine"


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        ("clean takes -o takes", 1, "mixed with the takes"),
        ("clean takes/a.bvh -o out", 1, "is not a folder"),
        ("clean takes -o takes/a.bvh", 1, "Cannot write in"),
        ("clean takes -o out --match *.fbx", 1, "holds no takes"),
        ("clean takes -o out --workers 0", 1, "number of workers is 0"),
        ("retarget takes -o out --rig none.bvh", 1, "does not exist"),
        ("clean takes -o out --ray local", 1, "`cluster` extra"),
        ("retarget takes -o out", 2, "--rig"),
        ("clean takes -o out --format mp4", 2, "invalid choice"),
        ("live takes -o out", 2, "invalid choice"),
    ],
)
def test_a_refusal_is_one_line(takes, monkeypatch, capsys, words, status, cause):
    monkeypatch.chdir(takes.parent)
    monkeypatch.setitem(sys.modules, "ray", None)
    assert main(["batch", *words.split()]) == status
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert files(takes.parent) == ["takes/a.bvh", "takes/b.npz", "takes/day 2/ü.bvh"]


def test_no_result_lands_on_a_take(takes):
    (takes / "day 2").rename(takes / "takes")
    with pytest.raises(MotionwrightError, match="among the takes"):
        run_batch("clean", takes, takes.parent)


@pytest.mark.parametrize(("text", "cause"), [('{"version": 2}', "newer"), ("{", "damaged"), ("[]", "damaged")])
def test_a_report_that_cannot_be_read_is_kept(takes, out, text, cause):
    out.mkdir()
    (out / "batch-report.json").write_text(text)
    with pytest.raises(MotionwrightError, match=cause):
        run_batch("check", takes, out)
    assert (out / "batch-report.json").read_text() == text


def test_two_batches_cannot_share_an_output_folder(takes, out):
    with workshop(out) as place:
        with pytest.raises(MotionwrightError, match="Another batch"):
            run_batch("check", takes, out)
        assert place.is_dir()


def test_the_operator_runs_a_batch_and_leaves_the_scene(bpy, takes, out):
    arguments = {"job": "RETARGET", "folder": str(takes), "output": str(out), "format": "GLB", "workers": 1}
    (takes / "day 2/ü.bvh").rename(takes / "day 2/the rig.bvh")
    assert bpy.ops.motionwright.batch(**arguments, arguments=f'--rig "{takes}/day 2/the rig.bvh"') == {"FINISHED"}
    assert files(out) == ["a.glb", "b.glb", "batch-report.json"] and not bpy.data.objects
    entries = json.loads((out / "batch-report.json").read_text())["takes"]
    assert [entry["figures"]["frames"] for entry in entries] == [30, 25]
    assert "INFO" not in str(entries)  # the exporter's chatter
    with pytest.raises(RuntimeError, match="required: --rig"):
        bpy.ops.motionwright.batch(**arguments)
