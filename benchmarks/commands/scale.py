"""At ten times the usual length, each job takes at most eleven times the CPU time and the memory.

A job runs as its command does, from reading the input to saving keys in a .blend, in a process of its own.
"""

import json
import os
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from ...commands.cli import build_parser, run_and_exit
from ...commands.shared import child
from ...motion.threads import SINGLE_THREADED
from ...scripts.sample import FPS
from ..inputs.clips import Sample
from ..report import Row, Skipped
from .scale_inputs import JOBS, Job

_TIMES, _MOST = 10, 11
_WARM_UP = 1.0  # seconds of input
_USUAL_RUNS = 1  # before the long run, and as many after it


class _Cost(NamedTuple):
    """Attributes:
    seconds: Of CPU time, without start-up.
    megabytes: The peak, over what a process with an empty scene holds.
    """

    seconds: float
    megabytes: float


def rows(sample: Sample) -> Iterator[Row]:
    if sys.platform != "linux" or not find_spec("bpy"):
        raise Skipped("it needs the bpy wheel, and Linux's account of memory")
    for name, job in sample.thinned(list(JOBS.items())):
        yield from job_rows(name, job)


def job_rows(name: str, job: Job) -> Iterator[Row]:
    usual, long = _costs(job)
    label, longer = f"{name}, {job.seconds:g} s", f"{name}, ten times as long"
    yield Row(f"{label}: CPU time", usual.seconds, "s")
    yield Row(f"{label}: memory", usual.megabytes, "MB")
    yield Row(f"{longer}: CPU time", long.seconds / usual.seconds, "times as long", at_most=_MOST)
    yield Row(f"{longer}: memory", long.megabytes / usual.megabytes, "times as much", at_most=_MOST)


def _costs(job: Job) -> tuple[_Cost, _Cost]:
    """At the usual length, and at ten times that."""
    with TemporaryDirectory() as name:
        warm_up, usual, long = (
            _command(job, Path(name, str(number)), seconds)
            for number, seconds in enumerate((_WARM_UP, job.seconds, _TIMES * job.seconds))
        )
        plan = Path(name, "plan.json")
        plan.write_text(json.dumps([warm_up, *[usual] * _USUAL_RUNS, long, *[usual] * _USUAL_RUNS]), encoding="utf-8")
        command = [sys.executable, "-m", __name__, str(plan)]
        subprocess.run(command, env=os.environ | SINGLE_THREADED, stdout=subprocess.DEVNULL, check=True)
        _, *costs = (_Cost(*each) for each in json.loads(plan.read_bytes()))
    longest = costs.pop(_USUAL_RUNS)
    return _Cost(statistics.mean(each.seconds for each in costs), costs[0].megabytes), longest


def _command(job: Job, folder: Path, seconds: float) -> list[str]:
    folder.mkdir()
    words = [str(word) for word in job.arguments(folder, round(seconds * FPS))]
    return words if words[0] == "check" else [*words, "-o", str(folder / "out.blend")]


def _run_plan(plan: Path) -> int:
    """Run the file's commands in turn, and leave their costs in their place."""
    from ...addon.files.scene_files import empty_scene
    from ...jobs.capture import from_file as capture_file

    parser, costs = build_parser(), []
    empty_scene()
    child.needs_child = lambda *, physics: False  # whose time and memory would not be counted
    idle = _megabytes("VmRSS")
    for arguments in map(vars, map(parser.parse_args, json.loads(plan.read_bytes()))):
        empty_scene()
        capture_file._last_detected.clear()  # or a video's second run would skip its pictures
        began = time.process_time()
        arguments.pop("run")(**arguments)
        costs.append(_Cost(time.process_time() - began, _megabytes("VmHWM") - idle))
    plan.write_text(json.dumps(costs), encoding="utf-8")
    return 0


def _megabytes(name: str) -> float:
    """Not from `getrusage`, whose peak starts at that of the parent."""
    status = Path("/proc/self/status").read_text(encoding="utf-8")
    return int(re.findall(rf"{name}:\s*(\d+)", status)[0]) * 1024 / 1e6


GROUPS = {"jobs": rows}

if __name__ == "__main__":
    run_and_exit(lambda: _run_plan(Path(sys.argv[1])))
