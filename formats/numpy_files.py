"""npy and npz files, including the pickled members that `np.load` would either refuse or trust."""

import io
import math
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..motion.errors import MotionwrightError
from .pickles import AllowList, DataUnpickler, reporting_damage
from .text import MAX_FILE_BYTES, read_bytes

NPY_MAGIC = b"\x93NUMPY"
ZIP_MAGIC = b"PK"


def load_numpy(path: Path, extra: AllowList | None = None, keys: Collection[str] | None = None) -> Any:
    """An npy's array, or a dict of an npz's arrays (only `keys`, if given). A saved dict comes back as a dict."""
    if not read_bytes(path, 2).startswith(ZIP_MAGIC):
        with reporting_damage(path.name):
            return _parse_npy(read_bytes(path), path.name, extra)
    with open_archive(path) as archive:
        members = {member.removesuffix(".npy"): member for member in archive.namelist() if member.endswith(".npy")}
        return {
            key: _parse_npy(archive.read(member), path.name, extra)
            for key, member in members.items()
            if keys is None or key in keys
        }


@contextmanager
def open_archive(path: Path) -> Iterator[zipfile.ZipFile]:
    """A zip that unpacks to no more than the limit on files. Damage met inside the block becomes a message."""
    read_bytes(path, 1)
    with reporting_damage(path.name), zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
            raise MotionwrightError(f"{path.name} unpacks to over {MAX_FILE_BYTES >> 30} GB. Split the take.")
        yield archive


def _parse_npy(data: bytes, name: str, extra: AllowList | None) -> Any:
    stream = io.BytesIO(data)
    npy = np.lib.format
    read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    shape, fortran_order, dtype = read_header(stream)
    if dtype.hasobject:
        array = DataUnpickler(stream, name, extra).load()
        return array.item() if array.ndim == 0 else array
    flat = np.frombuffer(data, dtype, math.prod(shape), stream.tell()) if dtype.itemsize else np.zeros((), dtype)
    return flat.reshape(shape, order="F" if fortran_order else "C").copy()
