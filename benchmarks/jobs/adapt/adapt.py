"""Adapt, in short: a lifter that knows only walking learns from keypoint files of dance and sport, then captures."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from .... import AdaptOptions, adapt
from ....scripts.sample import write_alphapose
from ...inputs.clips import Sample
from ...inputs.filming import SIZE
from ...report import Row, shared_folder
from .shots import captured_error, film_split
from .walker import train_walker

_WALKER_STEPS, _STEPS, _LEARNED_FROM, _SCORED = 150, 60, 20, 12


def short(sample: Sample) -> Iterator[Row]:
    """The baseline takes as many steps more on walking."""
    corpus = shared_folder() / "mocap"
    shots = film_split(corpus, sample.split, _SCORED)
    with TemporaryDirectory() as name:
        footage, walker, control = Path(name, "footage"), Path(name, "walker"), Path(name, "control")
        footage.mkdir()
        for number, shot in enumerate(film_split(corpus, "train", _LEARNED_FROM)):
            write_alphapose(footage / f"{number}.json", shot.footage.people[0])
        train_walker(corpus, walker / "lifter.onnx", _WALKER_STEPS)
        train_walker(corpus, control / "lifter.onnx", _STEPS, walker / "lifter.onnx")
        walked_on = captured_error(control, shots)
        for label, physics in (("One round", True), ("One round without the imitator", False)):
            options = AdaptOptions(rounds=1, steps=_STEPS, physics=physics, models=walker, fps=30, size=SIZE)
            error = captured_error(adapt(footage, Path(name, label), options).models, shots)
            yield Row(f"{label}: PA-MPJPE of Capture", error, "mm", walked_on, "more walking", at_most=0.85 * walked_on)


GROUPS = {"short": short}
