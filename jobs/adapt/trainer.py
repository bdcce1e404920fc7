"""Run the trainer in a Python that has torch, which Blender's has not."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from ...formats.adaptation import PROTOCOL, REPORT, WORK, Settings
from ...motion.errors import MotionwrightError
from ..progress import Progress

_IN_AN_ENVIRONMENT = ("bin/python", "Scripts/python.exe", "python.exe")
_PACKAGES = ("motionwright.training", "torch", "onnx", "pytorch_optimizer", "matplotlib", "onnxruntime", "mujoco")
_SECONDS_TO_ANSWER = 60
_NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)
_NAME_ANOTHER = "name another Python with --python, or as Training Python in the preferences"
# Any Python can run this, however old, and it imports nothing heavy.
_QUESTION = """
import json, sys
sys.path = [entry for entry in sys.path if entry]
def lacks(name):
    try:
        import importlib.util
        return importlib.util.find_spec(name) is None
    except Exception:
        return True
answer = {"version": list(sys.version_info[:2]), "lacks": [name for name in sys.argv[2:] if lacks(name)]}
sys.stdout.write("\\n" + sys.argv[1] + json.dumps(answer) + "\\n")
"""


class Trainer:
    """A Python that has been found able to train. `python` is its program or its environment; None is this one."""

    def __init__(self, python: Path | None) -> None:
        self._python = _program(python) if python else sys.executable
        self._environment = dict(os.environ)
        if python:  # The search path of Blender's Python would hand it the wrong numpy.
            for name in ("PYTHONPATH", "PYTHONHOME"):
                self._environment.pop(name, None)
        self._check()

    def run(self, models: Path, settings: Settings, progress: Progress) -> None:
        """The trainer stops when its standard input closes, so it cannot outlive this process."""
        log, failure = models / WORK / "log.txt", None
        command = [self._python, "-P", "-m", "motionwright.training.adapt", str(models.absolute())]
        with (
            log.open("wb") as errors,
            subprocess.Popen(
                [*command, str(PROTOCOL), json.dumps(asdict(settings))],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                env=self._environment,
                creationflags=_NO_WINDOW,
            ) as child,
        ):
            assert child.stdout
            try:
                for line in child.stdout:
                    if line.startswith(REPORT.encode()):
                        report = json.loads(line[len(REPORT) :])
                        if not (failure := report.get("failure")):
                            progress(report["share"], report["step"])
                child.wait()
            finally:
                child.kill()
        if failure:
            raise MotionwrightError(failure)
        if child.returncode:
            last_words = "".join(f": {line}" for line in log.read_text(errors="replace").strip().splitlines()[-1:])
            raise MotionwrightError(
                f"Training stopped (exit code {child.returncode}{last_words}); see {log}, and run it again to go on."
            )

    def _check(self) -> None:
        answer, printed = None, b""
        try:
            with suppress(subprocess.TimeoutExpired):
                printed = subprocess.run(
                    [self._python, "-c", _QUESTION, REPORT, *_PACKAGES],
                    stdin=subprocess.DEVNULL,
                    capture_output=True,
                    env=self._environment,
                    timeout=_SECONDS_TO_ANSWER,
                    creationflags=_NO_WINDOW,
                    check=False,
                ).stdout
        except OSError as error:
            raise MotionwrightError(f"{self._python} would not start: {error.strerror}; {_NAME_ANOTHER}.") from None
        with suppress(ValueError):
            answer = json.loads(printed.rpartition(REPORT.encode())[2])
        if not isinstance(answer, dict) or answer.keys() != {"version", "lacks"}:
            raise MotionwrightError(f"{self._python} does not answer as Python does; {_NAME_ANOTHER}.")
        if answer["version"] < [3, 11]:
            version = ".".join(map(str, answer["version"]))
            raise MotionwrightError(f"{self._python} is Python {version}, and training needs 3.11; {_NAME_ANOTHER}.")
        if answer["lacks"]:
            raise MotionwrightError(
                f"{self._python} lacks {', '.join(answer['lacks'])}; install Motionwright there with "
                f"`pip install '.[train]'` in its source folder, or {_NAME_ANOTHER}."
            )


def _program(python: Path) -> str:
    """Links are not followed, since an environment's Python is a link that must be run by its own name."""
    python = Path(os.path.expanduser(python))
    places = [python / inner for inner in _IN_AN_ENVIRONMENT] if os.path.isdir(python) else [python]
    found = next((str(place.absolute()) for place in places if os.path.isfile(place)), None) or shutil.which(python)
    if not found:
        raise MotionwrightError(f"There is no Python at {python}; {_NAME_ANOTHER}.")
    if Path(found).stem.lower() in ("blender", "blender-launcher"):  # It would open a window.
        raise MotionwrightError(f"{found} is Blender, which has no torch; {_NAME_ANOTHER}.")
    return str(found)
