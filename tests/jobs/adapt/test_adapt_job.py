import json
import os
import shutil
import subprocess
import sys
import venv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import motionwright
from motionwright import AdaptOptions, MotionwrightError, adapt
from motionwright.addon.runner import status
from motionwright.commands.cli import main
from motionwright.formats.adaptation import PROTOCOL, Record, Round, Settings, read_record, read_takes, write_record
from motionwright.formats.keypoints.detections import Detections
from motionwright.jobs.adapt import footage as adapt_footage
from motionwright.jobs.adapt import job
from motionwright.jobs.adapt.trainer import Trainer
from motionwright.jobs.progress import silent
from motionwright.models.runtime import SHIPPED, find_network
from motionwright.scripts.sample import write_alphapose
from motionwright.scripts.sample_video import write_video

posix = pytest.mark.skipif(os.name != "posix", reason="it makes a shell script")


@pytest.fixture
def runs(monkeypatch):
    """Stands in for the trainer, and lists the rounds that it was asked for."""
    asked = []

    class Stand:
        def __init__(self, python):
            pass

        def run(self, models, settings, progress):
            record = read_record(models)
            asked.append(settings.rounds - len(record.rounds))
            rounds = [Round({"lifter": [50.0, 51.0]}, [], None, 1.0)] * settings.rounds
            write_record(models, replace(record, rounds=rounds))

    monkeypatch.setattr(job, "Trainer", Stand)
    return asked


def test_the_command_learns_past_a_bad_file_and_capture_takes_its_folder(footage, tmp_path, capsys):
    import torch

    from motionwright.training.lifter.network import Lifter
    from motionwright.training.lifter.practice import export_lifter

    start, models = tmp_path / "start", tmp_path / "my models"
    start.mkdir()
    torch.manual_seed(0)
    export_lifter(Lifter(24, 1), start / "lifter.onnx")
    (footage / "broken.json").write_text("[{")
    options = ["--rounds", "1", "--steps", "4", "--no-physics", "--models", str(start), "--python", sys.prefix]
    assert main(["adapt", str(footage), "-o", str(models), *options]) == 0
    said = capsys.readouterr().out
    assert "fell from" in said
    assert "Read 3 of 4 files: 8 s to learn from, and 4 s held aside" in said
    assert "Left out broken.json" in said
    assert (models / "lifter.onnx").read_bytes() != (start / "lifter.onnx").read_bytes()
    assert (find_network("lifter", models).parent, find_network("imitator", models).parent) == (models, SHIPPED)
    take = motionwright.read_footage(footage / "jig.json")
    (motion,) = motionwright.capture(take, motionwright.CaptureOptions(models=models, physics=False)).motions
    assert np.isfinite(motion.positions()).all()


def test_a_run_goes_on_and_begins_again_for_new_footage(footage, runs, shots):
    models = footage / "models"  # whose own files are no footage
    assert "No new lifter beat 50.0 mm" in adapt(footage, models, AdaptOptions(rounds=2)).notes[0]
    adapt(footage, models, AdaptOptions(rounds=2))
    assert adapt(footage, models, AdaptOptions(rounds=3)).errors == (50, 50, 50, 50)
    write_alphapose(footage / "tango.json", shots[0].footage.people[0])
    assert "The footage has changed" in adapt(footage, models, AdaptOptions(rounds=3)).notes[-1]
    assert runs == [2, 1, 3]
    with pytest.raises(MotionwrightError, match="began from trained networks"):
        adapt(footage, models, AdaptOptions(from_scratch=True))


def test_one_long_file_is_cut_and_its_end_held_aside(tmp_path, runs, shots):
    person = shots[0].footage.people[0]
    pixels, confidence = np.tile(person.pixels, (8, 1, 1)), np.tile(person.confidence, (8, 1))
    confidence[:90, 11:] = 0  # no legs
    (tmp_path / "in").mkdir()
    write_alphapose(tmp_path / "in" / "long.json", replace(person, pixels=pixels, confidence=confidence))
    adapt(tmp_path / "in", tmp_path / "out", AdaptOptions(size=(1920, 1080), focal=1000))
    learning, (held,) = (read_takes(tmp_path / "out" / "work" / name) for name in ("learning.npz", "held-aside.npz"))
    assert len(learning) == 4
    assert sum(len(take.rays) for take in (*learning, held)) == pytest.approx(870, abs=4)
    assert held.rays[-1, :17] == pytest.approx((pixels[-1, :17] - (960, 540)) / 1000, abs=1e-4)


def test_a_video_is_gone_through_once_and_not_at_all_beside_its_keypoints(footage, tmp_path, runs, shots, monkeypatch):
    seen = []

    def detect(path, *_):
        seen.append(path.name)
        values = np.full((120, 75, 4), np.nan, np.float32)
        body = [0, 2, 5, 7, 8, 11, 12, 13, 14, 15, 16, 23, 24, 25, 26, 27, 28]
        values[:, body] = np.pad(shots[0].footage.people[0].pixels[:, :17], [(0, 0), (0, 0), (0, 2)], constant_values=1)
        frames = np.arange(120)
        return Detections(
            frames, values, 0 * frames, (0, 119), has_hands=True, size=(1920, 1080), fps=30.0, video_name=str(path)
        )

    monkeypatch.setattr(adapt_footage, "detect", detect)
    write_video(footage / "jig.mp4", np.zeros((120, 36, 64, 3), np.uint8))
    shutil.copy(footage / "jig.mp4", footage / "polka.mp4")
    for _ in range(2):
        assert "Read 4 of 4 files" in adapt(footage, tmp_path / "out", AdaptOptions(size=(1920, 1080))).notes[2]
    assert seen == ["polka.mp4"]


