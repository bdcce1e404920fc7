"""How many threads a process's libraries may use."""

import os

_VARIABLE = "MOTIONWRIGHT_THREADS"
_OF_LIBRARIES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
SINGLE_THREADED = dict.fromkeys((_VARIABLE, *_OF_LIBRARIES), "1")
"""The environment for a process that should keep to one core. numpy reads it when it is imported."""


def thread_limit() -> int:
    """For the libraries that read no variable of their own. Zero leaves the choice to them."""
    text = os.environ.get(_VARIABLE, "")
    return int(text) if text.isdecimal() else 0


def core_count() -> int:
    """The hardware threads that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
