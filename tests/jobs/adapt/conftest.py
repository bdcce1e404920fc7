import numpy as np
import pytest

from motionwright.benchmarks.inputs.filming import film
from motionwright.scripts.sample import write_alphapose
from motionwright.training.adapt.made_up import made_up_motion


@pytest.fixture(scope="session")
def shots():
    rng = np.random.default_rng(0)
    return [film(rng, made_up_motion(rng)) for _ in range(3)]


@pytest.fixture
def footage(tmp_path, shots):
    """A folder of three keypoint files, of four seconds each."""
    folder = tmp_path / "footage"
    folder.mkdir()
    for name, shot in zip(("jig", "reel", "waltz"), shots, strict=True):
        write_alphapose(folder / f"{name}.json", shot.footage.people[0])
    return folder
