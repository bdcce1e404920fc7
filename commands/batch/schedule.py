"""Leave out the takes that are done, hand out the rest, and keep the report up to date."""

import hashlib
import os
import shutil
import time
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ...formats.takes import Take, stamps
from ...jobs.progress import Progress
from ...motion.errors import MotionwrightError
from .order import Order, Outcome, release
from .outputs import Outputs, new_stage
from .pools import Pool
from .recipe import Recipe
from .report import BatchReport, Entry

ATTEMPTS = 3
_SAVING_SHARE = 0.05  # of the time; a long report is not written anew for every take


class Schedule:
    """Attributes:
    queue: The takes that wait for a worker.
    """

    def __init__(self, recipe: Recipe, outputs: Outputs, report: BatchReport, place: Path) -> None:
        self._recipe, self._outputs, self._report, self._place = recipe, outputs, report, place
        self.queue = deque[Take]()
        self._running: dict[str, Take] = {}
        self._signatures: dict[str, str] = {}
        self._attempts = Counter[str]()

    def plan(self, takes: list[Take], earlier: dict[str, Entry]) -> None:
        """Queue what is not done, the largest first, so that no worker starts a long take as the others finish."""
        sizes, recorded = {}, Recipe(self._recipe.job, self._report.options)
        for take in takes:
            recipe, own = recorded.for_take(take.stem), stamps(take.files)
            made_from = (release(), recipe, self._outputs.paths[take.name].name, own, stamps(recipe.inputs()))
            signature = self._signatures[take.name] = hashlib.sha256(ascii(made_from).encode()).hexdigest()[:32]
            entry = earlier.get(take.name, Entry(take.name))
            is_there = all(os.path.exists(self._report.path.parent / name) for name in entry.outputs)
            is_done = entry.signature == signature and is_there
            # Until it is replaced, an entry still tells what its files were made from.
            self._report.takes[take.name] = replace(entry, status="skipped" if is_done else "waiting", error=None)
            if not is_done:
                sizes[take] = sum(size for _, size, _ in own)
        left_out = self._outputs.paths.keys() - self._report.takes.keys()
        self._report.earlier = [entry for name, entry in earlier.items() if name in left_out]
        self.queue.extend(sorted(sizes, key=lambda take: -sizes[take]))

    def work(self, pool: Pool, progress: Progress, tell: Callable[[Entry], None]) -> None:
        total, ended, saved, save_at = len(self.queue), 0, -1, 0.0
        progress(0.0, f"0 of {total} takes")
        try:
            while self.queue or self._running:
                while self.queue and pool.has_room():
                    pool.submit(self._order(self.queue.popleft()))
                for entry in filter(None, [self._conclude(*each) for each in pool.collect()]):
                    ended += 1
                    tell(entry)
                    progress(ended / total, f"{ended} of {total} takes")
                if ended != saved and (began := time.monotonic()) >= save_at:
                    self._report.save()
                    saved, save_at = ended, began + (time.monotonic() - began) / _SAVING_SHARE
        finally:
            self._report.save()

    def _order(self, take: Take) -> Order:
        self._running[take.name] = take
        self._attempts[take.name] += 1
        recipe, output = self._recipe.for_take(take.stem), self._outputs.paths[take.name]
        return Order(take.name, recipe, take.path, output, new_stage(self._place))

    def _conclude(self, order: Order, outcome: Outcome | str) -> Entry | None:
        """The take's entry, or None if it goes back in the queue."""
        take, entry = self._running.pop(order.take), None
        if isinstance(outcome, str) and self._attempts[take.name] < ATTEMPTS:
            self.queue.append(take)  # last, when there may be more memory for it
        else:
            known = Outcome(error=f"Tried {ATTEMPTS} times. {outcome}") if isinstance(outcome, str) else outcome
            entry = self._report.takes[take.name] = self._entry(order, known)
        shutil.rmtree(order.stage, ignore_errors=True)
        return entry

    def _entry(self, order: Order, outcome: Outcome) -> Entry:
        entry = Entry(order.take, "failed", attempts=self._attempts[order.take], **vars(outcome))
        if outcome.error:
            return entry
        try:
            files = self._outputs.place(order) if self._recipe.writes else []
        except MotionwrightError as error:
            return replace(entry, error=str(error))
        return replace(entry, status="done", outputs=files, signature=self._signatures[order.take])
