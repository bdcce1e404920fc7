"""Teach the networks your kind of motion, from a folder of videos or 2D keypoints."""

import argparse
from functools import partial
from pathlib import Path
from typing import Any

from ..jobs.adapt.job import adapt
from ..jobs.adapt.options import AdaptOptions
from .shared.child import run_task
from .shared.flags import add_flags, options_from
from .shared.result import Result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER", help="videos and keypoint files; the folders under it count too")
    add("-o", "--output", type=Path, required=True, metavar="MODELS", help="folder to write; a run in it resumes")
    add_flags(parser, AdaptOptions)


def run(folder: Path, output: Path, **flags: Any) -> Result:
    result = run_task(partial(adapt, folder, output, options_from(AdaptOptions, flags)), physics=False)
    advice = [f"Use it with --models {result.models}, or as the Models Folder in the preferences."]
    return Result([*result.notes, *advice * any(result.models.glob("*.onnx"))])
