"""A walking person as a camera sees them, for every format to write in its own way."""

import json
import struct
from dataclasses import dataclass

import numpy as np
import pytest

from motionwright.formats.keypoints.layouts import LAYOUTS
from motionwright.motion.body.landmarks import landmark_positions
from motionwright.motion.footage.keypoints import BODY_POINTS, POINT


@dataclass
class Shot:
    pixels: np.ndarray  # (T, 24, 2)
    size: tuple = (1280, 720)

    def points(self, layout, score=0.9, fractions=False):
        """(T, K, 3) in a layout. Points that capture does not use sit on the chest."""
        chest = self.pixels[:, [POINT["left_shoulder"], POINT["right_shoulder"]]].mean(axis=1)
        xy = np.stack([self.pixels[:, POINT[name]] if name in POINT else chest for name in LAYOUTS[layout]], axis=1)
        xy = xy / self.size if fractions else xy
        return np.concatenate([xy, np.full((*xy.shape[:2], 1), score)], axis=-1)

    def check(self, footage, layout, gaps=(), person=0):
        """The footage has exactly this layout's points, in the right places, on all frames but `gaps`."""
        body = footage.people[person].select(BODY_POINTS)
        expected = np.tile([name in LAYOUTS[layout] for name in BODY_POINTS], (len(self.pixels), 1))
        expected[list(gaps)] = False
        np.testing.assert_array_equal(body.confidence > 0, expected)
        np.testing.assert_allclose(body.pixels[expected], self.pixels[expected], atol=0.1)
        assert body.confidence.max() <= 1

    def moved(self, right, scale=1.0):
        return Shot((self.pixels - (640, 360)) * scale + (640 + right, 360), self.size)


@pytest.fixture
def body(walk):
    """(61, 24, 3) `BODY_POINTS` in the world."""
    return landmark_positions(walk.positions(), walk.world_rotations()).astype(float)


@pytest.fixture
def shot(body):
    x, y, z = np.moveaxis(body[:20], -1, 0)
    return Shot(np.stack([x, 0.9 - z], axis=-1) * 1200 / (y + 5)[..., None] + (640, 360))


@pytest.fixture
def save(tmp_path):
    """Writes bytes, text, or anything else as JSON."""

    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if not isinstance(content, str | bytes):
            content = json.dumps(content, default=np.ndarray.tolist)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def save_table(save):
    return lambda name, rows, mark=",": save(name, "".join(mark.join(map(str, row)) + "\n" for row in rows))


@pytest.fixture
def save_openpose(save):
    """Writes a file a frame for each person's (T, K, C) points, and gives the files."""

    def write(*people, name="take/clip_{:012}_keypoints.json", first=0, key="pose_keypoints_2d"):
        return [
            save(name.format(first + frame), {"people": [{key: pose.ravel()} for pose in poses]})
            for frame, poses in enumerate(zip(*people, strict=True))
        ]

    return write


@pytest.fixture
def mp4():
    """Makes the header of an MP4 with a sound track before its picture, after the media."""

    def box(name, *parts):
        return struct.pack(">I4s", 8 + sum(map(len, parts)), name) + b"".join(parts)

    def make(size, frames, ticks=(30000, 1001), turned=False):
        matrix = struct.pack(
            ">9i", *((0, 65536, 0, -65536, 0) if turned else (65536, 0, 0, 0, 65536)), 0, 0, 0, 1 << 30
        )
        samples = box(
            b"stbl",
            box(b"stsd", bytes(8), box(b"avc1", bytes(24), struct.pack(">HH", *size))),
            box(b"stts", struct.pack(">4I", 0, 1, frames, ticks[1])),
        )
        timing = box(b"mdhd", bytes(12), struct.pack(">II", ticks[0], 0))
        media = box(b"mdia", timing, box(b"hdlr", bytes(8), b"vide"), box(b"minf", samples))
        sound = box(b"trak", box(b"mdia", box(b"hdlr", bytes(8), b"soun")))
        picture = box(b"trak", box(b"tkhd", bytes(40), matrix, bytes(8)), media)
        return box(b"ftyp", b"isom") + box(b"mdat", bytes(99)) + box(b"moov", sound, picture)

    return make
