import pytest

from motionwright.benchmarks.formats.fuzz import READERS, capped
from motionwright.motion.errors import MotionwrightError


@pytest.fixture
def refusal(tmp_path):
    """The message that a reader refuses a file with, when it has little memory and may not hang."""

    def read(kind, content, name="file"):
        path = tmp_path / name
        if content is not None:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        with capped(seconds=20, megabytes=400), pytest.raises(MotionwrightError) as error:
            READERS[kind](path)
        assert "\n" not in str(error.value)
        return str(error.value)

    return read