def test_refusals_leave_nothing_behind(footage, tmp_path, runs):
    out, mine = tmp_path / "out", tmp_path / "mine"
    mine.mkdir()
    for folder, options, cause in (
        (tmp_path / "nowhere", {}, "is not a folder"),
        (mine, {}, "holds no videos"),
        (footage, {"rounds": 0}, "number of rounds"),
        (footage, {"from_scratch": True, "models": mine}, "starts from no models"),
        (footage, {"focal": 35}, "not in millimetres"),
    ):
        with pytest.raises(MotionwrightError, match=cause):
            adapt(folder, out, AdaptOptions(**options))
    (footage / "jig.json").unlink()
    for output in (out, mine):
        with pytest.raises(MotionwrightError, match="for 8 s, too little"):
            adapt(footage, output)
    assert not out.exists()
    assert list(mine.iterdir()) == []
    (mine / "lifter.onnx").write_text("mine")
    with pytest.raises(MotionwrightError, match="something other than an adaptation"):
        adapt(footage, mine)
    assert runs == []


def test_a_models_folder_of_a_later_version_is_refused(tmp_path):
    (tmp_path / "models.json").write_text(json.dumps({"format": "someone else's"}))
    assert find_network("lifter", tmp_path).parent == SHIPPED
    (tmp_path / "models.json").write_text(json.dumps({"format": "motionwright-models", "version": 2}))
    with pytest.raises(MotionwrightError, match="of version 2, and this release reads version 1"):
        find_network("lifter", tmp_path)


@pytest.mark.parametrize("errors", [{}, {"lifter": [1.0]}, {"lifter": [1.0, []]}, {"lifter": [2, 1], "imitator": []}])
def test_an_edited_record_is_refused(tmp_path, errors):
    write_record(tmp_path, Record("", False, [Round(errors, [], None, 1.0)]))
    with pytest.raises(MotionwrightError, match="is damaged"):
        read_record(tmp_path)


def test_a_network_under_the_name_of_another_is_named(footage, tmp_path):
    shutil.copy(SHIPPED / "filler.onnx", tmp_path / "lifter.onnx")
    take = motionwright.read_footage(footage / "jig.json")
    with pytest.raises(MotionwrightError, match=r"lifter\.onnx does not take this job's inputs"):
        motionwright.capture(take, motionwright.CaptureOptions(models=tmp_path, physics=False))


def script(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


@posix
def test_a_wrong_python_is_named_with_its_fault(tmp_path):
    venv.create(tmp_path / "bare", symlinks=True)
    (tmp_path / "notes.txt").touch()
    for python, cause in (
        (tmp_path / "nowhere", "There is no Python at"),
        (tmp_path, "There is no Python at"),
        (tmp_path / "notes.txt", "would not start: Permission denied"),
        (script(tmp_path / "parrot", 'echo "$@"'), "does not answer as Python"),
        (script(tmp_path / "blender", ""), "is Blender"),
        (script(tmp_path / "old", """echo 'motionwright:{"version": [3, 9], "lacks": []}'"""), "is Python 3.9"),
        (tmp_path / "bare", r"lacks motionwright.training, torch, .*pip install"),
    ):
        with pytest.raises(MotionwrightError, match=cause):
            Trainer(python)


@posix
def test_a_trainer_that_dies_or_is_another_release_says_so(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    dying = script(tmp_path / "python", f'[ "$1" = -c ] && exec "{sys.executable}" "$@"; echo No memory >&2; exit 9')
    with pytest.raises(MotionwrightError, match="exit code 9: No memory"):
        Trainer(dying).run(tmp_path, Settings(rounds=1, steps=1), silent)
    monkeypatch.setattr("motionwright.jobs.adapt.trainer.PROTOCOL", PROTOCOL + 1)
    with pytest.raises(MotionwrightError, match="another release"):
        Trainer(None).run(tmp_path, Settings(rounds=1, steps=1), silent)


def test_the_trainer_ends_with_the_job(tmp_path):
    settings = json.dumps({"rounds": 1, "steps": 1})
    command = [sys.executable, "-m", "motionwright.training.adapt", tmp_path, str(PROTOCOL), settings]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        assert b"Starting the trainer" in child.stdout.readline() + child.stdout.readline()
        assert child.communicate(timeout=60)[1] == b""  # Had it gone on, it would have failed on the empty folder.


def test_the_operator_asks_for_what_it_needs_and_runs_the_job(bpy, footage, tmp_path, runs):
    folders = {"folder": str(footage), "output": str(tmp_path / "out")}
    for arguments, cause in (
        ({}, "A folder is not chosen"),
        (folders, "Training Python in the preferences"),
        ({**folders, "python": str(tmp_path)}, "There is no Python at"),
    ):
        with pytest.raises(RuntimeError, match=cause):
            bpy.ops.motionwright.adapt(**arguments)
    assert not Path(folders["output"]).exists()
    assert "python" not in bpy.context.scene.motionwright_adapt.bl_rna.properties

    adapt(footage, Path(folders["output"]), AdaptOptions(rounds=1))  # So the operator's run has no training left.
    assert bpy.ops.motionwright.adapt(**folders, python=sys.prefix, rounds=1) == {"FINISHED"}
    assert "with 1 of its rounds done" in status.outcomes["motionwright.adapt"].notes[-1]
