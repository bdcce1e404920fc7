"""A pickle that names anything outside the allow-list is refused unrun, however it is named and wrapped."""

import copyreg
import io
import pickle
import sys
import zlib

import numpy as np
import pytest

from motionwright.benchmarks.inputs.made_up_files import as_zip
from motionwright.formats.io.numpy_files import load_numpy

# Importing this module leaves one mark, and calling its function another.
WITNESS = "from pathlib import Path\nPath(__file__ + '.imported').touch()\ndef run(): Path(__file__ + '.ran').touch()"
NAMINGS = {
    "GLOBAL": b"\x80\x02cwitness\nrun\n)R.",
    "STACK_GLOBAL": b"\x80\x04Vwitness\nVrun\n\x93)R.",
    "INST": b"\x80\x02(iwitness\nrun\n.",
    "through an allowed name": b"\x80\x04Vcollections\nVOrderedDict.__init__\n\x93.",
    "a builtin": b"\x80\x02cbuiltins\n__import__\nVwitness\n\x85R.",
}


def in_npy(data):
    file = io.BytesIO()
    np.lib.format.write_array_header_1_0(file, {"descr": "|O", "fortran_order": False, "shape": ()})
    return file.getvalue() + data


def in_joblib(data):
    state = b"(Vshape\n)Vorder\nVC\nVdtype\ncnumpy\ndtype\nVO8\n\x85Rd"
    return b"\x80\x02cjoblib.numpy_pickle\nNumpyArrayWrapper\n)\x81" + state + b"b" + data + b"."


WRAPPINGS = {
    "bare": bytes,
    "compressed": zlib.compress,
    "joblib": in_joblib,
    "npy": in_npy,
    "npz": lambda data: as_zip({"poses.npy": in_npy(data)}),
    "torch": lambda data: as_zip({"a/data.pkl": data}),
}


@pytest.fixture
def marks(tmp_path, monkeypatch):
    (tmp_path / "witness.py").write_text(WITNESS)
    monkeypatch.syspath_prepend(tmp_path)
    yield lambda: sorted(path.suffix for path in tmp_path.glob("witness.py.*"))
    sys.modules.pop("witness", None)


def test_the_witness_tells_when_it_is_run(marks):
    pickle.loads(NAMINGS["GLOBAL"])
    assert marks() == [".imported", ".ran"]


@pytest.mark.parametrize("wrapping", WRAPPINGS)
def test_refused_unrun(refusal, marks, wrapping):
    for data in NAMINGS.values():
        for kind in ("footage", "motion", "body model"):
            assert "could run code" in refusal(kind, WRAPPINGS[wrapping](data))
    assert marks() == []


def test_a_name_that_another_unpickler_has_cached_is_refused(refusal, marks):
    copyreg.add_extension("witness", "run", 240)
    try:
        pickle.loads(b"\x80\x02\x82\xf0.")
        assert "could run code" in refusal("motion", b"\x80\x02\x82\xf0)R.")
    finally:
        copyreg.remove_extension("witness", "run", 240)
    assert marks() == [".imported"]


def test_characters_that_do_not_exist_are_damage(refusal, tmp_path):
    np.save(tmp_path / "a.npy", np.array("male"))
    assert load_numpy(tmp_path / "a.npy") == "male"
    for data in ((tmp_path / "a.npy").read_bytes(), pickle.dumps(np.array("male")), pickle.dumps(np.str_("male"))):
        assert "damaged" in refusal("motion", data.replace(b"m\0\0\0", b"m\0\0\x7f"))
