"""Pickles as joblib writes them: maybe compressed, with each array's bytes in the stream after its description."""

import bz2
import io
import lzma
import zlib
from collections.abc import Iterator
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

_ZLIB_OR_GZIP = zlib.MAX_WBITS | 32
_CHUNK = 1 << 22
_MOST_LZMA_MEMORY = 1 << 28  # four times what its strongest setting takes
_LZ4_MAGIC = b"\x04\x22\x4d\x18"
_DECOMPRESSORS: dict[tuple[bytes, ...], Any] = {
    (b"\x78\x01", b"\x78\x5e", b"\x78\x9c", b"\x78\xda", b"\x1f\x8b"): lambda: zlib.decompressobj(_ZLIB_OR_GZIP),
    (b"BZh",): bz2.BZ2Decompressor,
    (b"\xfd7zXZ", b"\x5d\x00\x00"): lambda: lzma.LZMADecompressor(memlimit=_MOST_LZMA_MEMORY),
}
COMPRESSED_MAGIC = (_LZ4_MAGIC, *(magic for magics in _DECOMPRESSORS for magic in magics))


def load_joblib(path: Path, extra: AllowList | None = None) -> Any:
    """What `joblib.dump` or plain `pickle.dump` saved."""
    with reporting_damage(path.name):
        return _JoblibUnpickler(_decompressed(read_bytes(path), path.name), path.name, extra).load()


def _decompressed(data: bytes, name: str) -> bytes:
    if data.startswith(_LZ4_MAGIC):
        raise MotionwrightError(f"{name} is compressed with LZ4, which cannot be read. Save it again with compress=3.")
    for magics, decompressor in _DECOMPRESSORS.items():
        if data.startswith(magics):
            size = 0
            for chunk in _chunks(decompressor(), data):  # The size is stated nowhere, so count before keeping any.
                size += len(chunk)
                check_unpacked(size, name)
            return decompressor().decompress(data, size + 1)
    return data


def _chunks(decompressor: Any, data: bytes) -> Iterator[bytes]:
    for start in range(0, len(data), _CHUNK):
        pending = data[start : start + _CHUNK]
        while not decompressor.eof and (chunk := decompressor.decompress(pending, _CHUNK)):
            yield chunk
            pending = getattr(decompressor, "unconsumed_tail", b"")  # zlib hands back what the others keep


class _ArrayHeader:
    """Stands in for joblib's description of the array that follows."""

    shape: tuple[int, ...]
    order: Any
    dtype: np.dtype[Any]
    numpy_array_alignment_bytes: int | None = None


class _JoblibUnpickler(DataUnpickler):
    def __init__(self, data: bytes, name: str, extra: AllowList | None) -> None:
        self._stream = io.BytesIO(data)
        joblib = {("joblib.numpy_pickle", "NumpyArrayWrapper"): _ArrayHeader}
        super().__init__(self._stream, Allowance(name, len(data)), {**joblib, **(extra or {})})

    def load_build(self) -> None:
        super().load_build()
        if isinstance(self.stack[-1], _ArrayHeader):
            self.stack[-1] = self._array(self.stack[-1])

    def _array(self, header: _ArrayHeader) -> Any:
        if header.dtype.hasobject:
            return DataUnpickler(self._stream, self.allowance, self.allowed).load()
        if header.numpy_array_alignment_bytes is not None:
            padding = self._stream.read(1)[0]
            self._stream.read(padding)
        data = self._stream.read(array_bytes(header.shape, header.dtype))
        return array_from_buffer(data, header.dtype, header.shape, header.order)
