from dataclasses import replace

import numpy as np
import pytest
import torch

from motionwright.benchmarks.jobs.adapt.shots import adapt_on, sightings_of
from motionwright.formats.adaptation import Settings, read_record, round_folder
from motionwright.models.lifter.features import VERSION, WINDOW
from motionwright.models.runtime import load_network
from motionwright.motion.body import metrics
from motionwright.motion.body.landmarks import IS_LIMB_POINT, landmark_positions
from motionwright.motion.body.smpl import FEET, LIMB_JOINTS, SMPL
from motionwright.motion.footage.camera import to_rays
from motionwright.motion.footage.fitting.aiming import aim
from motionwright.motion.footage.fitting.lifted import Sightings
from motionwright.motion.math import rotations as rot
from motionwright.scripts.sample import sample_motion
from motionwright.training.adapt import cameras, estimator, judging, rounds, stages
from motionwright.training.adapt.lifting import fitted, lift_take
from motionwright.training.adapt.made_up import made_up_motion
from motionwright.training.batches import MotionPool
from motionwright.training.corpus import Clip
from motionwright.training.lifter.cameras import Viewpoints, random_cameras
from motionwright.training.lifter.network import Lifter, load_lifter
from motionwright.training.lifter.practice import export_lifter

ALONE = Settings(rounds=2, steps=2, takes=1, imitator=False, hallucinator=False, cameras="random")


@pytest.fixture
def takes(shots):
    return [sightings_of(shot) for shot in shots[:2]]


@pytest.fixture
def tiny(tmp_path, monkeypatch):
    """An untrained lifter, and batches to match."""
    monkeypatch.setattr(estimator, "_BATCH", 2)
    torch.manual_seed(0)
    export_lifter(Lifter(24, 1), tmp_path / "lifter.onnx")
    return tmp_path / "lifter.onnx"


def test_made_up_motion_stands_on_the_floor_and_walks_forwards():
    rng, ahead = np.random.default_rng(0), []
    for motion in (made_up_motion(rng) for _ in range(12)):
        lowest = (motion.positions()[:, FEET, 2] - SMPL.rest_positions[FEET, 2]).min(axis=1)
        assert np.abs(lowest).mean() < 0.01
        facing = rot.rotate(motion.rotations[1:, 0], np.array([0, -1.0, 0]))
        ahead.append(30 * np.sum(np.diff(motion.root_positions, axis=0) * facing, axis=1).mean())
    assert max(ahead) > 0.5
    assert min(ahead) > -0.3


def test_a_take_comes_back_as_its_motion_on_the_standard_body(shots):
    lifted = lift_take(load_network("lifter", VERSION), sightings_of(shots[0]))
    motion = fitted(lifted)
    assert motion.skeleton is SMPL
    assert metrics.pa_mpjpe(*(each.positions()[:, LIMB_JOINTS] for each in (motion, shots[0].truth))) < 70


def test_the_judge_sees_a_wrong_depth_more_clearly_than_the_keypoints_do(takes, monkeypatch):
    lifter, lift = load_network("lifter", VERSION), judging.lift

    def inside_out(network, take):
        """The figure's mirror image in depth, which lies on the keypoints nearly as well."""
        figure = lift(network, take)
        sight, joints = rot.normalize(figure.pelvis)[:, None], figure.joints()
        mirrored = joints - 2 * sight * np.sum((joints - figure.pelvis[:, None]) * sight, axis=-1, keepdims=True)
        rotations = figure.rotations.copy()
        for joint in LIMB_JOINTS[2:6] + LIMB_JOINTS[8:]:
            parent = SMPL.parents[joint]
            turn = rot.from_to(*(each[:, joint] - each[:, parent] for each in (joints, mirrored)))
            rotations[:, parent] = rot.multiply(turn, rotations[:, parent])
        return replace(figure, rotations=rotations)

    def on_keypoints(lift):
        return np.mean([judging.limb_gaps(aim(lift(lifter, take), take)[0], take).mean() for take in takes])

    sound = judging.held_aside_error(lifter, takes)
    monkeypatch.setattr(judging, "lift", inside_out)
    assert judging.held_aside_error(lifter, takes) / sound > 1.25 * on_keypoints(inside_out) / on_keypoints(lift)


def filmed(rng, windows, viewpoints):
    turn, place = random_cameras(rng, windows.positions[..., 0, :], np.zeros(len(windows.offsets), bool), viewpoints)
    points = landmark_positions(windows.positions, windows.world_rotations) - place[..., None, :]
    return to_rays(points @ rot.quat_to_matrix(turn))


