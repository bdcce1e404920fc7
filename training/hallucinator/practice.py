"""What the hallucinator is trained on and how it is written, for its own trainer and for adaptation."""

from pathlib import Path

import torch

from ...models.filler.features import FEATURE_COUNT, LATENT_COUNT, OUTPUTS, VERSION
from ...models.filler.goals import INTENT_COUNT
from ..export import export_onnx
from ..filler.masks import Task, blocked, future, holes, lone_keys, long_gap
from .network import Hallucinator

TASKS: dict[Task, float] = {long_gap: 0.6, holes: 0.12, lone_keys: 0.12, blocked: 0.08, future: 0.08}


def export_hallucinator(network: Hallucinator, path: Path) -> None:
    widths = {"features": FEATURE_COUNT, "intent": INTENT_COUNT, "latents": LATENT_COUNT}
    example = {name: torch.zeros(2, 8, width, device=network.stir.weight.device) for name, width in widths.items()}
    export_onnx(network, example, OUTPUTS, VERSION, path, free_axes=("batch", "steps"))
