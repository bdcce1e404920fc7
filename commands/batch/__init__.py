"""Run a job on every take in a folder, on all cores or on a Ray cluster."""

import argparse
import sys
from contextlib import redirect_stdout
from dataclasses import fields
from pathlib import Path
from typing import Any

from ...jobs.batch_options import BatchOptions
from ...motion.errors import MotionwrightError
from .. import load_command
from ..shared.flags import add_flags, options_from
from ..shared.result import Result
from ..shared.terminal import print_notes, terminal_progress
from .recipe import JOBS, Recipe
from .report import Entry
from .running import run_recipe


def add_arguments(parser: argparse.ArgumentParser) -> None:
    jobs = parser.add_subparsers(dest="job", metavar="JOB", required=True)
    for name in JOBS:
        command = load_command(name)
        summary = (command.__doc__ or "").partition("\n")[0]
        job = jobs.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        add = job.add_argument
        add("folder", type=Path, metavar="FOLDER", help="the takes, in it and in the folders under it")
        add("-o", "--output", type=Path, required=True, metavar="FOLDER", help="for the results and the report")
        add_flags(job, BatchOptions)
        command.add_options(job)


def run(job: str, folder: Path, output: Path, **flags: Any) -> Result:
    options, own = options_from(BatchOptions, flags), {each.name for each in fields(BatchOptions)}
    recipe = Recipe.of(job, {name: value for name, value in flags.items() if name not in own})
    as_json = recipe.options.get("json", False)

    def tell(entry: Entry) -> None:
        if not as_json:
            print_notes([entry.line()])

    with redirect_stdout(sys.stderr if as_json else sys.stdout):  # Ray prints when it loses a worker
        report = run_recipe(recipe, folder, output, options, terminal_progress, tell)
    print_notes([report.text()] if as_json else report.summary())
    if failed := report.failed:
        raise MotionwrightError(
            f"{len(failed)} of {len(report.takes)} takes failed; {report.path} has each cause. {failed[0].line()}"
        )
    return Result([])
