import numpy as np
import pytest
import torch

from motionwright.models.filler.contacts import load_contacts, predict_contacts
from motionwright.models.runtime import SHIPPED
from motionwright.motion.errors import MotionwrightError
from motionwright.scripts.sample import sample_motion
from motionwright.training.contacts import __main__ as trainer
from motionwright.training.corpus import Clip
from motionwright.training.data import collection
from motionwright.training.export import load_onnx
from motionwright.training.filler.network import Filler, layout_in
from motionwright.training.history import read_history
from motionwright.training.lifter.network import load_lifter


def test_a_run_goes_on_from_an_onnx_file_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(collection, "gather", lambda *_: [Clip("sample", sample_motion())])
    monkeypatch.setattr(trainer, "_CHECKED_WINDOWS", 2)
    start = SHIPPED / "contacts.onnx"
    trainer.main(
        [str(tmp_path), "--data", ".", "--start", str(start), "--minutes", "1e-6", "--frames", "300", "--bf16"]
    )
    before, after = read_history(start), read_history(tmp_path / "contacts.onnx")
    assert after.steps == before.steps + 1 and after.core_seconds > before.core_seconds > 0
    assert after.curve[:-1] == before.curve and after.curve[-1]["val_feet_f1"] > 0.8
    assert predict_contacts(load_contacts(models=tmp_path), sample_motion()).shape == (180, 10)


@torch.no_grad()
def test_deepening_a_network_leaves_its_answers_as_they_were():
    layout = layout_in(SHIPPED / "filler.onnx")
    fillers = Filler(layout), Filler(layout + "ag")
    for filler in fillers:
        load_onnx(filler, SHIPPED / "filler.onnx")
    lifters = [load_lifter(SHIPPED / "lifter.onnx", extra) for extra in ("", "gag")]
    for (plain, deeper), widths in ((fillers, (399, 55)), (lifters, (78, 6))):
        inputs = [torch.randn(1, 96, width) for width in widths]
        np.testing.assert_allclose(deeper(*inputs)[0], plain(*inputs)[0], atol=1e-5)


def test_another_networks_file_is_refused():
    with pytest.raises(MotionwrightError, match="another kind of network"):
        load_onnx(Filler(), SHIPPED / "imitator.onnx")
