"""Capture keypoint files and draw each result: over its keypoints, and from the side on its floor."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..formats.keypoints import read_footage
from ..jobs.capture.job import CaptureResult, capture
from ..jobs.capture.options import CaptureOptions
from ..motion.arrays import Floats
from ..motion.body.smpl import SMPL
from ..motion.footage.keypoints import BODY_POINTS, Footage

COLUMNS = 8
_COLOURS = ({"left": "tab:blue", "right": "tab:red"}, {"left": "tab:cyan", "right": "tab:orange"})


def draw_take(overlays: list[Axes], side_views: list[Axes], footage: Footage, result: CaptureResult) -> None:
    people = [person.select(BODY_POINTS) for person in footage.people]
    joints = np.stack([motion.positions() for motion in result.motions], axis=1)
    frames = np.flatnonzero(people[0].confidence.any(axis=1))
    for overlay, side, frame in zip(
        overlays, side_views, frames[np.linspace(0, len(frames) - 1, COLUMNS, dtype=int)], strict=True
    ):
        depths = joints[frame, :, 0, 1]
        for number, (person, pose) in enumerate(zip(people, joints[frame], strict=True)):
            _draw_skeleton(overlay, result.camera.project(pose) * (1, -1), number)
            overlay.plot(*(person.pixels[frame, person.confidence[frame] > 0] * (1, -1)).T, ".", color="green", ms=3)
            _draw_skeleton(side, pose[:, 1:] - (depths.min() + np.ptp(depths) / 2, 0), number)
        overlay.set_aspect("equal", adjustable="datalim")
        side.axhline(0, color="grey", lw=1)
        half = 1 + np.ptp(depths) / 2
        side.text(0.1 - half, -0.2, "{}: {:.1f}, {:.1f} m".format(frame, *joints[frame, 0, 0, :2]), fontsize=7)
        side.set(xlim=(-half, half), ylim=(-0.2, 2), aspect="equal")


def _draw_skeleton(axes: Axes, points: Floats, person: int) -> None:
    colours = _COLOURS[person % len(_COLOURS)]
    for joint, parent in enumerate(SMPL.parents[1:], start=1):
        axes.plot(*points[[parent, joint]].T, color=colours.get(SMPL.names[joint].split("_")[0], "black"), lw=1.2)
    axes.set_axis_off()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("inputs", type=Path, nargs="+")
    parser.add_argument("-o", "--output", type=Path, required=True, help="picture to write")
    parser.add_argument("--models", type=Path)
    parser.add_argument("--all", action="store_true", help="capture everybody")
    arguments = parser.parse_args()
    sheet = Figure(figsize=(2 * COLUMNS, 1.45 * len(arguments.inputs)))
    grid = sheet.subplots(len(arguments.inputs), 2 * COLUMNS, squeeze=False)
    for row, path in zip(grid, arguments.inputs, strict=True):
        footage = read_footage(path, person="all" if arguments.all else None)
        result = capture(footage, CaptureOptions(physics=False, models=arguments.models))
        draw_take(list(row[::2]), list(row[1::2]), footage, result)
        row[0].set_title("/".join(path.parts[-2:]), fontsize=8, loc="left", pad=0)
        print(path, *result.notes, sep="\n  ")
    sheet.subplots_adjust(0.005, 0.005, 0.995, 0.98, 0, 0.12)
    sheet.savefig(arguments.output, dpi=120)


if __name__ == "__main__":
    main()
