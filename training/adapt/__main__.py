"""The process that `jobs.adapt` starts: `python -m motionwright.training.adapt MODELS PROTOCOL SETTINGS`."""

import json
import os
import signal
import sys
import threading
from pathlib import Path

from ...formats.adaptation import PROTOCOL, REPORT, Settings
from ...motion.errors import MotionwrightError


def main(models: str, protocol: str, settings: str) -> int:
    try:
        if protocol != str(PROTOCOL):
            raise MotionwrightError(
                f"The Motionwright in {sys.executable} is another release than this one; install the same in both."
            )
        _train(Path(models), Settings(**json.loads(settings)))
    except MotionwrightError as error:
        _tell(failure=str(error))
        return 1
    return 0


def _train(models: Path, settings: Settings) -> None:
    _tell(share=0.0, step="Starting the trainer")
    import torch

    from .rounds import run_rounds

    try:
        torch.zeros(1, device=settings.device).cpu()
    except Exception:  # Each kind of device fails in its own way.
        raise MotionwrightError(f"This torch has no device {settings.device!r}; choose cpu, cuda or mps.") from None
    run_rounds(models, settings, lambda share, step: _tell(share=share, step=step))


def _tell(**report: object) -> None:
    print(f"\n{REPORT}{json.dumps(report)}", flush=True)


def _stop_with_the_job() -> None:
    """The end of the standard input says that the job is gone, however it went."""

    def listen(pipe: int) -> None:
        while os.read(pipe, 1):
            pass
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # On Windows, loading a DLL can hang while a thread reads the standard input, so read a copy.
    threading.Thread(target=listen, args=(os.dup(0),), daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)


if __name__ == "__main__":
    _stop_with_the_job()
    sys.exit(main(*sys.argv[1:]))
