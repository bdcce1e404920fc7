"""The short form of `make bench ONLY=fuzz`."""

import sys
import warnings

import numpy as np
import pytest

from motionwright.benchmarks.formats import fuzz
from motionwright.benchmarks.inputs.made_up_files import samples
from motionwright.motion.errors import MotionwrightError

ONCE_FAILED = {"arrays.pkl": [175], "caliscope.csv": [1], "videopose3d.npz": [23], "joints.npz": [27, 32, 33, 66]}


@pytest.mark.parametrize("kind", fuzz.READERS)
def test_a_sample_is_read_and_a_damaged_one_is_read_or_refused(tmp_path, kind):
    for sample in (each for each in samples().values() if each.kind == kind):
        (tmp_path / sample.name).write_bytes(sample.encode(sample.content))
        assert fuzz.outcome(kind, tmp_path / sample.name) == "read", sample.name
        outcomes = fuzz.fuzz(sample, [*range(100, 106), *ONCE_FAILED.get(sample.name, ())], tmp_path)
        assert {seed: what for seed, what in outcomes.items() if what not in ("read", "refused")} == {}, sample.name
        (tmp_path / sample.name).unlink()


def two_lines(_):
    raise MotionwrightError("One.\nTwo.")


@pytest.mark.parametrize(
    ("reader", "fault"),
    [
        (lambda _: [][0], "IndexError"),
        (lambda _: [np.nan], "not finite"),
        (lambda _: warnings.warn("overflow", RuntimeWarning, stacklevel=1), "overflow"),
        (two_lines, "not one line"),
    ],
)
def test_the_fuzzer_sees_each_kind_of_fault(monkeypatch, tmp_path, reader, fault):
    monkeypatch.setitem(fuzz.READERS, "faulty", reader)
    assert fault in fuzz.outcome("faulty", tmp_path)


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits")
def test_the_caps_hold():
    with pytest.raises(MemoryError), fuzz.capped(megabytes=100):
        np.empty(1 << 30, np.uint8)
    with pytest.raises(fuzz.Hang), fuzz.capped(seconds=0.01):
        while True:
            pass
