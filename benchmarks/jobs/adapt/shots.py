"""Dance and sport from the corpus, filmed as keypoints, adapting on it, and a lifter's error on it."""

import shutil
from pathlib import Path

import numpy as np

from ....formats import adaptation as layout
from ....formats.adaptation import Record, Settings, write_record, write_takes
from ....jobs.progress import silent
from ....models.lifter.features import VERSION
from ....models.lifter.inference import lift
from ....models.runtime import Network
from ....motion.body.metrics import pa_mpjpe
from ....motion.body.smpl import LIMB_JOINTS
from ....motion.editing.bridging import take
from ....motion.footage.fitting.lifted import Sightings, sight
from ....motion.footage.fitting.refine import aim, refine
from ....motion.footage.lens import usual_focal
from ....training.adapt.rounds import run_rounds
from ....training.corpus import load_corpus
from ...inputs.filming import Shot, shoot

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


def errors(lifter: Path, shots: list[Shot]) -> tuple[float, float]:
    """PA-MPJPE in millimetres on the limb joints: of the lifter's answer, and once that is fitted to the keypoints."""
    network = Network(lifter, VERSION)
    aimed = [aim(lift(network, seen), seen) for seen in map(sightings_of, shots)]
    truth = np.concatenate([shot.truth.positions() for shot in shots])[:, LIMB_JOINTS]
    alone, fitted = (
        pa_mpjpe(np.concatenate([figure.joints() for figure in figures])[:, LIMB_JOINTS], truth)
        for figures in ([figure for figure, _ in aimed], [refine(*each) for each in aimed])
    )
    return alone, fitted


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
