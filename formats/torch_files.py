"""Files from `torch.save`, read into numpy arrays without torch."""

import io
import math
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from ..motion.errors import MotionwrightError
from .numpy_files import open_archive
from .pickles import AllowList, DataUnpickler
from .text import MAX_FILE_BYTES

_STORAGES = {
    "Double": "<f8",
    "Float": "<f4",
    "Half": "<f2",
    "BFloat16": "bfloat16",
    "Long": "<i8",
    "Int": "<i4",
    "Short": "<i2",
    "Char": "i1",
    "Byte": "u1",
    "Bool": "?",
}


def is_torch_file(path: Path) -> bool:
    """Whether a zip is torch's rather than numpy's."""
    with open_archive(path) as archive:
        return _pickle_member(archive) is not None


def load_torch(path: Path, extra: AllowList | None = None) -> Any:
    """What was saved, with an array in place of each tensor."""
    with open_archive(path) as archive:
        member = _pickle_member(archive)
        if member is None:
            raise MotionwrightError(f"{path.name} was not saved by torch. Check that it is the right file.")
        return _TensorUnpickler(archive, member, path.name, extra or {}).load()


def _pickle_member(archive: zipfile.ZipFile) -> str | None:
    return next((name for name in archive.namelist() if name.endswith("/data.pkl")), None)


def _parameter(tensor: Any, *_: Any) -> Any:
    return tensor


class _TensorUnpickler(DataUnpickler):
    def __init__(self, archive: zipfile.ZipFile, member: str, name: str, extra: AllowList) -> None:
        torch = {
            **{("torch", f"{kind}Storage"): code for kind, code in _STORAGES.items()},
            ("torch", "Size"): tuple,
            ("torch._utils", "_rebuild_tensor_v2"): lambda *arguments: self._tensor(*arguments[:4]),
            ("torch._utils", "_rebuild_parameter"): _parameter,
        }
        super().__init__(io.BytesIO(archive.read(member)), name, {**torch, **extra})
        self._archive = archive
        self._folder = member.removesuffix("data.pkl")
        self._storages: dict[str, Any] = {}
        self._bytes_left = MAX_FILE_BYTES

    def persistent_load(self, reference: Any) -> Any:
        _, code, key, *_ = reference
        if key not in self._storages:
            data = self._archive.read(f"{self._folder}data/{key}")
            if code == "bfloat16":  # The top half of a float32.
                self._storages[key] = (np.frombuffer(data, "<u2").astype(np.uint32) << 16).view(np.float32)
            else:
                self._storages[key] = np.frombuffer(data, code)
        return self._storages[key]

    def _tensor(self, storage: Any, offset: int, shape: tuple[int, ...], strides: tuple[int, ...]) -> Any:
        step = storage.itemsize
        self._bytes_left -= abs(math.prod(shape)) * step
        if self._bytes_left < 0 or storage.dtype.hasobject or offset < 0:
            raise ValueError("not a tensor that torch wrote")
        # This constructor, unlike as_strided, checks that the view stays inside the buffer.
        return np.ndarray(shape, storage.dtype, storage, offset * step, [stride * step for stride in strides]).copy()
