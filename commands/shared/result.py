"""What a command returns: the command line prints it, and a batch keeps it in its report."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Result:
    """Attributes:
    notes: Sentences on what was done and assumed.
    wrote: A sentence on the files that were written, if any were.
    """

    notes: Sequence[str]
    wrote: str = ""


def written(notes: Sequence[str], paths: Sequence[Path], frames: int, fps: float) -> Result:
    return Result(notes, f"Wrote {', '.join(map(str, paths))}: {frames} frames at {fps:.5g} fps.")
