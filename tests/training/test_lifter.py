import numpy as np
import pytest
import torch

from motionwright.models.lifter.features import OUTPUTS, VERSION, WINDOW
from motionwright.models.runtime import SHIPPED, load_network
from motionwright.motion.body import metrics
from motionwright.motion.body.smpl import FEET, SMPL
from motionwright.scripts.sample import sample_motion
from motionwright.training.batches import MotionPool
from motionwright.training.corpus import Clip
from motionwright.training.export import load_onnx
from motionwright.training.lifter import __main__ as trainer
from motionwright.training.lifter.examples import film
from motionwright.training.lifter.losses import LifterLosses
from motionwright.training.lifter.network import Lifter

CLIPS = [Clip("sample", sample_motion())]


@pytest.fixture(scope="module")
def windows():
    return MotionPool(CLIPS).sample(np.random.default_rng(0), 8, WINDOW)


def test_varied_bodies_keep_their_feet_planted(windows):
    for feet, contacts in zip(
        windows.positions[:, :, FEET].swapaxes(0, 1), windows.contacts[..., :4].swapaxes(0, 1), strict=True
    ):
        assert metrics.skate(feet, SMPL.rest_positions[FEET, 2], contacts) < 2.5
        assert metrics.penetration(feet, SMPL.rest_positions[FEET, 2]) < 20


def test_the_shipped_file_loads_back_into_the_trainer(windows):
    batch, network = film(np.random.default_rng(0), windows), Lifter()
    with torch.no_grad():
        untrained = LifterLosses(network)(batch)["joints"]
        load_onnx(network, SHIPPED / "lifter.onnx")
        assert LifterLosses(network)(batch)["joints"] < untrained / 4
        expected = network(batch["features"], batch["camera"])
    shipped = load_network("lifter", VERSION)
    found = shipped.run(**{name: batch[name].numpy() for name in ("features", "camera") if shipped.takes(name)})
    for name, values in found.items():
        np.testing.assert_allclose(values, expected[OUTPUTS.index(name)], atol=2e-3)


def test_a_run_resumes_and_leaves_a_usable_network(tmp_path, monkeypatch):
    monkeypatch.setattr(trainer, "run_clips", lambda *_: CLIPS)
    arguments = [str(tmp_path), "--data", str(tmp_path), "--batch", "2", "--start", str(SHIPPED / "lifter.onnx")]
    trainer.main([*arguments, "--minutes", "0.001"])
    first = torch.load(tmp_path / "checkpoint.pt")
    trainer.main([*arguments, "--minutes", str(first["seconds"] / 60 + 1e-6)])
    assert torch.load(tmp_path / "checkpoint.pt")["step"] == first["step"] + 1
    assert load_network("lifter", VERSION, folder=tmp_path).path.parent == tmp_path
