"""The one parser behind `motionwright JOB ...` and `blender -b --command motionwright JOB ...`."""

import argparse
import atexit
import os
import signal
import sys
from collections.abc import Callable, Sequence
from typing import NoReturn

from ..motion.errors import MotionwrightError
from . import NAMES, load_command, manifest
from .shared.failures import failure_line
from .shared.terminal import on_interrupt, print_notes, show_line

FAILED = 1
MISUSED = 2
INTERRUPTED = 128 + signal.SIGINT


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(MISUSED, f"{self.prog}: {message}; see `{self.prog} --help`.\n")


def build_parser(first_word: str = "") -> argparse.ArgumentParser:
    """If the command line's `first_word` names a job, the others are left unloaded."""
    # No abbreviations: a script that used one would break when a job gains an option.
    parser = _Parser(prog="motionwright", description=manifest()["tagline"], allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"%(prog)s {manifest()['version']}")
    jobs = parser.add_subparsers(metavar="JOB", required=True)
    for name in [first_word] if first_word in NAMES else NAMES:
        command = load_command(name)
        summary = (command.__doc__ or "").partition("\n")[0]
        job = jobs.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.add_arguments(job)
        job.set_defaults(run=command.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a job and return the exit status. A failure is one line on stderr."""
    argv = sys.argv[1:] if argv is None else argv
    try:
        arguments = vars(build_parser(*argv[:1]).parse_args(argv))
        with on_interrupt(signal.default_int_handler):  # It raises, so that the job tidies up.
            result = arguments.pop("run")(**arguments)
            print_notes([*result.notes, *filter(None, [result.wrote])])
    except SystemExit as stop:  # argparse's way out; Blender wants a return value
        return int(stop.code or 0)
    except KeyboardInterrupt:
        return _fail("Interrupted.", INTERRUPTED)
    except Exception as error:
        if os.environ.get("MOTIONWRIGHT_DEBUG") and not isinstance(error, MotionwrightError | MemoryError):
            raise
        return _fail(failure_line(error))
    return 0


def run_and_exit(program: Callable[[], int] = main) -> NoReturn:
    """Run a whole process's `program`, and exit with its status."""
    status = FAILED
    atexit.register(lambda: skip_bpy_teardown(status))  # first in, so that it runs last
    try:
        status = program()
    except SystemExit as stop:
        status = int(stop.code or 0)
    raise SystemExit(status)


def skip_bpy_teardown(status: int) -> None:
    """End the process now if the bpy wheel is loaded, since its static destructors can deadlock."""
    if "bpy" in sys.modules:
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)


def _fail(message: str, status: int = FAILED) -> int:
    show_line()
    print(f"motionwright: {message}", file=sys.stderr)
    return status
