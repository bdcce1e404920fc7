"""Run a job on every take in a folder, on all cores or on a Ray cluster."""

import argparse
import sys
from contextlib import redirect_stdout
from dataclasses import fields
from pathlib import Path

from ...motion.errors import MotionwrightError
from ..shared.arguments import print_notes, terminal_progress
from .recipe import FORMATS, Recipe, add_job_options, file_commands
from .report import Entry
from .running import BatchOptions, run_recipe


def add_arguments(parser: argparse.ArgumentParser) -> None:
    jobs = parser.add_subparsers(dest="job", metavar="JOB", required=True)
    for name, command in file_commands().items():
        summary = (command.__doc__ or "").partition("\n")[0]
        job = jobs.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        add = job.add_argument
        add("folder", type=Path, metavar="FOLDER", help="the takes, in it and in the folders under it")
        add("-o", "--output", type=Path, required=True, metavar="FOLDER", help="for the results and the report")
        add("--format", type=_format, choices=FORMATS, help="to write (default: the rig's, or the motion's, or bvh)")
        add("--match", metavar="PATTERN", help="only the takes whose path in FOLDER fits, as in '*.json' or 'day1/*'")
        add("--workers", type=int, metavar="N", help="takes to work on at once (default: one for each core)")
        add("--ray", metavar="ADDRESS", help="a Ray cluster that shares these folders: HOST:PORT, auto or local")
        add_job_options(job, name)


def run(arguments: argparse.Namespace) -> None:
    recipe = Recipe.of(arguments.job, arguments)
    options = BatchOptions(**{each.name: getattr(arguments, each.name, None) for each in fields(BatchOptions)})
    as_json = recipe.options.get("json", False)

    def tell(entry: Entry) -> None:
        if not as_json:
            print_notes([entry.line()])

    with redirect_stdout(sys.stderr if as_json else sys.stdout):  # Ray prints when it loses a worker
        report = run_recipe(recipe, arguments.folder, arguments.output, options, terminal_progress, tell)
    print_notes([report.text()] if as_json else report.summary())
    if failed := report.failed:
        raise MotionwrightError(
            f"{len(failed)} of {len(report.takes)} takes failed; {report.path} has each cause. {failed[0].line()}"
        )


def _format(text: str) -> str:
    return text.lower().removeprefix(".")
