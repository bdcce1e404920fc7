"""Input past the limits is refused, in little time and memory, and so is a small file that would grow past them."""

import bz2
import io
import json
import lzma
import pickle
import struct
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pytest

import motionwright
from motionwright.benchmarks.formats.fuzz import capped
from motionwright.benchmarks.inputs.made_up_files import as_npz, as_zip, samples, torch_file
from motionwright.formats.io import limits
from motionwright.formats.io.joblib import load_joblib
from motionwright.formats.io.tables import parse_number
from motionwright.formats.mocap.bvh import bvh_text, read_bvh
from motionwright.formats.scene.obj import read_obj

MEGABYTE = bytes(1 << 20)


def deflated_zeros(megabytes):
    """Blocks that stand alone can be repeated, which is far quicker than compressing them all."""
    packer = zlib.compressobj(wbits=-15)
    return (packer.compress(MEGABYTE) + packer.flush(zlib.Z_FULL_FLUSH)) * megabytes + packer.flush()


def inflating_npz(megabytes, stated_size):
    data = bytearray(as_zip({"poses.npy": deflated_zeros(megabytes)}))
    entry = data.rindex(b"PK\x01\x02")
    struct.pack_into("<H", data, entry + 10, zipfile.ZIP_DEFLATED)
    struct.pack_into("<I", data, entry + 24, stated_size)
    return bytes(data)


def npy_header(shape, dtype="<f8"):
    file = io.BytesIO()
    np.lib.format.write_array_header_1_0(file, {"descr": dtype, "fortran_order": False, "shape": shape})
    return file.getvalue()


def doubled(kind, times):
    value = kind([1.0])
    for _ in range(times):
        value = kind([value, value])
    return value


def holding_itself():
    loop = []
    loop += [loop, loop]
    return loop


def bvh(joints, frames=1, nested=False):
    own = "".join(f"JOINT j{n} {{ OFFSET 0 1 0\n{'' if nested else '}'}\n" for n in range(joints - 1))
    hierarchy = f"HIERARCHY\nROOT a {{ CHANNELS 1 Xrotation\n{own}{'}' * (joints if nested else 1)}"
    return f"{hierarchy}\nMOTION\nFrames: {frames}\nFrame Time: 0.04\n" + "0\n" * frames


def ring(corners):
    """A face whose corners lie anywhere, so that it crosses itself all over."""
    points = np.random.default_rng(0).random((corners, 2))
    return "".join(f"v {x} {y} 0\n" for x, y in points) + "f " + " ".join(map(str, range(1, corners + 1)))


def two_frames(last):
    return {"pose": np.zeros((2, 72)), "frame_ids": np.array([0, last])}


def crowd(count, frames):
    pose = samples()["alphapose.json"].content[0]["keypoints"]
    return json.dumps([{"image_id": frame, "keypoints": pose} for frame in range(frames) for _ in range(count)])


def own_columns():
    head = [
        ["individuals", *(f"i{n}" for n in range(3000))],
        ["bodyparts", *(f"p{n}" for n in range(3000))],
        ["coords", *"x" * 3000],
    ]
    return "".join(",".join(map(str, row)) + "\n" for row in [*head, *[[1] * 3001] * 9])


CASES = {
    "zip that says it is large": ("motion", lambda: inflating_npz(1, 3 << 30), "over 2 GB"),
    "zip that says it is small": ("motion", lambda: inflating_npz(1000, 100), "damaged"),
    "zip of bzip2": ("motion", lambda: as_zip({"poses.npy": MEGABYTE}, zipfile.ZIP_BZIP2), "not compressed as"),
    "array larger than its file": ("motion", lambda: npy_header((10**6, 10**6)), "damaged"),
    "vast array of nothing": ("motion", lambda: npy_header((10**12, 0, 22, 3)), "damaged"),
    "vast pickled array of nothing": ("motion", lambda: pickle.dumps(np.zeros((10**12, 0, 22, 3))), "damaged"),
    "tensor of one number": ("footage", lambda: torch_file(np.ones(1), (10**7, 17, 3), (0, 0, 0)), "repeats"),
    "tensor past its storage": ("footage", lambda: torch_file(np.ones(9), (5, 1), (2**60, 1)), "damaged"),
    "list of doubled lists": ("motion", lambda: pickle.dumps({"poses": doubled(list, 60)}), "over 2 GB"),
    "key of doubled tuples": ("motion", lambda: b"\x80\x02}N" + b"2\x86" * 60 + b"Ns.", "repeats"),
    "key of nested tuples": ("motion", lambda: b"\x80\x02}N" + b"\x85" * 200_000 + b"Ns.", "nested"),
    "list that holds itself": ("motion", lambda: pickle.dumps({"poses": holding_itself()}), "nested"),
    "bytes copied again and again": (
        "motion",
        lambda: b"\x80\x03cbuiltins\nbytes\nq\0B\0\0\x10\0" + MEGABYTE + b"\x85q\1" + b"h\0h\1R0" * 9999 + b".",
        "repeats",
    ),
    "vast element": ("motion", lambda: b"\x80\x02cnumpy\ndtype\nVO,V999999999\n\x85R.", "damaged"),
    "nested JSON": ("footage", lambda: '{"a":' * 100_000, "nesting"),
    "wide heading over short rows": ("footage", lambda: "x," * 20_000 + "\n" + "1,2\n" * 20_000, "gaps"),
    "a column for each person": ("footage", own_columns, "gaps"),
    "a key for each row": ("footage", lambda: json.dumps([{f"k{n % 4000}": 1} for n in range(40_000)]), "gaps"),
    "people far apart in time": ("motion", lambda: pickle.dumps({n: two_frames(999_000) for n in range(50)}), "gaps"),
    "long take": ("motion", lambda: pickle.dumps({0: two_frames(10**6)}), "1,000,000"),
    "long BVH": ("motion", lambda: bvh(1, 10**6 + 1), "1,000,000"),
    "many joints": ("motion", lambda: bvh(2001), "2000 joints"),
    "joints with no channels": ("motion", lambda: bvh(2000, 50_000), "gaps"),
    "BVH of blank lines": ("motion", lambda: "HIERARCHY\nMOTION Frames" + "\n" * 10**6 + "x", "no MOTION"),
    "BVH of spaces": ("motion", lambda: bvh(1).replace("ROOT a {", "ROOT" + " " * 10**6 + "\nx"), "out of place"),
    "crowd in one table": (
        "footage",
        lambda: "".join(f"0 .5 .5 .1 .1{' .5' * 51} {n + 1}\n" for n in range(9999)),
        "100",
    ),
    "crowd in stills": ("annotations", lambda: crowd(1001, 4), "1000"),
    "many corners": ("scene", lambda: ring(10_001), "10,000"),
    "endless line": ("stream", lambda: '{"a": "' + "x" * (5 << 20), "does not end"),
}


