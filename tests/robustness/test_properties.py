"""What is written reads back the same, for any content. The examples are the same on every run."""

import json
import pickle

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from motionwright.benchmarks.inputs.made_up_files import samples
from motionwright.formats.io.containers import load_content
from motionwright.formats.io.joblib import load_joblib
from motionwright.formats.io.tables import parse_table
from motionwright.formats.io.text import read_text
from motionwright.formats.keypoints import read_footage
from motionwright.formats.keypoints.feeds.stream import StreamFeed
from motionwright.formats.mocap.amass import write_amass
from motionwright.formats.mocap.bvh import bvh_text, read_bvh
from motionwright.formats.mocap.motions import read_motion
from motionwright.formats.scene.polygons import triangulated
from motionwright.motion.body.skeleton import Skeleton
from motionwright.motion.body.smpl import SMPL
from motionwright.motion.editing.frame_lists import parse_frames
from motionwright.motion.math import rotations as rot
from motionwright.motion.motion import Motion

seeded = settings(max_examples=15, derandomize=True, database=None, deadline=None, suppress_health_check=HealthCheck)
generators = st.integers(0, 2**32).map(np.random.default_rng)
any_array = arrays.arrays(
    arrays.scalar_dtypes() | arrays.unicode_string_dtypes() | arrays.byte_string_dtypes(),
    arrays.array_shapes(min_dims=0, min_side=0),
)
words = st.text("abé名 _", max_size=5)
scalars = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | words


def nested(leaves):
    return st.recursive(
        leaves, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(words, inner, max_size=3), max_leaves=4
    )


def moving(skeleton, rng):
    return Motion(skeleton, rot.normalize(rng.normal(size=(3, len(skeleton), 4))), rng.normal(size=(3, 3)), 24.0)


@seeded
@given(nested(scalars | any_array | st.binary() | st.frozensets(st.integers())), st.integers(0, 5))
def test_pickles_load_as_python_loads_them(tmp_path, content, protocol):
    (tmp_path / "a").write_bytes(data := pickle.dumps(content, protocol))
    np.testing.assert_equal(load_joblib(tmp_path / "a"), pickle.loads(data))


@seeded
@given(any_array, st.sampled_from([np.savez, np.savez_compressed]))
def test_npz(tmp_path, array, save):
    save(tmp_path / "a.npz", plain=array, turned=array.T)
    loaded = load_content(tmp_path / "a.npz")
    np.testing.assert_equal(loaded, {"plain": array, "turned": array.T})
    assert (loaded["plain"].dtype, loaded["plain"].shape) == (array.dtype, array.shape)


@seeded
@given(
    st.lists(words), st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]), st.sampled_from(["\n", "\r\n", "\r"])
)
def test_text_in_any_encoding(tmp_path, lines, encoding, end):
    (tmp_path / "a").write_bytes(end.join(["frame", *lines]).encode(encoding))
    assert read_text(tmp_path / "a") == "\n".join(["frame", *lines])


@seeded
@given(
    arrays.arrays(float, arrays.array_shapes(min_dims=2, max_dims=2, min_side=2), elements=st.floats(-1e9, 1e9)),
    st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", "|."]),
)
def test_tables_with_any_marks(numbers, marks):
    rows = [[f"c{n}" for n in range(numbers.shape[1])], *numbers.tolist()]
    text = "".join(marks[0].join(str(cell).replace(".", marks[1]) for cell in row) + "\n" for row in rows)
    table = parse_table(text, "a")
    assert (table.head, table.numbers.tolist()) == (rows[:1], rows[1:])


@seeded
@given(
    st.lists(st.dictionaries(words, scalars | st.lists(scalars, max_size=2), max_size=2), max_size=4),
    st.sampled_from([None, 1]),
    st.sampled_from(["\n", "\nlog\n"]),
)
def test_a_stream_gives_its_values_however_they_are_laid_out(tmp_path, values, indent, between):
    (tmp_path / "a").write_text(between.join(json.dumps(value, indent=indent) for value in values))
    with (tmp_path / "a").open("rb") as file:
        assert [arrival.content for arrival in StreamFeed(file.fileno())] == values


@seeded
@given(st.integers(1, 12), generators)
def test_bvh_on_any_tree(tmp_path, count, rng):
    parents = (-1, *(int(rng.integers(joint)) for joint in range(1, count)))
    motion = moving(Skeleton(tuple(f"j{n}" for n in range(count)), parents, rng.normal(size=(count, 3))), rng)
    (tmp_path / "a.bvh").write_text(bvh_text(motion))
    back = read_bvh(tmp_path / "a.bvh").motion
    order = [back.skeleton.names.index(name) for name in motion.skeleton.names]
    assert back.positions()[:, order] == pytest.approx(motion.positions(), abs=1e-5)


@seeded
@given(generators)
def test_amass_for_any_pose(tmp_path, rng):
    write_amass(tmp_path / "a.npz", motion := moving(SMPL, rng))
    assert read_motion(tmp_path / "a.npz").motion.positions() == pytest.approx(motion.positions(), abs=1e-6)


@seeded
@given(st.integers(4, 150), generators, st.booleans())
def test_triangles_cover_a_polygon_exactly(count, rng, is_spiral):
    if is_spiral:  # a strip, which has ears only at its two ends
        turns = np.linspace(0, min(count / 4, 20), count)
        outline = np.concatenate([(turns + 3) * np.exp(1j * turns), ((turns + 2) * np.exp(1j * turns))[::-1]])
    else:
        outline = rng.uniform(0.1, 1, count) * np.exp(2j * np.pi * np.arange(count) / count)
    flat = np.column_stack([outline.real, outline.imag, 0 * outline.real])
    vertices = rot.rotate(rot.normalize(rng.normal(size=4)), flat)
    first, second, third = np.moveaxis(vertices[triangulated(vertices, np.arange(len(flat))[None])], 1, 0)
    area = np.linalg.norm(np.cross(second - first, third - first), axis=1).sum()
    assert area == pytest.approx((outline.conj() * np.roll(outline, -1)).imag.sum())


@seeded
@given(st.lists(st.tuples(st.integers(-50, 50), st.integers(0, 9)), min_size=1))
def test_frame_lists(ranges):
    typed = ", ".join(f"{first}-{first + more}" if more else str(first) for first, more in ranges)
    assert parse_frames(typed) == sorted({first + step for first, more in ranges for step in range(more + 1)})


@settings(seeded, max_examples=5)
@given(generators)
def test_named_points_may_come_in_any_order_and_number_in_each_frames_file(tmp_path, rng):
    frames = [frame["keypoints"] for frame in samples()["named_frames"].content]
    listed = [[points[n] for n in rng.permutation(17)[: 17 if t == 3 else 15]] for t, points in enumerate(frames)]
    for t, points in enumerate(listed):
        (tmp_path / f"{t}.json").write_text(json.dumps({"keypoints": points}))
    (person,) = read_footage(tmp_path, size=(1920, 1080)).people
    for t, points in enumerate(listed):
        found = person.select(tuple(point["name"] for point in points)).pixels[t]
        assert found == pytest.approx(np.array([(point["x"], point["y"]) for point in points]), abs=0.01)