@pytest.mark.parametrize(("elevation", "roll", "distance"), [(0.7, 0.0, 3.0), (0.0, 0.4, 8.0)])
def test_learned_cameras_stand_where_the_footage_was_filmed_from(elevation, roll, distance):
    rng, pool = np.random.default_rng(0), MotionPool([Clip("", sample_motion())])
    torch.manual_seed(0)
    windows = pool.sample(rng, 256, 2)
    real = Viewpoints(rng.uniform(0, 7, 256), *(np.full(256, each) for each in (elevation, roll, distance)))
    take = Sightings(filmed(rng, windows, real)[0], np.ones((256, 24)))
    found = cameras.learn_cameras(rng, pool, [take], 300).viewpoints(rng, windows)
    assert np.median(found.elevation) == pytest.approx(elevation, abs=0.17)
    assert np.median(found.roll) == pytest.approx(roll, abs=0.1)
    assert np.median(found.distance) == pytest.approx(distance, rel=0.2)
    assert cameras.learn_cameras(rng, pool, [replace(take, confidence=take.confidence * ~IS_LIMB_POINT)], 1) is None


def test_only_a_better_lifter_is_kept_and_a_round_remembers_the_last(tmp_path, takes, tiny, monkeypatch):
    pools = []
    monkeypatch.setattr(estimator, "MotionPool", lambda clips: pools.append(len(clips)) or MotionPool(clips))
    errors = iter([100.0, 90.0, 89.9])
    monkeypatch.setattr(rounds, "_judge", lambda *_: next(errors))
    models = tmp_path / "models"
    record = adapt_on(models, takes, 1, tiny, replace(ALONE, made_up=True))
    assert pools == [2, 4]
    assert [(each.kept, each.error) for each in record.rounds] == [(["lifter"], 90), ([], 90)]
    first, second = ((round_folder(models, number) / "lifter.onnx").read_bytes() for number in (1, 2))
    assert (models / "lifter.onnx").read_bytes() == first != second
    assert (
        load_lifter(models / "lifter.onnx")(torch.zeros(1, WINDOW, 78), torch.zeros(1, WINDOW, 6))[0].isfinite().all()
    )
    assert (models / "progress.png").read_bytes().startswith(b"\x89PNG")


def test_an_interrupted_run_ends_as_an_unbroken_one_does(tmp_path, takes, tiny, monkeypatch):
    whole, broken, settings = tmp_path / "whole", tmp_path / "broken", replace(ALONE, rounds=1)
    expected = adapt_on(whole, takes, 1, tiny, settings)

    def interrupt(*_):
        raise KeyboardInterrupt

    # First in training, and then between keeping the network and writing that down.
    for module, name in ((stages, "teach_lifter"), (rounds, "plot_progress")):
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(module, name, interrupt)
            adapt_on(broken, takes, 1, tiny, settings)
        monkeypatch.setattr(stages, "lift_take", None)  # What was done is not done again.
    assert read_record(broken).rounds == []
    assert adapt_on(broken, takes, 1, tiny, settings).rounds[0].errors == expected.rounds[0].errors
    assert (broken / "lifter.onnx").read_bytes() == (whole / "lifter.onnx").read_bytes()


def test_a_run_from_scratch_trains_all_three_and_opens_no_shipped_network(tmp_path, takes, tiny, monkeypatch):
    monkeypatch.setattr("motionwright.models.runtime.SHIPPED", tmp_path / "nowhere")
    monkeypatch.setattr(rounds, "SMALL", (24, 1))
    monkeypatch.setattr(rounds, "_CLEARLY_BETTER", dict.fromkeys(rounds._CLEARLY_BETTER, np.inf))
    models = tmp_path / "models"
    (outcome,) = adapt_on(models, takes, 1, None, Settings(rounds=1, steps=2, takes=1), from_scratch=True).rounds
    assert outcome.kept == ["lifter", "hallucinator", "imitator"]
    assert all(np.isfinite(pair).all() and pair[0] != pair[1] for pair in list(outcome.errors.values())[:2])
    assert [path.name for path in models.glob("*.onnx")] == ["lifter.onnx"]
    assert (models / "work" / "imitator.onnx").read_bytes() == (round_folder(models, 1) / "imitator.onnx").read_bytes()
