"""Train the imitator with PPO on batched MuJoCo."""

import os
import time
from collections import defaultdict

import numpy as np
import torch

from ...motion.arrays import Floats
from ...motion.bridging import take
from ...motion.metrics import mpjpe
from ...physics.control import VERSION
from ..export import export_onnx, load_onnx
from ..library import load_clips
from ..loop import training_parser
from .episodes import Episodes
from .pool import ReferencePool
from .ppo import Learner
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
    parser.add_argument("--report-seconds", type=float, default=240)
    options = parser.parse_args()
    options.run.mkdir(parents=True, exist_ok=True)
    checkpoint = options.run / "checkpoint.pt"

    torch.manual_seed(options.seed)
    learner = Learner(options.rate, options.device)
    pool = ReferencePool(load_clips(options.data, "train", options.body_models), 3 * options.bodies, options.whole_body)
    updates, seconds = 0, 0.0
    if checkpoint.exists():
        saved = torch.load(checkpoint, map_location=options.device)
        learner.load_state_dict(saved["networks"])
        learner.optimizer.load_state_dict(saved["optimizer"])
        updates, seconds = saved["updates"], saved["seconds"]
        if len(saved["failures"]) == len(pool.clip_failures):
            pool.clip_failures = saved["failures"].cpu().numpy()
    elif options.start:
        load_onnx(learner.actor, options.start)

    rng = np.random.default_rng([options.seed, updates])
    while np.count_nonzero(pool.lengths) <= options.bodies // 3:
        pool.renew(rng, np.zeros(0, dtype=int))
    episodes = Episodes(pool, options.bodies, rng, options.threads)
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
            for _ in range(1 if pool.lengths.all() else 2):
                pool.renew(rng, episodes.slots)
            experience, figures = learner.collect(episodes, options.steps)
            step_size = float(np.interp(seconds / budget, (0.5, 1), (_FIRST_STEP_SIZE, _LAST_STEP_SIZE)))
            figures |= learner.improve(experience, step_size * min((updates + 1) / _CRITIC_WARMUP, 1))
            for name, value in figures.items():
                history[name].append(value)
            updates, seconds = updates + 1, time.monotonic() - began

        state = {"networks": learner.state_dict(), "optimizer": learner.optimizer.state_dict()}
        progress = {"updates": updates, "seconds": seconds, "failures": torch.from_numpy(pool.clip_failures)}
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
