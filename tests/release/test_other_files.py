"""A release's saved keypoints, batch reports, models folders and networks are still read."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import motionwright
from motionwright import CaptureOptions, CleanOptions, InbetweenOptions, LiveCapture, LiveOptions
from motionwright.benchmarks.inputs.made_up_streams import openpose_people
from motionwright.commands.batch import schedule
from motionwright.formats.adaptation import read_record
from motionwright.models.runtime import Network
from motionwright.motion.body.metrics import mpjpe, pa_mpjpe
from motionwright.motion.body.smpl import LIMB_JOINTS
from motionwright.scripts.sample import sample_motion

NETWORKS = ("embodied", "filler", "hallucinator", "hands", "imitator", "lifter")
TRUTH = sample_motion().sampled(np.arange(110.0, 150.0), 30.0)
WALK = sample_motion().sampled(np.arange(20.0, 60.0), 30.0)


@pytest.fixture
def footage(stored):
    return motionwright.read_footage(stored / "wave.keypoints.json")


@pytest.fixture
def used(monkeypatch):
    """The files of the networks that have run."""
    paths, run = set(), Network.run
    monkeypatch.setattr(Network, "run", lambda self, **inputs: paths.add(self.path) or run(self, **inputs))
    return paths


@pytest.fixture(scope="module")
def weights(tmp_path_factory):
    """The first release's networks, as a user's models folder."""
    folder = tmp_path_factory.mktemp("weights")
    for name in NETWORKS:
        command = ["git", "show", f"a450ece:models/weights/{name}.onnx"]
        try:
            shown = subprocess.run(command, cwd=Path(__file__).parent, capture_output=True, check=True)
        except (OSError, subprocess.CalledProcessError):
            pytest.skip("the released networks are taken from git's history, which this copy lacks")
        (folder / f"{name}.onnx").write_bytes(shown.stdout)
    return folder


def error(motion):
    return pa_mpjpe(motion.positions()[:, LIMB_JOINTS], TRUTH.positions()[:, LIMB_JOINTS])


def test_saved_keypoints(footage, facts):
    (person,) = footage.people
    assert (len(person), footage.size, footage.fps) == (40, (1920, 1080), 30)
    wrist = person.pixels[0, person.names.index("right_wrist")]
    assert wrist == pytest.approx(facts["wave.keypoints.json"]["right_wrist"], abs=0.01)
    assert (person.confidence > 0).all(axis=0).sum() == 17 + 21


def test_the_shared_keypoints(shared):
    footage = motionwright.read_footage(shared / "released/a450ece/clip.keypoints.json")
    assert (len(footage.people[0]), footage.size, footage.fps) == (30, (1080, 1920), 60)
    (motion,) = motionwright.capture(footage, CaptureOptions(physics=False)).motions
    assert len(motion) == 30 and np.isfinite(motion.positions()).all()


def test_a_batch_goes_on_from_its_report(stored, tmp_path, monkeypatch):
    monkeypatch.setattr(schedule, "release", lambda: "0.1.0")  # Another version does every take again.
    takes, cleaned = (shutil.copytree(stored / "batch" / name, tmp_path / name) for name in ("takes", "cleaned"))
    os.utime(takes / "walk.bvh", (0, 0))
    report = motionwright.run_batch("clean", takes, cleaned, ["--no-physics", "--strength", "0.5"])
    bad, walk = report.takes.values()
    assert (bad.status, walk.status, walk.outputs, walk.figures["frames"]) == ("failed", "skipped", ["walk.bvh"], 10)
    assert (report.options["no_physics"], report.options["strength"]) == (True, 0.5)


def test_an_adapted_folder_has_its_record_and_its_lifter_runs(stored, facts, footage, used):
    (only,) = read_record(stored / "models").rounds
    assert [only.errors["lifter"][0], only.error] == facts["models"]["errors"]
    (motion,) = motionwright.capture(footage, CaptureOptions(models=stored / "models", physics=False)).motions
    assert stored / "models/lifter.onnx" in used and np.isfinite(motion.positions()).all()


@pytest.mark.parametrize(("embodied", "names"), [(False, ("lifter", "hands")), (True, ("embodied",))])
def test_the_released_networks_capture(weights, footage, used, embodied, names):
    (motion,) = motionwright.capture(footage, CaptureOptions(models=weights, embodied=embodied)).motions
    assert {weights / f"{name}.onnx" for name in names} <= used
    assert error(motion) < 60


def test_the_released_lifter_follows_live(weights, footage, used):
    live = LiveCapture(LiveOptions(models=weights, fps=30, size=footage.size))
    for person in openpose_people(footage.people[0]):
        pose = live.push({"people": [person]})
    assert weights / "lifter.onnx" in used
    assert pa_mpjpe(pose.positions()[:, LIMB_JOINTS], TRUTH.positions()[-4:-3, LIMB_JOINTS]) < 70


def test_the_released_networks_fill_and_simulate(weights, used):
    cleaned = motionwright.clean(WALK, CleanOptions(models=weights, missing=range(18, 24), physics_strength=1))
    takes = motionwright.inbetween(WALK, [*range(16), *range(26, 40)], InbetweenOptions(models=weights, variants=2))
    assert {weights / f"{name}.onnx" for name in ("filler", "hallucinator", "imitator")} <= used
    assert max(mpjpe(motion.positions(), WALK.positions()) for motion in (cleaned.motion, *takes.motions)) < 50
