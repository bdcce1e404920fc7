"""npy and npz files, including the pickled members that `np.load` would either refuse or trust."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...motion.errors import MotionwrightError
from .faults import reporting_damage
from .limits import check_unpacked
from .pickles import DataUnpickler
from .plain_data import AllowList, array_bytes, array_from_buffer
from .text import read_bytes
from .unfolding import Allowance

NPY_MAGIC = b"\x93NUMPY"
ZIP_MAGIC = b"PK"


def load_numpy(path: Path, extra: AllowList | None = None) -> Any:
    """An npy's array, or a dict of an npz's arrays. A saved dict comes back as a dict."""
    if not read_bytes(path, 2).startswith(ZIP_MAGIC):
        with reporting_damage(path.name):
            data = read_bytes(path)
            return _parse_npy(data, Allowance(path.name, len(data)), extra)
    with open_archive(path) as archive:
        allowance = Allowance(path.name, unpacked_size(archive))
        members = [member for member in archive.namelist() if member.endswith(".npy")]
        return {each.removesuffix(".npy"): _parse_npy(read_member(archive, each), allowance, extra) for each in members}


@contextmanager
def open_archive(path: Path) -> Iterator[zipfile.ZipFile]:
    """A zip that unpacks to no more than the limit on files. Damage met inside the block becomes a message."""
    read_bytes(path, 1)
    with reporting_damage(path.name), zipfile.ZipFile(path) as archive:
        check_unpacked(unpacked_size(archive), path.name)
        # Python unpacks the other methods without a bound.
        if any(each.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for each in archive.infolist()):
            raise MotionwrightError(f"{path.name} is not compressed as numpy and torch do it. Save it again with them.")
        yield archive


def unpacked_size(archive: zipfile.ZipFile) -> int:
    return sum(member.file_size for member in archive.infolist())


def read_member(archive: zipfile.ZipFile, member: str) -> bytes:
    """No more than its stated size. `archive.read` unpacks all that there is before it looks at that."""
    with archive.open(member) as file:
        return file.read(archive.getinfo(member).file_size)


def _parse_npy(data: bytes, allowance: Allowance, extra: AllowList | None) -> Any:
    stream = io.BytesIO(data)
    npy = np.lib.format
    read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    shape, fortran_order, dtype = read_header(stream)
    if dtype.hasobject:
        array = DataUnpickler(stream, allowance, extra).load()
        return array.item() if array.ndim == 0 else array
    size = array_bytes(shape, dtype)
    if not dtype.itemsize:
        return np.zeros((), dtype).reshape(shape)
    return array_from_buffer(memoryview(data)[stream.tell() :][:size], dtype, shape, "F" if fortran_order else "C")
