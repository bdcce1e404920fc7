import errno

import pytest

from motionwright.formats.io.atomic import atomic_path, check_writable
from motionwright.motion.errors import MotionwrightError


def test_a_file_appears_only_when_whole(tmp_path):
    path = tmp_path / "take.bvh"
    with atomic_path(path) as partial:
        partial.write_text("new")
        assert partial.name == path.name
        assert not path.exists()
    assert path.read_text() == "new"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("failure", "seen"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "No space left"), MotionwrightError)],
)
def test_a_failure_keeps_the_old_file(tmp_path, failure, seen):
    path = tmp_path / "take.bvh"
    path.write_text("old")
    with pytest.raises(seen), atomic_path(path) as partial:
        partial.write_text("half")
        raise failure
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_link_and_the_permissions_survive(tmp_path):
    target, link = tmp_path / "take.bvh", tmp_path / "latest.bvh"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    with atomic_path(link) as partial:
        partial.write_text("new")
    assert link.is_symlink()
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o640)


@pytest.mark.parametrize(
    ("name", "cause"), [("absent/take.bvh", "does not exist"), (".", "is a folder"), ("x" * 300, "too long")]
)
def test_an_unwritable_output_is_refused(tmp_path, name, cause):
    with pytest.raises(MotionwrightError, match=cause):
        check_writable(tmp_path / name)
    assert not list(tmp_path.iterdir())
