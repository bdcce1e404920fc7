import re
from dataclasses import replace
from importlib import import_module
from types import SimpleNamespace

import numpy as np
import pytest

from motionwright.benchmarks import __main__ as bench
from motionwright.benchmarks import bounds, contacts
from motionwright.benchmarks.report import Row, Skipped
from motionwright.benchmarks.scores import DEFAULTS, Measure, Scores
from motionwright.motion.body.smpl import FEET
from motionwright.scripts.sample import sample_motion

ERROR, SPEED = Row("error", 40, "mm", at_most=10), Row("speed", 10, "fps", higher=True)


@pytest.fixture
def run(monkeypatch, tmp_path):
    """Runs a benchmark that gives these rows, or raises these errors. `ERROR` and `SPEED` are recorded."""
    monkeypatch.setattr(bounds, "FOLDER", tmp_path)
    monkeypatch.setattr(bench, "FIGURES", tmp_path / "figures.md")
    monkeypatch.setattr(bench, "BENCHMARKS", {"made_up": ".made_up"})
    bench.FIGURES.write_text("Before\n\n<!-- made_up.rows -->\n| old |\n\nAfter\n", encoding="utf-8")

    def run(rows, *arguments):
        def group(sample):
            for row in rows:
                if isinstance(row, Exception):
                    raise row
                yield row

        monkeypatch.setattr(bench, "import_module", lambda *_: SimpleNamespace(GROUPS={"rows": group}))
        return bench.main(list(arguments))

    assert run([ERROR, SPEED], "--record") == 0
    return run


@pytest.mark.parametrize(
    ("rows", "status"),
    [
        ([replace(ERROR, value=41.9), replace(SPEED, value=5.1)], 0),
        ([replace(ERROR, value=42.1), SPEED], 1),
        ([ERROR, replace(SPEED, value=4.9)], 1),
        ([replace(ERROR, value=float("nan")), SPEED], 1),
        ([ERROR], 1),
        ([ERROR, SPEED, Row("new", 1)], 1),
        ([ERROR, Skipped("no files")], 0),
        ([ERROR, SPEED, ValueError("a crash")], 1),
    ],
)
def test_a_run_fails_on_a_regression_and_not_on_a_missed_goal(run, rows, status):
    assert run(rows) == status


def test_a_time_is_judged_only_on_the_processor_that_recorded_it(run, monkeypatch):
    monkeypatch.setattr(bounds, "_processor", lambda: "another")
    assert run([ERROR, replace(SPEED, value=1)]) == 0
    assert run([replace(ERROR, value=50), SPEED]) == 1


def test_a_part_of_the_clips_is_neither_judged_nor_recorded(run):
    assert run([replace(ERROR, value=99)], "made_up.rows", "--split", "val") == 0
    for arguments in (["--record", "--every", "2"], ["made_up.other"], ["other"]):
        with pytest.raises(SystemExit):
            run([ERROR], *arguments)


def test_recording_replaces_the_table_in_the_manual(run):
    assert bench.FIGURES.read_text(encoding="utf-8").split("|---|\n")[1].splitlines() == [
        "| error | **40 mm** |  | At most 10 |",
        "| speed | 10 fps |  |  |",
        "",
        "After",
    ]
    assert "old" not in bench.FIGURES.read_text(encoding="utf-8")


@pytest.mark.parametrize("name", bench.BENCHMARKS)
def test_every_group_has_its_place_in_the_manual(bpy, name):
    groups = import_module(bench.BENCHMARKS[name], bench.__package__).GROUPS
    assert set(groups) == set(re.findall(rf"<!-- {name}\.(\w+) -->", bench.FIGURES.read_text(encoding="utf-8")))


def test_the_baseline_is_the_strongest_and_an_ablation_is_compared_on_its_own_takes():
    scores, error = Scores("Test"), Measure("error")
    for way, values in {DEFAULTS: (1, 5), "weak": (9, 9), "strong": (2, 2), "ablated": (3,)}.items():
        for take, frames, value in zip("ab", (30, 10), values, strict=False):
            scores.add(take, frames, way, {error: value})
    assert scores.mean(error, "weak", "strong", no_worse=True) == Row("Test: error", 2, "mm", 2, "strong", 2)
    assert (scores.worst(error).value, scores.worst(error).note) == (5, "b")
    assert [(row.value, row.baseline) for row in scores.ablations(["ablated"], [error])] == [(3, 1)]


def test_the_measures_of_contact_find_what_was_put_in():
    truth = sample_motion()
    joints, down = truth.positions(), contacts.standing(truth)
    assert 0.3 < down.mean() < 0.9
    assert contacts.kink(joints, truth) == contacts.penetration(truth, truth) == 0

    sliding = np.arange(len(truth))[:, None, None] * np.array([0.004, 0, 0]) + np.zeros((4, 3))
    assert contacts.skate(sliding, truth) == pytest.approx(4)
    sunk = replace(truth, root_positions=truth.root_positions - (0, 0, 0.03))
    assert contacts.penetration(sunk, truth) == pytest.approx(30, abs=3)

    strike = np.flatnonzero(down[1:, 0] & ~down[:-1, 0])[0] + 1
    joints[strike + 1 :, FEET[0], 0] += 0.037
    assert 25 < contacts.kink(joints, truth) <= 37.1
    assert contacts.kink(joints, truth, unlocked=joints) == 0
