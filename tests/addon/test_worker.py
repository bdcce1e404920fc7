"""The child process, and the operator that every job is built on."""

import importlib
import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pytest

from motionwright.motion.errors import MotionwrightError

TASKS = """
import os, sys, time
from motionwright.motion.errors import MotionwrightError

def echo(value, progress):
    print("chatter")
    return value, os.getpid(), "bpy" in sys.modules

def linger(progress):
    progress(0.25, "Waiting\\nfor \\u00e9ver")
    time.sleep(120)

def refuse(progress):
    raise MotionwrightError("No good; try again.")

def slip(progress):
    return 1 / 0

def die(progress):
    print("last words")
    os._exit(7)
"""


@pytest.fixture
def tasks(tmp_path, monkeypatch):
    (tmp_path / "made_up_tasks.py").write_text(TASKS)
    monkeypatch.syspath_prepend(tmp_path)
    return importlib.import_module("made_up_tasks")


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def run(worker, task):
    worker.start(task)
    wait_until(worker.done)
    return worker.result()


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().split()[2] != "Z"
    except OSError:
        return False


def test_one_child_serves_job_after_job_and_outlives_their_failures(worker, tasks):
    large = bytes(5_000_000)
    assert run(worker, partial(tasks.echo, large)) == (large, worker.pid, False)
    with pytest.raises(MotionwrightError, match=r"^No good; try again\.$"):
        run(worker, tasks.refuse)
    with pytest.raises(MotionwrightError, match="ZeroDivisionError"):
        run(worker, tasks.slip)
    assert run(worker, partial(tasks.echo, 2)) == (2, worker.pid, False)
    assert worker.pid != os.getpid()


def test_progress_arrives_and_stopping_ends_the_child(worker, tasks):
    worker.start(tasks.linger)
    wait_until(lambda: worker.progress() == (0.25, "Waiting\nfor \u00e9ver"))
    assert not worker.done()
    worker.stop()
    assert not is_running(worker.pid)


def test_a_child_that_dies_gives_a_message(worker, tasks):
    with pytest.raises(MotionwrightError, match="exit code 7: last words"):
        run(worker, tasks.die)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_busy_child_leaves_when_its_parent_dies(tasks, tmp_path):
    script = """
import os, time, made_up_tasks
from motionwright.addon.runner.worker import Worker
worker = Worker()
worker.start(made_up_tasks.linger)
while worker.progress()[0] == 0 and worker.alive:
    time.sleep(0.01)
print(worker.pid, flush=True)
os.kill(os.getpid(), 9)
"""
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "TMPDIR": str(tmp_path)}
    pid = int(subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, check=False).stdout)
    wait_until(lambda: not is_running(pid))
    assert not list(tmp_path.glob("motionwright-*"))


@pytest.fixture
def job(bpy, tasks):
    """An operator that runs the named task, then adds an object, and then fails if told to."""
    from motionwright.addon.runner import workers
    from motionwright.operators._shared.job import JobOperator

    class TEST_OT_job(JobOperator, bpy.types.Operator):
        bl_idname, bl_label = "test.job", "Job"
        task: bpy.props.StringProperty(default="echo")
        fail: bpy.props.BoolProperty()

        def prepare(self, context):
            return partial(tasks.echo, "Made") if self.task == "echo" else getattr(tasks, self.task)

        def finish(self, context, result):
            context.scene.collection.objects.link(bpy.data.objects.new(result[0], bpy.data.meshes.new("Mesh")))
            if self.fail:
                raise MotionwrightError("Cannot write.")
            return ["Done."]

    workers.stop()  # a warm one would not find the tasks
    bpy.utils.register_class(TEST_OT_job)
    yield bpy.ops.test.job
    bpy.utils.unregister_class(TEST_OT_job)
    workers.stop()


def test_an_operator_that_fails_changes_nothing_and_the_next_one_works(bpy, job):
    from motionwright.addon.runner import status

    for arguments, message in [
        ({"task": "refuse"}, "No good"),
        ({"task": "die"}, "stopped"),
        ({"fail": True}, "write"),
    ]:
        with pytest.raises(RuntimeError, match=message):
            job(**arguments)
        assert status.outcomes["test.job"].failed
        assert not bpy.data.objects and not bpy.data.meshes
    assert job("INVOKE_DEFAULT") == {"FINISHED"}  # without a window, even a button waits
    assert bpy.data.objects.keys() == ["Made"]
    assert status.outcomes["test.job"].notes == ("Done.",)
