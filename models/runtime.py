"""Load an ONNX network on the best device that works."""

from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ..formats.models_folder import read_manifest
from ..motion.arrays import Floats
from ..motion.errors import MotionwrightError
from ..motion.threads import thread_limit

SHIPPED = Path(__file__).parent / "weights"
VERSION_KEY = "motionwright_version"
CPU = "CPUExecutionProvider"
PROVIDERS = ("CUDAExecutionProvider", "DmlExecutionProvider", "CoreMLExecutionProvider", CPU)


class Network:
    """One ONNX file. A provider that fails gives way to the CPU, and `notes` says so."""

    def __init__(self, path: Path, version: int, provider: str | None = None) -> None:
        import onnxruntime

        onnxruntime.disable_telemetry_events()
        present = onnxruntime.get_available_providers()
        self.path = path
        self.notes: list[str] = []
        self.provider = provider or next(name for name in PROVIDERS if name in present)
        if self.provider in present:
            self._open()
        else:
            self._fall_back("is not in this build of onnxruntime")
        found = self._session.get_modelmeta().custom_metadata_map.get(VERSION_KEY, "none")
        if found != str(version):
            raise MotionwrightError(
                f"{path} has model version {found}, and this release reads version {version}; "
                "use the shipped models or update Motionwright."
            )

    def takes(self, name: str) -> bool:
        """Whether it has this input. Later inputs are optional, so that older networks still work."""
        return any(each.name == name for each in self._session.get_inputs())

    def run(self, **inputs: Floats) -> dict[str, Floats]:
        """The network's outputs by name, in float32."""
        names = [output.name for output in self._session.get_outputs()]
        feed = {name: np.ascontiguousarray(value, dtype=np.float32) for name, value in inputs.items()}
        try:
            outputs = self._session.run(names, feed)
        except Exception as error:  # onnxruntime's errors share no narrower base
            if self.provider != CPU:
                self._fall_back("failed while running")
                return self.run(**inputs)
            if self.path.parent == SHIPPED:
                raise
            raise MotionwrightError(
                f"{self.path} does not take this job's inputs; restore the file, or use the shipped models."
            ) from error
        return dict(zip(names, outputs, strict=True))

    def _open(self) -> None:
        import onnxruntime

        options = onnxruntime.SessionOptions()
        options.log_severity_level = 4
        options.intra_op_num_threads = thread_limit()
        # Spinning workers would starve numpy, which runs between the calls.
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        options.enable_mem_pattern = self.provider != "DmlExecutionProvider"  # which cannot use one
        try:
            self._session: Any = onnxruntime.InferenceSession(self.path.read_bytes(), options, [self.provider])
        except Exception as error:
            if self.provider == CPU:
                raise MotionwrightError(f"{self.path} is not a readable ONNX network; restore the file.") from error
            self._fall_back("failed to start")
        self._session.disable_fallback()  # Its own would hide the failure from `notes`.
        if self.provider not in self._session.get_providers():
            self._fall_back("failed to start")

    def _fall_back(self, reason: str) -> None:
        self.notes.append(f"{self.provider} {reason}, so the CPU was used.")
        self.provider = CPU
        self._open()


def sigmoid(logits: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(logits / 2)


def load_network(name: str, version: int, provider: str | None = None, folder: Path | None = None) -> Network:
    """`name`.onnx from `folder` if it has one, else the shipped file. `version` is that of its inputs and outputs."""
    path = find_network(name, folder)
    return _cached(path, path.stat().st_mtime_ns, version, provider)


def find_network(name: str, folder: Path | None = None) -> Path:
    if folder is not None and not folder.is_dir():
        raise MotionwrightError(f"The models folder {folder} does not exist; choose another or use the shipped models.")
    if folder is not None:
        read_manifest(folder)
    path = next(
        (place / f"{name}.onnx" for place in (folder, SHIPPED) if place and (place / f"{name}.onnx").exists()), None
    )
    if path is None:
        raise MotionwrightError(f"The network {name}.onnx is missing; install Motionwright again.")
    return path


@lru_cache(maxsize=16)
def _cached(path: Path, modified: int, version: int, provider: str | None) -> Network:
    return Network(path, version, provider)
