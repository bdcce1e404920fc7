"""Files from `torch.save`, read into numpy arrays without torch."""

import io
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...motion.errors import MotionwrightError
from .numpy_files import open_archive, read_member, unpacked_size
from .pickles import DataUnpickler
from .plain_data import AllowList, array_bytes
from .unfolding import Allowance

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


@dataclass(frozen=True, eq=False)
class _Storage:
    """The numbers that tensors are views of, kept from the pickle's reach."""

    values: Any


class _TensorUnpickler(DataUnpickler):
    def __init__(self, archive: zipfile.ZipFile, member: str, name: str, extra: AllowList) -> None:
        torch = {
            **{("torch", f"{kind}Storage"): code for kind, code in _STORAGES.items()},
            ("torch", "Size"): tuple,
            ("torch._utils", "_rebuild_tensor_v2"): lambda *arguments: self._tensor(*arguments[:4]),
            ("torch._utils", "_rebuild_parameter"): _parameter,
        }
        allowance = Allowance(name, unpacked_size(archive))
        super().__init__(io.BytesIO(read_member(archive, member)), allowance, {**torch, **extra})
        self._archive = archive
        self._folder = member.removesuffix("data.pkl")
        self._storages: dict[str, _Storage] = {}

    def persistent_load(self, reference: Any) -> Any:
        _, code, number, *_ = reference
        if code not in _STORAGES.values() or not isinstance(number, str | int):
            raise ValueError("not a storage that torch wrote")
        key = str(number)
        if key not in self._storages:
            data = read_member(self._archive, f"{self._folder}data/{key}")
            if code == "bfloat16":  # The top half of a float32.
                values: Any = (np.frombuffer(data, "<u2").astype(np.uint32) << 16).view(np.float32)
            else:
                values = np.frombuffer(data, code)
            self._storages[key] = _Storage(values)
        return self._storages[key]

    def _tensor(self, storage: _Storage, offset: int, shape: tuple[int, ...], strides: tuple[int, ...]) -> Any:
        values, step = storage.values, storage.values.itemsize
        offset, shape, strides = int(offset), tuple(map(int, shape)), tuple(map(int, strides))
        self.allowance.spend(array_bytes(shape, values.dtype))
        last = offset + sum((side - 1) * stride for side, stride in zip(shape, strides, strict=True))
        # In Python's integers, since numpy's own check of a view's bounds can overflow.
        if min((offset, *strides)) < 0 or (last >= len(values) and 0 not in shape):
            raise ValueError("not a tensor that torch wrote")
        return np.ndarray(shape, values.dtype, values, offset * step, [stride * step for stride in strides]).copy()
