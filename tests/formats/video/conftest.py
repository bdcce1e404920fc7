"""Videos made by code: of plain patterns, and of the shared footage cut down to a second or two."""

from itertools import islice

import numpy as np
import pytest

from motionwright.formats.video.decoding import open_video


@pytest.fixture
def clocks():
    """Upright 64x96 pictures whose grey tells their time, with a red top left corner."""

    def make(seconds):
        pictures = np.broadcast_to(
            np.round(100 * np.asarray(seconds) + 20)[:, None, None, None], (len(seconds), 96, 64, 3)
        )
        pictures = pictures.astype(np.uint8)
        pictures[:, :16, :16] = (255, 0, 0)
        return pictures

    return make


@pytest.fixture(scope="session")
def real_pictures(shared):
    """(N, height, width, 3) of a shared video's frames."""

    def read(name, frames, size):
        pictures = open_video(shared / "real" / "video" / name).pictures()
        return np.array(
            [each.shown(size)[..., :3] for each in islice(pictures, frames.start, frames.stop, frames.step)]
        )

    return read
