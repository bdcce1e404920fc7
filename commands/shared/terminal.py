"""One line of a terminal that is written over and over. Logs and pipes get nothing."""

import os
import sys
from contextlib import suppress


def show_line(text: str = "") -> None:
    """Blanked with spaces, since Windows' older console prints an escape code as it is."""
    if not sys.stderr.isatty():
        return
    columns = 80
    with suppress(OSError):
        columns = os.get_terminal_size(sys.stderr.fileno()).columns or columns
    room = columns - 1  # A full line would wrap.
    print(f"\r{' ' * room}\r{text[:room]}", end="", file=sys.stderr, flush=True)
