"""Pickles as joblib writes them: maybe compressed, with each array's bytes in the stream after its description."""

import bz2
import io
import lzma
import math
import pickle
import zlib
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from ..motion.errors import MotionwrightError
from .pickles import AllowList, DataUnpickler, reporting_damage
from .text import MAX_FILE_BYTES, read_bytes

_ZLIB_OR_GZIP = zlib.MAX_WBITS | 32
_LZ4_MAGIC = b"\x04\x22\x4d\x18"
_DECOMPRESSORS: dict[tuple[bytes, ...], Any] = {
    (b"\x78\x01", b"\x78\x5e", b"\x78\x9c", b"\x78\xda", b"\x1f\x8b"): lambda: zlib.decompressobj(_ZLIB_OR_GZIP),
    (b"BZh",): bz2.BZ2Decompressor,
    (b"\xfd7zXZ", b"\x5d\x00\x00"): lzma.LZMADecompressor,
}
COMPRESSED_MAGIC = (_LZ4_MAGIC, *(magic for magics in _DECOMPRESSORS for magic in magics))


def load_joblib(path: Path, extra: AllowList | None = None) -> Any:
    """What `joblib.dump` or plain `pickle.dump` saved."""
    with reporting_damage(path.name):
        return _JoblibUnpickler(io.BytesIO(_decompressed(read_bytes(path), path.name)), path.name, extra).load()


def _decompressed(data: bytes, name: str) -> bytes:
    if data.startswith(_LZ4_MAGIC):
        raise MotionwrightError(f"{name} is compressed with LZ4, which cannot be read. Save it again with compress=3.")
    for magics, decompressor in _DECOMPRESSORS.items():
        if data.startswith(magics):
            data = decompressor().decompress(data, MAX_FILE_BYTES)
            if len(data) == MAX_FILE_BYTES:
                raise MotionwrightError(f"{name} unpacks to over {MAX_FILE_BYTES >> 30} GB. Split the take.")
            break
    return data


class _ArrayHeader:
    """Stands in for joblib's description of the array that follows."""

    shape: tuple[int, ...]
    order: Any
    dtype: np.dtype[Any]
    numpy_array_alignment_bytes: int | None = None


class _JoblibUnpickler(DataUnpickler):
    dispatch: ClassVar[dict[int, Any]] = dict(DataUnpickler.dispatch)

    def __init__(self, file: io.BytesIO, name: str, extra: AllowList | None) -> None:
        super().__init__(file, name, {("joblib.numpy_pickle", "NumpyArrayWrapper"): _ArrayHeader, **(extra or {})})
        self._stream = file

    def load_build(self) -> None:
        super().load_build()
        if isinstance(self.stack[-1], _ArrayHeader):
            self.stack[-1] = self._array(self.stack[-1])

    def _array(self, header: _ArrayHeader) -> Any:
        if header.dtype.hasobject:
            return DataUnpickler(self._stream, self.name, self.allowed).load()
        if header.numpy_array_alignment_bytes is not None:
            padding = self._stream.read(1)[0]
            self._stream.read(padding)
        data = self._stream.read(math.prod(header.shape) * header.dtype.itemsize)
        return np.frombuffer(data, header.dtype).reshape(header.shape, order=header.order).copy()

    dispatch[pickle.BUILD[0]] = load_build
