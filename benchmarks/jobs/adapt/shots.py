"""Dance and sport from the corpus, filmed as keypoints, adapting on it, and a lifter's error on it."""

import shutil
from pathlib import Path

import numpy as np

from .... import CaptureOptions, capture
from ....formats import adaptation as layout
from ....formats.adaptation import Record, Settings, write_record, write_takes
from ....jobs.progress import silent
from ....models.lifter.features import VERSION
from ....models.lifter.inference import lift
from ....models.runtime import Network
from ....motion.arrays import Floats
from ....motion.body.metrics import pa_mpjpe
from ....motion.body.smpl import LIMB_JOINTS
from ....motion.editing.bridging import take
from ....motion.footage.fitting.lifted import Sightings, sight
from ....motion.footage.lens import usual_focal
from ....training.adapt.rounds import run_rounds
from ....training.corpus import load_corpus
from ...inputs.filming import Shot, shoot
from ...inputs.references import limbs_of

_DANCE = "danc|charleston|balance on one leg|cartwheel"
_SPORT = "basketball(?! signals)|soccer|football|baseball|frisbee|underhand|boxing|punch|kick|sword|bassai|heian|^swing"
_FRAMES = 150


def film_split(corpus: Path, split: str, count: int | None = None) -> list[Shot]:
    """Five-second shots, each on its own body through its own camera: all, or `count` shared among the subjects."""
    rng = np.random.default_rng(0)
    pieces = [
        (clip.name.split("_")[0], take(clip.motion, slice(start, start + _FRAMES)))
        for clip in load_corpus(corpus, split, f"^(?!.*walk).*({_DANCE}|{_SPORT})")
        if clip.flat_ground
        for start in range(0, len(clip.motion) - _FRAMES // 2, _FRAMES)
    ]
    subjects = [subject for subject, _ in pieces]
    odds = np.array([subjects.count(subject) for subject in subjects]) ** -0.5
    chosen = rng.choice(len(pieces), count or len(pieces), replace=False, p=odds / odds.sum())
    return [shoot(rng, pieces[each][1]) for each in chosen]


def sightings_of(shot: Shot) -> Sightings:
    """With the focal length guessed, as a user's would be."""
    footage = shot.footage
    return sight(footage.people[0], footage.size, usual_focal(footage.size), footage.fps)


def lifted_error(lifter: Path, shots: list[Shot]) -> float:
    """PA-MPJPE in millimetres on the limb joints, of the lifter's own answer."""
    network = Network(lifter, VERSION)
    return _error([lift(network, sightings_of(shot)).joints()[:, LIMB_JOINTS] for shot in shots], shots)


def captured_error(models: Path, shots: list[Shot]) -> float:
    """The same of Capture, with a models folder."""
    return _error([limbs_of(capture(shot.footage, CaptureOptions(models=models)).motions[0]) for shot in shots], shots)


def _error(limbs: list[Floats], shots: list[Shot]) -> float:
    return pa_mpjpe(np.concatenate(limbs), np.concatenate([limbs_of(shot.truth) for shot in shots]))


def adapt_on(
    models: Path,
    takes: list[Sightings],
    held_aside: int,
    start: Path | None,
    settings: Settings,
    from_scratch: bool = False,
) -> Record:
    """Adapt the `start` lifter, or else the shipped one, on takes of which the last are held aside."""
    if not models.exists():
        (models / layout.WORK).mkdir(parents=True)
        write_takes(models / layout.WORK / layout.LEARNING, takes[:-held_aside])
        write_takes(models / layout.WORK / layout.HELD_ASIDE, takes[-held_aside:])
        if start:
            shutil.copy(start, models)
        write_record(models, Record("", from_scratch))
    return run_rounds(models, settings, silent)