@pytest.mark.parametrize("case", CASES)
def test_refused(refusal, case):
    kind, make, cause = CASES[case]
    assert cause in refusal(kind, make())


@pytest.mark.parametrize("kind", ["footage", "motion", "scene", "body model", "vrm", "annotations"])
def test_a_large_file_is_refused_unread(refusal, tmp_path, kind):
    with (tmp_path / "file").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    assert "limit of 2 GB" in refusal(kind, None)


@pytest.mark.parametrize("compress", [zlib.compress, bz2.compress, lambda data: lzma.compress(data, preset=0)])
def test_a_compressed_pickle_is_measured_before_it_is_kept(refusal, monkeypatch, tmp_path, compress):
    content = MEGABYTE * 9
    (tmp_path / "file").write_bytes(compress(pickle.dumps(content)))
    assert load_joblib(tmp_path / "file") == content
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 8 << 20)
    assert "unpacks" in refusal("motion", None)


def test_a_stream_that_inflates_is_not_kept(refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 450 << 20)  # past the memory cap, yet quick to count up to
    assert "unpacks" in refusal("motion", b"\x78\x9c" + deflated_zeros(500))


def test_a_pickle_gets_no_memory_for_bytes_that_it_lacks(refusal):
    assert "damaged" in refusal("motion", b"\x80\x05\x96" + (1 << 34).to_bytes(8, "little") + b".")


def test_ordinary_repeats_still_load(tmp_path):
    frames = [[[0.0, 0.0, 0.0]] * 33] * 50_000
    (tmp_path / "a").write_bytes(pickle.dumps(frames))
    assert len(load_joblib(tmp_path / "a")) == len(frames)


@pytest.mark.parametrize("rate", [0, -30, 1e12, np.nan])
def test_a_senseless_rate_counts_as_none(tmp_path, rate):
    (tmp_path / "a").write_bytes(as_npz(samples()["joints.npz"].content | {"fps": rate}))
    with capped():
        assert motionwright.read_motion(tmp_path / "a").motion.fps == 30


def test_awkward_input_inside_the_limits_does_not_hang(tmp_path):
    (tmp_path / "a.obj").write_text(ring(1000))
    (tmp_path / "a.bvh").write_text("\n" * 10**6 + "x\n" + bvh(1100, nested=True))
    with capped(seconds=30):
        assert len(read_obj(tmp_path / "a.obj")[0].triangles) == 998
        assert bvh_text(read_bvh(tmp_path / "a.bvh").motion).count("JOINT") == 1099
        assert np.isnan(parse_number("1" * 10**6 + "x"))


def test_the_manual_states_the_limits():
    page = (Path(motionwright.__file__).parent / "docs" / "limits.md").read_text(encoding="utf-8")
    for figure in (
        f"{limits.MAX_FILE_BYTES >> 30} GB",
        f"{limits.MAX_NESTING} levels",
        f"{limits.MAX_FRAMES:,} frames",
        f"{limits.MAX_HOURS} hours",
        f"{limits.MIN_FPS:g} to {limits.MAX_FPS:,g} fps",
        f"{limits.MAX_CROWD} people",
        f"{limits.MAX_POINTS:,} points",
        f"{limits.MAX_JOINTS:,} joints",
        f"{limits.MAX_CONCAVE_CORNERS:,} corners",
        f"{limits.MAX_VALUE:,.0f}",
        f"{limits.FREE_GROWTH:,} numbers, and {limits.MAX_GROWTH} more",
    ):
        assert figure in page
