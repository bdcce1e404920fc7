"""Load whatever numpy, torch, joblib or pickle saved, telling them apart by their first bytes."""

from pathlib import Path
from typing import Any

from ...motion.errors import MotionwrightError
from .joblib import COMPRESSED_MAGIC, load_joblib
from .numpy_files import NPY_MAGIC, ZIP_MAGIC, load_numpy
from .plain_data import AllowList
from .text import read_bytes
from .torch_files import is_torch_file, load_torch

_PICKLE_MAGIC = (b"\x80", b"(d", b"}q", b"ccopy_reg")  # Before protocol 2, a pickle just starts with its dict.
_GIT_LFS = b"version https://git-lfs"


def is_container(path: Path) -> bool:
    start = read_bytes(path, len(_GIT_LFS))
    if start == _GIT_LFS:
        raise MotionwrightError(f"{path.name} is only a Git LFS pointer. Fetch the real file with `git lfs pull`.")
    return start.startswith((NPY_MAGIC, ZIP_MAGIC, *_PICKLE_MAGIC, *COMPRESSED_MAGIC))


def load_content(path: Path, extra: AllowList | None = None) -> Any:
    """The containers and arrays in a file; None if it is of another kind."""
    if not is_container(path):
        return None
    start = read_bytes(path, len(NPY_MAGIC))
    if start.startswith(ZIP_MAGIC) and is_torch_file(path):
        return load_torch(path, extra)
    return load_numpy(path, extra) if start.startswith((NPY_MAGIC, ZIP_MAGIC)) else load_joblib(path, extra)
