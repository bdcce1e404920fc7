"""Teach the networks your kind of motion, from a folder of videos or 2D keypoints."""

import argparse
from functools import partial
from pathlib import Path

from ..formats.keypoints import LAYOUT_NAMES
from ..jobs.adapt.job import AdaptOptions, adapt
from .shared.arguments import picture_size, positive, print_notes
from .shared.child import run_task


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER", help="videos and keypoint files; the folders under it count too")
    add("-o", "--output", type=Path, required=True, metavar="MODELS", help="folder to write; a run in it resumes")
    add("--rounds", type=int, metavar="N", default=AdaptOptions.rounds, help="in all (default: %(default)s)")
    add("--steps", type=int, metavar="N", default=AdaptOptions.steps, help="in each round (default: %(default)s)")
    add("--from-scratch", action="store_true", help="start from no network that has seen 3D data")
    add("--models", type=Path, metavar="FOLDER", help="networks to start from, in place of the shipped ones")
    add("--no-physics", action="store_true", help="leave out the imitator")
    add("--python", type=Path, metavar="PATH", help="a Python or an environment that has torch (default: this one)")
    add("--device", metavar="NAME", default=AdaptOptions.device, help="for torch, such as cuda (default: %(default)s)")
    add("--seed", type=int, metavar="N", default=AdaptOptions.seed, help="of the random draws (default: %(default)s)")
    add("--fps", type=positive, metavar="F", help="frames a second of all the footage (default: each file's own)")
    add("--size", type=picture_size, metavar="WxH", help="picture size of all the keypoint files (default: likewise)")
    add("--focal", type=positive, metavar="PX", help="focal length in pixels (default: a phone's main lens)")
    add("--layout", metavar="NAME", help=f"joint layout (default: inferred): {', '.join(LAYOUT_NAMES)}")


def run(arguments: argparse.Namespace) -> None:
    options = AdaptOptions(
        rounds=arguments.rounds,
        steps=arguments.steps,
        from_scratch=arguments.from_scratch,
        physics=not arguments.no_physics,
        models=arguments.models,
        python=arguments.python,
        device=arguments.device,
        seed=arguments.seed,
        fps=arguments.fps,
        size=arguments.size,
        layout=arguments.layout,
        focal=arguments.focal,
    )
    result = run_task(partial(adapt, arguments.folder, arguments.output, options), physics=False)
    advice = [f"Use it with --models {result.models}, or as the Models Folder in the preferences."]
    print_notes([*result.notes, *advice * any(result.models.glob("*.onnx"))])
