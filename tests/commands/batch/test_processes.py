"""Workers that are killed, and batches that are."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest

from motionwright import BatchOptions, run_batch
from motionwright.addon.runner.worker import Worker

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses signals, and reads /proc")


def test_a_killed_worker_s_take_is_tried_again_on_one_thread(takes, tmp_path, monkeypatch):
    start, started, threads = Worker.start, [], []

    def start_and_kill(worker, task):
        start(worker, task)
        started.append(worker)
        if len(started) == 2:
            threads.append(len(os.listdir(f"/proc/{worker.pid}/task")))
            os.kill(worker.pid, signal.SIGKILL)

    monkeypatch.setattr(Worker, "start", start_and_kill)
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        monkeypatch.setenv(name, "4")
    report = run_batch("clean", takes, tmp_path / "out", ["--no-physics"], BatchOptions(workers=1))
    assert report.counts()["done"] == 3
    assert sorted(entry.attempts for entry in report.takes.values()) == [1, 1, 2]
    assert threads == [2]  # the job's, and the one that waits for the parent's end
    assert not any(worker.alive for worker in started)
    assert not list((tmp_path / "out").rglob(".*"))


def living(group):
    listed = subprocess.run(["ps", "-eo", "pgid=,stat="], capture_output=True, text=True, check=True).stdout
    return [line for line in map(str.split, listed.splitlines()) if int(line[0]) == group and line[1][0] != "Z"]


@pytest.mark.parametrize("how", ["Ctrl-C", "killed"])
def test_a_stopped_batch_keeps_what_is_done_and_leaves_no_process(takes, tmp_path, how):
    for number in range(12):
        (takes / f"copy{number}.bvh").write_bytes((takes / "a.bvh").read_bytes())
    out = tmp_path / "out"
    command = [sys.executable, "-m", "motionwright", "batch", "check", takes, "-o", out, "--workers", "1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, start_new_session=True) as batch:
        while (
            not (out / "batch-report.json").exists() or not json.loads((out / "batch-report.json").read_text())["done"]
        ):
            assert batch.poll() is None
            time.sleep(0.01)
        assert len(living(batch.pid)) == 2
        if how == "killed":
            batch.kill()
        else:
            os.killpg(batch.pid, signal.SIGINT)
        assert (batch.stderr.read(), batch.wait()) in [(b"motionwright: Interrupted.\n", 130), (b"", -signal.SIGKILL)]
    deadline = time.monotonic() + 30 * (how == "killed")
    while living(batch.pid):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    before = json.loads((out / "batch-report.json").read_text())
    assert before["done"] and before["waiting"] and not before["failed"]
    counts = run_batch("check", takes, out, options=BatchOptions(workers=1)).counts()
    assert (counts["skipped"], counts["done"]) == (before["done"], before["waiting"])
    assert os.listdir(out) == ["batch-report.json"]
