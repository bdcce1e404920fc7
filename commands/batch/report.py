"""A batch's report, which is also its memory of what is done."""

import json
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeAlias

from ...formats.io.atomic import atomic_path
from ...formats.io.records import from_json
from ...formats.io.text import parse_json, read_text
from ...jobs.edit.check import UNITS, Figures
from ...motion.errors import MotionwrightError

REPORT = "batch-report.json"
VERSION = 1

Status: TypeAlias = Literal["done", "skipped", "failed", "waiting"]


@dataclass(frozen=True)
class Entry:
    """What became of one take.

    Attributes:
        input: Its path within the batch's folder.
        status: `skipped` was done by an earlier run, and `waiting` was not reached.
        outputs: The paths of its files within the output folder.
        figures: Those of Check, with `frames` and `fps`: of the first output, or of the input if there is none.
        attempts: More than one if a worker died.
        signature: Of all that the outputs were made from; empty if the job failed.
    """

    input: str
    status: Status = "waiting"
    outputs: list[str] = field(default_factory=list)
    figures: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    error: str | None = None
    seconds: float = 0.0
    attempts: int = 0
    signature: str = ""

    def line(self) -> str:
        if self.error:
            return f"{self.input} failed: {self.error}"
        if self.outputs or not self.figures:
            return f"{self.input} -> {', '.join(self.outputs)}"
        return f"{self.input}  {', '.join(Figures(**{name: self.figures[name] for name in UNITS}).lines())}"


@dataclass
class BatchReport:
    """Attributes:
    path: Where it is saved.
    takes: By their `input`.
    ignored: The files in the folder that are not takes for this job.
    earlier: What earlier runs did with takes that this run leaves out, kept so that they stay done.
    """

    path: Path
    job: str
    folder: Path
    options: dict[str, Any]
    takes: dict[str, Entry]
    ignored: list[str]
    earlier: list[Entry] = field(default_factory=list)

    @property
    def failed(self) -> list[Entry]:
        return [entry for entry in self.takes.values() if entry.status == "failed"]

    def counts(self) -> dict[str, int]:
        counts = Counter[str](entry.status for entry in self.takes.values())
        return {status: counts[status] for status in ("done", "skipped", "failed", "waiting")}

    def summary(self) -> list[str]:
        counts = self.counts()
        lines = [f"{counts['done']} done, {counts['failed']} failed, {counts['skipped']} done before."]
        if self.ignored:
            more = f" and {len(self.ignored) - 1} more" if len(self.ignored) > 1 else ""
            lines.append(f"Passed over what is not a take for {self.job}: {self.ignored[0]}{more}.")
        return [*lines, f"The report is {self.path.name}, in the output folder."]

    def text(self) -> str:
        head = {"version": VERSION, "job": self.job, "folder": self.folder, "options": self.options, "units": UNITS}
        takes, earlier = ([vars(entry) for entry in entries] for entries in (self.takes.values(), self.earlier))
        lists = {"takes": takes, "ignored": self.ignored, "earlier": earlier}
        return json.dumps({**head, **self.counts(), **lists}, indent=2, default=str)

    def save(self) -> None:
        with atomic_path(self.path) as partial:
            partial.write_text(self.text() + "\n", encoding="utf-8")


def read_earlier(path: Path, job: str) -> tuple[list[str], dict[str, Entry]]:
    """From an earlier run's report, if there is one: the names of its options if it ran this job, and its takes."""
    if not path.exists():
        return [], {}
    try:
        content = parse_json(read_text(path), path.name)
        if content["version"] == VERSION:
            entries = [from_json(Entry, take) for take in (*content["takes"], *content["earlier"])]
            return list(content["options"]) if content["job"] == job else [], {entry.input: entry for entry in entries}
        reason = "is from a newer Motionwright" if content["version"] > VERSION else "is damaged"
    except (MotionwrightError, LookupError, TypeError):
        reason = "is damaged"
    raise MotionwrightError(f"{path} {reason}; delete it to do every take again, or choose another output folder.")
