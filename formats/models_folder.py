"""The file that says what a folder of networks is. A folder without one is plain ONNX files, and is read as such."""

import json
from pathlib import Path
from typing import Any

from ..motion.errors import MotionwrightError
from .io.atomic import atomic_path
from .io.faults import excerpt
from .io.text import parse_json, read_text

MANIFEST = "models.json"
FORMAT, VERSION = "motionwright-models", 1


def read_manifest(folder: Path) -> dict[str, Any] | None:
    """None if the folder has no manifest of ours."""
    path = folder / MANIFEST
    if not path.is_file():
        return None
    try:
        content = parse_json(read_text(path), MANIFEST)
    except MotionwrightError:
        raise MotionwrightError(f"{path} cannot be read; restore it, or delete it to use the networks alone.") from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        return None
    if content.get("version") != VERSION:
        raise MotionwrightError(
            f"{folder} is a models folder of version {excerpt(content.get('version'))}, and this release reads "
            f"version {VERSION}; update Motionwright or use the shipped models."
        )
    return content


def write_manifest(folder: Path, facts: dict[str, Any]) -> None:
    with atomic_path(folder / MANIFEST) as partial:
        partial.write_text(json.dumps({"format": FORMAT, "version": VERSION, **facts}, indent=2), encoding="utf-8")
