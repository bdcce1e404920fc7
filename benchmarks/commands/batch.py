"""Batch: the gain from a second worker, Ray's outputs beside the local ones, and workers that are killed."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from unittest.mock import patch

import numpy as np

from ...addon.runner.worker import Worker
from ...commands.batch.cluster import LOCAL
from ...commands.batch.running import run_batch
from ...commands.files.output import write_motions
from ...jobs.batch_options import BatchOptions
from ...motion.editing.bridging import take
from ...motion.math import rotations as rot
from ...scripts.sample import sample_motion
from ..inputs.clips import Sample
from ..report import Row, Skipped

_TAKES, _FRAMES = 40, 90
_HALVES = ("even", "odd")


def rows(sample: Sample) -> Iterator[Row]:
    count = max(_TAKES // sample.every, 8)
    with tempfile.TemporaryDirectory() as temporary:
        root = Path(temporary)
        takes, single = root / "takes", root / "single"
        _write_takes(takes, count)
        one = _seconds((takes, single, 1))
        two = _seconds((takes, root / "double", 2))
        # No batch can beat this: it is below 2 where the cores are threads of one, or share their memory's speed.
        apart = _seconds(*((takes / half, root / half, 1) for half in _HALVES))
        yield Row(f"Clean Up of {count} takes of {_FRAMES} frames, two workers", two, "s", one, "one worker")
        yield Row(
            "Speed of two workers over one",
            one / two,
            "times faster",
            one / apart,
            "two separate batches",
            at_least=1.7,
        )
        yield Row("A second run, with nothing to do", _seconds((takes, single, 1)), "s", one, "the first")
        yield Row("Outputs of two workers that differ from one's", _unequal(single, root / "double"), at_most=0)

        with patch.object(Worker, "start", autospec=True, side_effect=Worker.start) as start:
            _run_with_a_kill(takes, root / "killed", None, lambda: _kill([start.call_args.args[0].pid]))
        yield Row("The same with a worker killed", _unequal(single, root / "killed"), at_most=0)

        if not find_spec("ray"):
            raise Skipped("the `cluster` extra is not installed")
        _run_with_a_kill(takes, root / "ray", LOCAL, lambda: _kill(_busy_ray_workers()[:1]))
        yield Row("The same on a local Ray, with a worker killed", _unequal(single, root / "ray"), at_most=0)


def _write_takes(folder: Path, count: int) -> None:
    """Stretches of the sample's walk, each with its own jitter."""
    walk, rng = sample_motion(), np.random.default_rng(0)
    for number in range(count):
        start = int(rng.integers(len(walk) - _FRAMES))
        motion = take(walk, slice(start, start + _FRAMES))
        jitter = rot.rotvec_to_quat(rng.normal(0, 0.02, (*motion.rotations.shape[:2], 3)))
        path = folder / _HALVES[number % 2] / f"take{number}.bvh"
        path.parent.mkdir(parents=True, exist_ok=True)
        write_motions(path, [replace(motion, rotations=rot.multiply(motion.rotations, jitter))])


def _seconds(*batches: tuple[Path, Path, int]) -> float:
    """By the clock, from the start of these commands until the last has ended. Each has two folders and its workers."""
    began, command = time.monotonic(), [sys.executable, "-m", "motionwright", "batch", "clean"]
    running = [
        subprocess.Popen([*command, takes, "-o", output, f"--workers={workers}"], stdout=subprocess.DEVNULL)
        for takes, output, workers in batches
    ]
    if any([process.wait() for process in running]):
        raise RuntimeError("A batch failed.")
    return time.monotonic() - began


def _run_with_a_kill(takes: Path, output: Path, ray: str | None, kill: Callable[[], bool]) -> None:
    """`kill` is tried until it succeeds once, from a quarter of the way on."""
    killed = False

    def progress(share: float, step: str) -> None:
        nonlocal killed
        killed = killed or (share >= 0.25 and kill())

    report = run_batch("clean", takes, output, [], BatchOptions(workers=2, ray=ray), progress)
    if not any(entry.attempts > 1 for entry in report.takes.values()):
        raise RuntimeError("No take was tried again, so the kill tested nothing.")


def _busy_ray_workers() -> list[int]:
    import psutil  # Ray brings it

    children = psutil.Process().children(recursive=True)
    return [each.pid for each in children if each.status() != "zombie" and "ray::perform" in "".join(each.cmdline())]


def _kill(processes: list[int]) -> bool:
    for process in processes:
        os.kill(process, getattr(signal, "SIGKILL", signal.SIGTERM))
    return bool(processes)


def _unequal(expected: Path, found: Path) -> int:
    pairs = [(path, found / path.relative_to(expected)) for path in expected.rglob("*.bvh")]
    return sum(not other.is_file() or path.read_bytes() != other.read_bytes() for path, other in pairs)


GROUPS = {"clean": rows}
