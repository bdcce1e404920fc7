"""Train the imitator with PPO on batched MuJoCo."""

import argparse
import os
import time
from collections import defaultdict
from contextlib import nullcontext
from typing import Any

import numpy as np
import torch

from ...commands.batch.cluster import connect
from ...motion.arrays import Floats
from ...motion.body.metrics import mpjpe
from ...motion.editing.bridging import take
from ...motion.errors import MotionwrightError
from ...physics.control.policy import VERSION
from ..export import export_onnx, load_onnx
from ..library import load_clips
from ..loop import training_parser
from .ppo import Learner
from .rollouts import Crowd, RayRollouts, Rollouts
from .trials import Trial

_FIRST_STEP_SIZE, _LAST_STEP_SIZE = 0.03, 0.003  # KL divergence of one update
_CRITIC_WARMUP = 10  # updates
_VALIDATION_FRAMES = 120


def main() -> None:
    parser = training_parser(__doc__, minutes=120, rate=1e-3)
    parser.add_argument("--bodies", type=int, default=256, help="simulated at once")
    parser.add_argument("--steps", type=int, default=16, help="frames that each takes between updates")
    parser.add_argument("--threads", type=int, default=1, help="for MuJoCo")
    parser.add_argument("--whole-body", action="store_true", help="also simulate the joints that the policy never sees")
    parser.set_defaults(report_seconds=240)
    parser.add_argument("--ray", metavar="ADDRESS", help="simulate on a Ray cluster: HOST:PORT, auto or local")
    parser.add_argument("--workers", type=int, help="with --ray, processes to share the bodies (default: one a core)")
    options = parser.parse_args()
    try:
        with connect(options.ray) if options.ray else nullcontext() as ray:
            _train(options, ray)
    except MotionwrightError as error:
        raise SystemExit(str(error)) from None


def _train(options: argparse.Namespace, ray: Any) -> None:
    options.run.mkdir(parents=True, exist_ok=True)
    checkpoint = options.run / "checkpoint.pt"

    torch.manual_seed(options.seed)
    learner = Learner(options.rate, options.device)
    updates, seconds, failures = 0, 0.0, np.zeros(0)
    if checkpoint.exists():
        saved = torch.load(checkpoint, map_location=options.device)
        learner.load_state_dict(saved["networks"])
        learner.optimizer.load_state_dict(saved["optimizer"])
        updates, seconds, failures = saved["updates"], saved["seconds"], saved["failures"].cpu().numpy()
    elif options.start:
        load_onnx(learner.actor, options.start)

    clips = load_clips(options.data, "train", options.body_models)
    start = (clips, Crowd(options.bodies, options.whole_body, options.threads), [options.seed, updates], failures)
    rollouts = RayRollouts(ray, options.workers, *start) if ray else Rollouts(*start)
    held_out = [clip for clip in load_clips(options.data, "val", options.body_models) if clip.flat_ground]
    truths = [take(clip.motion, slice(_VALIDATION_FRAMES)) for clip in held_out[::2]]
    trial = Trial(truths, options.threads) if truths else None

    @torch.no_grad()
    def policy(observations: Floats) -> Floats:
        return learner.actor(torch.from_numpy(observations).to(options.device)).cpu().numpy()

    budget = 60 * options.minutes
    while seconds < budget:
        history = defaultdict(list)
        began, report_at = time.monotonic() - seconds, min(seconds + options.report_seconds, budget)
        while seconds < report_at:
            experience, figures = rollouts.collect(learner, options.steps)
            step_size = float(np.interp(seconds / budget, (0.5, 1), (_FIRST_STEP_SIZE, _LAST_STEP_SIZE)))
            figures |= learner.improve(experience, step_size * min((updates + 1) / _CRITIC_WARMUP, 1))
            for name, value in figures.items():
                history[name].append(value)
            updates, seconds = updates + 1, time.monotonic() - began

        state = {"networks": learner.state_dict(), "optimizer": learner.optimizer.state_dict()}
        progress = {"updates": updates, "seconds": seconds, "failures": torch.from_numpy(rollouts.clip_failures)}
        torch.save(state | progress, checkpoint.with_suffix(".partial"))
        os.replace(checkpoint.with_suffix(".partial"), checkpoint)
        example = {"observations": experience.observations[:2]}
        export_onnx(learner.actor, example, ["actions"], VERSION, options.run / "imitator.onnx")
        figures = {name: float(np.mean(values)) for name, values in history.items()}
        if trial:
            outcome = trial.run(policy, 0.3)
            pairs = [pair for *pair, kept in zip(outcome.motions, truths, outcome.kept, strict=True) if kept]
            error = np.mean([mpjpe(motion.positions(), truth.positions()) for motion, truth in pairs] or [np.nan])
            figures |= {"val_kept": outcome.kept.mean(), "val_force": outcome.force, "val_mm": float(error)}
        listed = (f"{name} {value:.3g}" for name, value in figures.items())
        print(f"{seconds / 60:.1f} min, {updates * options.bodies * options.steps} steps:", *listed, flush=True)


if __name__ == "__main__":
    main()
