"""With Windows' rules switched on here, which is no run on Windows."""

import os
import signal
import sys

import pytest

from motionwright.addon.runner.worker import Outbox
from motionwright.benchmarks.inputs.made_up_streams import openpose_lines
from motionwright.commands import cli
from motionwright.commands.shared import child
from motionwright.commands.shared.failures import failure_line
from motionwright.commands.shared.terminal import terminal_progress
from motionwright.formats.io import atomic
from motionwright.formats.keypoints import read_footage
from motionwright.formats.mocap.motions import read_motion
from motionwright.models import runtime
from motionwright.motion.errors import MotionwrightError
from motionwright.scripts.sample import write_sample

UNLOADABLE = "DLL load failed while importing onnxruntime_pybind11_state"


@pytest.fixture
def tracker(bpy, monkeypatch, tmp_path):
    """A folder of 12 frames, for a Blender in whose own process no network loads."""
    monkeypatch.setattr(child, "_WINDOWS", True)
    monkeypatch.setattr(runtime, "_cached", None)
    (folder := tmp_path / "tracker").mkdir()
    for number, line in enumerate(openpose_lines(read_footage(write_sample(tmp_path)).people[0])[:12]):
        (folder / f"{number}_keypoints.json").write_text(line)
    return folder


def test_a_command_s_networks_run_in_a_child(tracker, tmp_path):
    assert cli.main(["capture", str(tracker), "-o", str(tmp_path / "a.bvh"), "--no-physics"]) == 0
    assert len(read_motion(tmp_path / "a.bvh").motion) == 12


def test_live_runs_in_a_child_and_ctrl_c_keeps_what_it_has_sent(tracker, tmp_path, monkeypatch):
    collect = Outbox.collect

    def interrupt_at_the_last(outbox):
        poses = collect(outbox)
        if poses and poses[-1].frame == 8:  # The delay holds three back.
            os.kill(os.getpid(), signal.SIGINT)
        return poses

    monkeypatch.setattr(Outbox, "collect", interrupt_at_the_last)
    assert cli.main(["live", str(tracker), "-o", str(tmp_path / "a.bvh"), "--idle", "60"]) == 0
    assert len(read_motion(tmp_path / "a.bvh").motion) == 9


def test_a_missing_runtime_is_named(tmp_path, monkeypatch):
    assert "Visual C++" in failure_line(ImportError(UNLOADABLE))
    assert "Unexpected" in failure_line(ImportError("No module named 'av'"))
    (tmp_path / "unloadable.py").write_text(f"def load(progress):\n    raise ImportError({UNLOADABLE!r})")
    monkeypatch.syspath_prepend(tmp_path)
    from unloadable import load

    monkeypatch.setattr(child, "needs_child", lambda physics: True)
    with pytest.raises(MotionwrightError, match=r"Visual C\+\+"):
        child.run_task(load, physics=False)


def test_names_and_locks(monkeypatch, tmp_path):
    monkeypatch.setattr(atomic, "_WINDOWS", True)
    monkeypatch.setattr(atomic, "_WAITS", (0, 0))
    for name in ("a:b.bvh", "NUL.bvh", "take?.bvh", "take.bvh "):
        with pytest.raises(MotionwrightError, match="does not allow"):
            atomic.check_writable(tmp_path / name)

    def write_while_locked(times):
        locks, replace = iter(range(times)), os.replace

        def locked(*paths):
            if next(locks, None) is not None:
                raise PermissionError(13, "Access is denied")
            replace(*paths)

        with monkeypatch.context() as patch:
            patch.setattr(os, "replace", locked)
            with atomic.atomic_path(tmp_path / "console.bvh") as partial:
                partial.write_text(str(times))

    write_while_locked(2)
    with pytest.raises(MotionwrightError, match="close any program"):
        write_while_locked(3)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["2"]


def test_progress_needs_no_escape_codes_and_never_wraps(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    terminal_progress(0.5, "x" * 200)
    assert capsys.readouterr().err.split("\r") == ["", " " * 79, " 50% " + "x" * 74]
