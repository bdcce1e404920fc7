import json

import numpy as np
import pytest

from motionwright import write_motions
from motionwright.motion.editing.bridging import take
from motionwright.scripts.sample import write_sample


@pytest.fixture
def takes(tmp_path, walk):
    """Three takes of different lengths, one of them in an inner folder."""
    folder = tmp_path / "takes"
    (folder / "day 2").mkdir(parents=True)
    for name, frames in (("a.bvh", 30), ("b.npz", 25), ("day 2/ü.bvh", 20)):
        write_motions(folder / name, [take(walk, slice(frames))])
    return folder


@pytest.fixture(scope="session")
def detections(tmp_path_factory):
    """AlphaPose's entries for 30 frames."""
    return json.loads(write_sample(tmp_path_factory.mktemp("sample")).read_text())[30:60]


@pytest.fixture
def write_frames(detections):
    """Writes a file for each frame, as OpenPose does."""
    order = [0, 0, 6, 8, 10, 5, 7, 9, 12, 14, 16, 11, 13, 15, 2, 1, 4, 3]

    def write(folder, name):
        folder.mkdir(parents=True, exist_ok=True)
        for frame, entry in enumerate(detections):
            points = np.reshape(entry["keypoints"], (17, 3))[order]
            points[1] = (points[2] + points[5]) / 2
            content = {"version": 1.3, "people": [{"pose_keypoints_2d": points.ravel().tolist()}]}
            (folder / f"{name}_{frame:012d}_keypoints.json").write_text(json.dumps(content))

    return write
