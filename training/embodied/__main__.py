"""Train the kinematic policy of embodied capture, on the states that it leads the simulated body into (DAgger)."""

import pickle
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from ...models.lifter import features as lifter_features
from ...models.runtime import load_network
from ...motion.arrays import Floats
from ...physics.embodied.senses import VERSION
from ...physics.embodied.tracker import MEMORY
from ...physics.imitator import load_imitator, policy_of
from ..corpus import Clip
from ..export import export_onnx
from ..library import load_clips
from ..loop import train, training_parser
from .lessons import Lessons, layouts
from .losses import answer_losses
from .network import Policy
from .rollouts import random_blindness, roll_out
from .takes import Take, clip_odds, film_take

_AT_ONCE, _STRETCHES = 64, 32  # takes in a rollout, and stretches in a batch


def main() -> None:
    parser = training_parser(__doc__, minutes=30, rate=2e-3)
    parser.add_argument("--takes", type=int, default=850, help="to film first; the run's folder keeps them")
    parser.add_argument("--steps", type=int, default=60, help="of learning between rollouts")
    options = parser.parse_args()
    takes, held_out = (
        _filmed(load_clips(options.data, split, options.body_models), count, options.run / "takes", split)
        for split, count in (("train", options.takes), ("val", options.takes // 18 + 1))
    )
    takes.sort(key=lambda take: (len(take.body), len(take.scene.colliders)))  # so that a batch's are alike
    batches = [takes[start : start + _AT_ONCE] for start in range(0, len(takes), _AT_ONCE)]

    torch.manual_seed(options.seed)
    lessons = Lessons(*layouts(takes[0]), most_takes=len(takes))
    network, imitator = Policy(*lessons.widths).to(options.device), policy_of(load_imitator())
    waiting: list[int] = []
    steps = 0

    @torch.no_grad()
    def policy(features: Floats, memory: Floats) -> tuple[Floats, Floats]:
        outputs = network.eval()(*(torch.from_numpy(each).to(options.device) for each in (features, memory)))
        return outputs[0].cpu().numpy(), outputs[1].cpu().numpy()

    def losses(rng: Generator) -> dict[str, Tensor]:
        nonlocal steps
        # Until there are lessons enough, rollouts come sooner.
        if steps % (options.steps if len(lessons) > len(takes) // 3 else 15) == 0:
            waiting[:] = waiting or rng.permutation(len(batches)).tolist()
            batch = batches[waiting.pop()]
            lessons.add(roll_out(policy, imitator, batch, random_blindness(rng, len(batch))))
        steps += 1
        features, wanted, counted = (each.to(options.device) for each in lessons.draw(rng, _STRETCHES))
        answers = network.train().over_time(features, features.new_zeros(_STRETCHES, MEMORY))[0]
        return answer_losses(answers, wanted, features, counted)

    def evaluate() -> dict[str, float]:
        example = {"features": torch.zeros(2, lessons.widths[0]), "memory": torch.zeros(2, MEMORY)}
        example = {name: values.to(options.device) for name, values in example.items()}
        export_onnx(network, example, ["answer", "new_memory"], VERSION, options.run / "embodied.onnx")
        return roll_out(policy, imitator, held_out).figures()

    train(network, losses, evaluate, options)


def _filmed(clips: list[Clip], count: int, folder: Path, split: str) -> list[Take]:
    """Filming takes as long as a short run, so a run that resumes reads what it filmed."""
    folder.mkdir(parents=True, exist_ok=True)
    lifter, odds, takes = load_network("lifter", lifter_features.VERSION), clip_odds(clips), []
    for number in range(count):
        path, rng = folder / f"{split}{number}.pickle", np.random.default_rng([split == "val", number])
        while not path.exists():
            if take := film_take(rng, clips[rng.choice(len(clips), p=odds)], lifter):
                path.with_suffix(".partial").write_bytes(pickle.dumps(take))
                path.with_suffix(".partial").replace(path)
        takes.append(pickle.loads(path.read_bytes()))
    return takes


if __name__ == "__main__":
    main()
