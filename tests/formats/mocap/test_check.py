import json
from dataclasses import replace

import numpy as np
import pytest

from motionwright.commands.cli import main
from motionwright.commands.files.output import write_motions
from motionwright.jobs.edit.check import check, measure
from motionwright.motion.body.smpl import SMPL
from motionwright.motion.math import rotations as rot
from motionwright.motion.motion import Motion


def gliding(height=0.0, fps=30.0):
    """Two seconds of standing while moving at 3 mm a frame of 30."""
    seconds = np.arange(round(2 * fps) + 1)[:, None] / fps
    return Motion(
        SMPL, rot.identity(len(seconds), 22), SMPL.rest_positions[0] + seconds * (0.09, 0, 0) + (0, 0, height), fps
    )


@pytest.mark.parametrize("fps", [24.0, 120.0])
def test_the_figures_do_not_depend_on_the_rate(fps):
    figures = measure(gliding(-0.01, fps))
    assert (figures.skate, figures.penetration, figures.floating, figures.jitter) == pytest.approx(
        (3, 10, 0, 0), abs=1e-6
    )


def test_noise_shows_as_jitter(walk):
    noise = np.random.default_rng(0).normal(0, 0.005, (61, 3))
    assert measure(replace(walk, root_positions=walk.root_positions + noise)).jitter > 5 * measure(walk).jitter


def test_notes_name_the_worst_frame_and_what_cannot_be_judged():
    body = gliding()
    body.root_positions[17, 2] -= 0.08
    assert check(body, first_frame=1).notes == ("A foot is deepest under the floor at frame 18: 80 mm.",)
    assert "skate could not be judged" in check(gliding(0.3)).notes[0]


@pytest.mark.parametrize("suffix", [".npz", ".bvh", ".glb", ".blend"])
@pytest.mark.parametrize("height", [-0.012, 0.015])
def test_the_command_gives_the_same_for_every_format(request, tmp_path, capfd, suffix, height):
    if suffix in (".glb", ".blend"):
        request.getfixturevalue("bpy")
    write_motions(tmp_path / f"take{suffix}", [gliding(height)])
    capfd.readouterr()
    assert main(["check", str(tmp_path / f"take{suffix}"), "--json"]) == 0
    printed = capfd.readouterr().out
    report = json.loads(printed[printed.index("{") :])  # Under pytest, the glTF importer logs past the muting.
    figures = [report[name] for name in ("frames", "skate", "penetration", "floating")]
    assert figures == pytest.approx([61, 3, max(-1000 * height, 0), max(1000 * height, 0)], abs=0.2)


def test_the_command_prints_units_and_refuses_other_files(tmp_path, capsys):
    write_motions(tmp_path / "take.npz", [gliding()])
    assert main(["check", str(tmp_path / "take.npz")]) == 0
    assert "Skate: 3.0 mm a frame" in capsys.readouterr().out
    (tmp_path / "notes.txt").write_text("Not a motion.")
    assert main(["check", str(tmp_path / "notes.txt")]) == 1
    assert "not a known motion file" in capsys.readouterr().err


def test_the_button_measures_the_selected_rig(bpy):
    from motionwright.addon.bodies.mannequins import add_mannequin
    from motionwright.addon.runner import status

    add_mannequin(bpy.context, gliding(-0.03), "LiftedBody")
    assert bpy.ops.motionwright.check() == {"FINISHED"}
    assert {"Skate: 3.0 mm a frame", "Penetration: 30.0 mm"} <= set(status.outcomes["motionwright.check"].notes)
