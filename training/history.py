"""What a network's training has cost and gained. It lies in the ONNX file, so that a run can go on from that."""

import json
import os
from dataclasses import asdict, dataclass, field
from pathlib import Path

import onnx

_KEY = "motionwright_training"
_FORMAT = 1


@dataclass
class History:
    """Attributes:
    steps: Of the optimiser, in all runs that led to these weights.
    core_seconds: Processor time of the same.
    curve: At each checkpoint, `steps`, `core_seconds` and the validation figures.
    """

    steps: int = 0
    core_seconds: float = 0.0
    curve: list[dict[str, float]] = field(default_factory=list)

    def record(self, figures: dict[str, float]) -> None:
        rounded = {name: float(f"{value:.5g}") for name, value in figures.items()}
        self.curve.append({"steps": self.steps, "core_seconds": round(self.core_seconds), **rounded})


def read_history(path: Path) -> History:
    """Empty for a file that holds none."""
    stored = json.loads({entry.key: entry.value for entry in onnx.load(path).metadata_props}.get(_KEY, "{}"))
    return History(stored["steps"], stored["core_seconds"], stored["curve"]) if stored else History()


def write_history(path: Path, history: History) -> None:
    model = onnx.load(path)
    metadata = {entry.key: entry.value for entry in model.metadata_props}
    onnx.helper.set_model_props(model, metadata | {_KEY: json.dumps({"format": _FORMAT, **asdict(history)})})
    partial = path.with_suffix(".partial")
    partial.write_bytes(model.SerializeToString())
    os.replace(partial, path)
