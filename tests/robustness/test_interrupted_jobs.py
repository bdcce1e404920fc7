"""A job that is cut short loses nothing. Esc and loading another file need a window: see tests/installed."""

import importlib
import os
import re
import shutil
import signal
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from motionwright.addon.runner.worker import Worker
from motionwright.benchmarks.inputs.made_up_streams import openpose_lines
from motionwright.commands.files.output import write_motions
from motionwright.formats.keypoints.annotations import write_annotations
from motionwright.formats.mocap.motions import read_motion
from motionwright.motion.body.landmarks import landmark_positions
from motionwright.motion.errors import MotionwrightError
from motionwright.motion.footage.keypoints import BODY_POINTS, Keypoints
from motionwright.motion.pairs.annotations import IN_BODY_POINTS, Annotations
from motionwright.scripts.sample import CAMERA, write_alphapose

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals and limits")

TASKS = """
import resource, time
from motionwright.formats.io.atomic import atomic_path

def write_slowly(path, progress):
    with atomic_path(path) as partial:
        partial.write_text("half")
        progress(0.5, "Writing")
        time.sleep(120)

def fill_the_disk(send, progress):
    if send:
        send("first")
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
    for step in range(200):
        progress(0.5, f"Step {step}")
    return send(bytes(9999)) if send else bytes(9999)
"""


@contextmanager
def full_disk(room):
    """No file can grow past `room` bytes, which fails a write as a full disk does."""
    import resource

    old = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, old[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, old)


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture
def tasks(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("tasks")
    (folder / "interrupted_tasks.py").write_text(TASKS)
    monkeypatch.syspath_prepend(folder)
    return importlib.import_module("interrupted_tasks")


@pytest.mark.parametrize("end", ["cancelled", "killed", "orphaned"])
def test_a_child_that_ends_in_mid_write_leaves_only_the_old_file(worker, tasks, tmp_path, end):
    (path := tmp_path / "take.bvh").write_text("old")
    worker.start(partial(tasks.write_slowly, path))
    wait_until(lambda: worker.progress()[1] == "Writing")
    assert len(list(tmp_path.iterdir())) == 2
    if end == "cancelled":
        worker.stop()
    elif end == "killed":
        os.kill(worker.pid, signal.SIGKILL)
        wait_until(worker.done)
        with pytest.raises(MotionwrightError, match="stopped unexpectedly"):
            worker.result()
    else:
        worker._process.stdin.close()  # as happens when Blender dies
        worker._process.wait(60)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


@pytest.mark.parametrize("sends", [False, True])
def test_a_child_with_a_full_disk_says_so_and_what_it_sent_is_kept(worker, tasks, sends):
    outbox = worker.outbox()
    worker.start(partial(tasks.fill_the_disk, outbox if sends else None))
    wait_until(worker.done)
    with pytest.raises(MotionwrightError, match="free some space"):
        worker.result()
    assert outbox.collect() == ["first"] * sends


def test_a_job_that_cannot_be_handed_over_says_so(worker, monkeypatch, tmp_path):
    with pytest.raises(MotionwrightError, match="free some space"), full_disk(1000):
        worker.start(partial(print, bytes(9999)))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    with pytest.raises(MotionwrightError, match="temporary folder"):
        Worker()


@pytest.mark.parametrize("suffix", [".bvh", ".npz", ".blend", ".glb", ".fbx"])
def test_a_full_disk_keeps_the_old_file(bpy, tmp_path, walk, suffix):
    (path := tmp_path / f"take{suffix}").write_text("old")
    with pytest.raises(MotionwrightError, match="write"), full_disk(2000):
        write_motions(path, [walk.resampled(30, 3)])
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


@pytest.fixture
def rig(bpy, walk):
    from motionwright.addon.bodies.mannequins import add_mannequin

    rig = add_mannequin(bpy.context, walk.resampled(30, 12), "Walk")
    bpy.context.view_layer.objects.active = rig
    return rig


def state(bpy):
    from motionwright.addon.curves.actions import all_curves, read_field

    scene = bpy.context.scene
    keys = {each.name: [read_field(curve, "co").tolist() for curve in all_curves(each)] for each in bpy.data.actions}
    playing = {each.name: each.animation_data and each.animation_data.action for each in bpy.data.objects}
    return keys, playing, scene.render.fps, scene.render.fps_base, scene.frame_start, scene.frame_end


def filmed(take):
    return CAMERA.project(landmark_positions(take.positions(), take.world_rotations()))


def start(bpy, job, walk, folder):
    operators, take = bpy.ops.motionwright, walk.resampled(30, 12)
    person = Keypoints(BODY_POINTS, pixels := filmed(take), np.ones(pixels.shape[:2]))
    if job == "capture":
        path = write_alphapose(folder / "a.json", person)
        return operators.capture(filepath=str(path), fps=50, use_footage_rate=True, onto_selected=True, physics=False)
    if job == "live":
        for number, line in enumerate(openpose_lines(person)):
            (folder / f"{number}.json").write_text(line)
        return operators.live(directory=str(folder), record=True, read_existing=True, idle=0.01)
    if job == "pairs":
        from motionwright.addon.bodies.mannequins import add_mannequin

        rig, beside = bpy.context.object, replace(take, root_positions=take.root_positions + np.array([1, 0, 0]))
        add_mannequin(bpy.context, beside, "Partner").select_set(True)
        rig.select_set(True)
        both = np.stack([pixels, filmed(beside)], axis=1)[:1, :, IN_BODY_POINTS]
        write_annotations(folder / "a.csv", Annotations(both))
        return operators.pairs(source="FILE", filepath=str(folder / "a.csv"), effort=0.01, count=2)
    if job == "retarget":
        return operators.retarget(filepath=str(write_motions(folder / "a.bvh", [take])[0]))
    if job == "clean":
        return operators.clean(physics=False)
    return operators.inbetween(frames="1,9", physics=False)


def interrupt(bpy, rig, worker, how):
    if how == "delete the rig":
        bpy.data.objects.remove(rig)
    elif how == "rename a bone":
        rig.data.bones["left_knee"].name = "shin"
    elif how == "kill the child":
        os.kill(worker.pid, signal.SIGKILL)


@pytest.mark.parametrize(
    ("job", "how"),
    [
        *(
            (job, how)
            for how in ("delete the rig", "rename a bone")
            for job in ("capture", "retarget", "clean", "fill", "pairs", "live")
        ),
        ("clean", "kill the child"),
    ],
)
def test_the_scene_stays_as_the_user_left_it(bpy, rig, walk, tmp_path, monkeypatch, job, how):
    from motionwright.addon.runner import status

    left, hand_over = [], Worker.start

    def meddle(worker, task):
        hand_over(worker, task)
        interrupt(bpy, rig, worker, how)
        left.append(state(bpy))

    monkeypatch.setattr(Worker, "start", meddle)
    with pytest.raises(RuntimeError) as error:
        start(bpy, job, walk, tmp_path)
    assert "Traceback" not in str(error.value)
    assert [outcome.failed for outcome in status.outcomes.values()] == [True]
    assert [state(bpy)] == left
    if job == "live":
        saved = Path(re.search(r"saved as (.+\.bvh)", str(error.value))[1])
        assert len(read_motion(saved).motion) == 12
        shutil.rmtree(saved.parent)
