"""The terminal: notes, one line of progress that is written over and over, and Ctrl-C."""

import os
import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress


def show_line(text: str = "") -> None:
    """Logs and pipes get nothing. Blanked with spaces, since Windows' older console prints an escape code as it is."""
    if not sys.stderr.isatty():
        return
    columns = 80
    with suppress(OSError):
        columns = os.get_terminal_size(sys.stderr.fileno()).columns or columns
    room = columns - 1  # A full line would wrap.
    print(f"\r{' ' * room}\r{text[:room]}", end="", file=sys.stderr, flush=True)


def terminal_progress(share: float, step: str) -> None:
    show_line(f"{share:4.0%} {step}")


def print_notes(notes: Iterable[str]) -> None:
    show_line()
    for note in notes:
        # A console's code page may lack the letters of a file's name.
        encoding = sys.stdout.encoding or "utf-8"
        print(note.encode(encoding, "replace").decode(encoding), flush=True)


@contextmanager
def on_interrupt(handler: Callable[..., object]) -> Iterator[None]:
    """Handle Ctrl-C, which Blender keeps from Python, and a request to end."""
    before = {}
    with suppress(ValueError):  # only the main thread gets signals
        before = {each: signal.signal(each, handler) for each in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous or signal.SIG_DFL)
