"""The imitator's part: simulated bodies perform the motion, many at a time, and it practises on the same."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator

from ...formats.adaptation import Settings
from ...models.runtime import Network
from ...motion.body.metrics import mpjpe
from ...motion.motion import Motion
from ...physics.control.policy import VERSION
from ...physics.imitator import policy_of
from ..corpus import Clip
from ..export import export_onnx, load_onnx
from ..imitator.network import Actor
from ..imitator.ppo import Learner
from ..imitator.rollouts import Crowd, Rollouts
from ..imitator.trials import KEPT_WITHIN, Trial
from .made_up import made_up_motion

_AT_ONCE = 48
# Body weights of help at the pelvis. Lifted motion is rough, and with less the liveliest of it would be lost.
_CAP, _JUDGING_CAP = 1.0, 0.3
_MOST_BODIES, _FRAMES_EACH = 128, 16
_LIFTER_STEPS_EACH = 8
_STEP_SIZE, _CRITIC_WARMUP = 0.01, 5  # the KL divergence of one update; updates
_ACTOR_RATE, _CRITIC_RATE = 1e-4, 1e-3


def perform(imitator: Network, bodies: list[Motion], progress: Callable[[float], None]) -> list[Motion | None]:
    """Each motion as it was simulated; None where the body could not follow it to its end."""
    motions: list[Motion | None] = []
    for first in range(0, len(bodies), _AT_ONCE):
        progress(first / len(bodies))
        outcome = Trial(bodies[first : first + _AT_ONCE]).run(policy_of(imitator), _CAP)
        motions += [motion if kept else None for motion, kept in zip(outcome.motions, outcome.kept, strict=True)]
    return motions


def write_untrained(path: Path) -> None:
    """One that adds nothing to the servos and the balance controller."""
    _export(Actor(), path)


def teach(
    start: Path, result: Path, clips: list[Clip], rng: Generator, settings: Settings, progress: Callable[[float], None]
) -> None:
    learner = Learner(_CRITIC_RATE, settings.device)
    learner.optimizer.param_groups[0]["lr"] = _ACTOR_RATE
    load_onnx(learner.actor, start)
    # The pool takes only motion on the ground, and would wait for ever if there were none.
    clips = [*clips, Clip("made up", made_up_motion(rng))]
    crowd = Crowd(min(4 * len(clips), _MOST_BODIES), whole_body=False, threads=1)
    rollouts = Rollouts(clips, crowd, [int(rng.integers(2**31))], np.zeros(0))
    updates = max(settings.steps // _LIFTER_STEPS_EACH, 1)
    for update in range(updates):
        progress(update / updates)
        experience, _ = rollouts.collect(learner, _FRAMES_EACH)
        learner.improve(experience, _STEP_SIZE * min((update + 1) / _CRITIC_WARMUP, 1))
    _export(learner.actor.cpu(), result)


def errors(paths: list[Path], held_aside: list[Clip]) -> list[float]:
    """Millimetres from the clips to each network's performance. A fall counts as the most that is not one."""
    trial, scores = Trial([clip.motion for clip in held_aside]), []
    for path in paths:
        outcome = trial.run(policy_of(Network(path, VERSION)), _JUDGING_CAP)
        played = zip(outcome.motions, held_aside, strict=True)
        gaps = [mpjpe(motion.positions(), clip.motion.positions()) for motion, clip in played]
        scores.append(float(np.where(outcome.kept, gaps, 1000 * KEPT_WITHIN).mean()))
    return scores


def _export(actor: Actor, path: Path) -> None:
    export_onnx(actor, {"observations": torch.zeros(2, actor.inputs)}, ["actions"], VERSION, path)
