"""Pickles, numpy files and torch files load as data, and as nothing else."""

import fractions
import pickle

import numpy as np
import pytest

from motionwright.formats.io import limits
from motionwright.formats.io.joblib import load_joblib
from motionwright.formats.io.numpy_files import load_numpy
from motionwright.formats.io.torch_files import load_torch
from motionwright.motion.errors import MotionwrightError

DATA = {
    "big_endian": np.arange(6, dtype=">f8").reshape(2, 3),
    "fortran": np.asfortranarray(np.arange(6).reshape(2, 3)),
    "objects": np.array([{"a": 1}, None], object),
    "words": np.array(["left", "right"]),
    "nested": [(np.float32(1.5), np.str_("a")), {2}, b"bytes"],
}


@pytest.mark.parametrize("protocol", [0, 2, 4, 5])
def test_plain_data(tmp_path, protocol):
    (tmp_path / "a").write_bytes(pickle.dumps(DATA, protocol))
    np.testing.assert_equal(load_joblib(tmp_path / "a"), DATA)


@pytest.mark.parametrize("module", [b"numpy.core", b"numpy._core"])
def test_either_numpy(tmp_path, module):
    data = pickle.dumps(DATA, 2).replace(b"numpy._core", b"numpy.core").replace(b"numpy.core", module)
    (tmp_path / "a").write_bytes(data)
    np.testing.assert_equal(load_joblib(tmp_path / "a"), DATA)


def test_other_classes_need_allowing(tmp_path):
    np.savez(tmp_path / "a.npz", share={"half": fractions.Fraction(1, 2)})
    with pytest.raises(MotionwrightError, match=r"fractions\.Fraction"):
        load_numpy(tmp_path / "a.npz")
    assert load_numpy(tmp_path / "a.npz", {("fractions", "Fraction"): fractions.Fraction}) == {"share": {"half": 0.5}}


def test_npz_and_its_limit(tmp_path, monkeypatch):
    np.savez_compressed(tmp_path / "a.npz", zeros=np.zeros(9999), fortran=DATA["fortran"], data=DATA)
    np.testing.assert_equal(
        load_numpy(tmp_path / "a.npz"), {"zeros": np.zeros(9999), "fortran": DATA["fortran"], "data": DATA}
    )
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 9999)
    with pytest.raises(MotionwrightError, match="unpacks"):
        load_numpy(tmp_path / "a.npz")


def test_cut_off(tmp_path):
    (tmp_path / "a").write_bytes(pickle.dumps(DATA)[:-30])
    with pytest.raises(MotionwrightError, match="cut off"):
        load_joblib(tmp_path / "a")


def test_torch_views_and_types(tmp_path):
    torch = pytest.importorskip("torch")
    grid = torch.arange(12.0).reshape(3, 4)
    tensors = {"view": grid[1:, ::2].T, "half": grid.bfloat16(), "one": grid[1, 1], "none": grid[:0]}
    torch.save(tensors, tmp_path / "a.pt")
    np.testing.assert_equal(load_torch(tmp_path / "a.pt"), {key: each.float().numpy() for key, each in tensors.items()})
