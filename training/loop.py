"""Training loops: one that runs for a set time and resumes where it stopped, and one for a set number of steps."""

import argparse
import os
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from pytorch_optimizer import SOAP
from torch import Tensor, nn

from .corpus import default_corpus
from .export import load_onnx

_WARMUP_STEPS = 60
_REFRESH_STEPS = 40  # between the updates of the preconditioner's axes
_STEADY_SHARE = 0.35


def training_parser(
    description: str | None, minutes: float, rate: float, reads_motion: bool = True
) -> argparse.ArgumentParser:
    """The options that every trainer takes, and those of the corpus unless it makes its own data."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("run", type=Path, help="folder for the checkpoint and the ONNX file; a run in it resumes")
    if reads_motion:
        corpus = default_corpus()
        parser.add_argument("--data", type=Path, default=corpus, required=corpus is None, help="folder of motion")
        parser.add_argument("--body-models", type=Path, help="folder of SMPL model files, for real AMASS")
    parser.add_argument("--start", type=Path, help="ONNX file whose weights a new run starts from")
    parser.add_argument("--minutes", type=float, default=minutes, help="length of the whole run")
    parser.add_argument("--rate", type=float, default=rate, help="peak learning rate")
    parser.add_argument("--device", default="cpu")
    parser.add_argument("--compile", action="store_true", help="use torch.compile, which needs a C++ compiler")
    parser.add_argument("--seed", type=int, default=0)
    return parser


def train(
    network: nn.Module,
    losses: Callable[[Generator], dict[str, Tensor]],
    evaluate: Callable[[], dict[str, float]],
    options: argparse.Namespace,
    report_seconds: float = 180,
) -> None:
    """Minimise the sum of `losses`, which draws its own batch. `evaluate` runs at each checkpoint, and may export."""
    optimizer = _optimizer(network, options.rate, widest=400, refresh=_REFRESH_STEPS)
    checkpoint = options.run / "checkpoint.pt"
    options.run.mkdir(parents=True, exist_ok=True)
    step, seconds = 0, 0.0
    if checkpoint.exists():
        saved = torch.load(checkpoint, map_location=options.device)
        network.load_state_dict(saved["network"])
        optimizer.load_state_dict(saved["optimizer"])
        step, seconds = saved["step"], saved["seconds"]
    elif options.start:
        load_onnx(network, options.start)

    budget = 60 * options.minutes
    while seconds < budget:
        history = defaultdict(list)
        began, report_at = time.monotonic() - seconds, min(seconds + report_seconds, budget)
        network.train()
        while seconds < report_at:
            rate = options.rate * _schedule((step + 1) / _WARMUP_STEPS, seconds / budget)
            parts = losses(np.random.default_rng([options.seed, step]))
            _descend(network, optimizer, parts, rate)
            for name, value in parts.items():
                history[name].append(value.item())
            step, seconds = step + 1, time.monotonic() - began

        state = {"network": network.state_dict(), "optimizer": optimizer.state_dict(), "step": step, "seconds": seconds}
        torch.save(state, checkpoint.with_suffix(".partial"))
        os.replace(checkpoint.with_suffix(".partial"), checkpoint)
        network.eval()
        with torch.no_grad():
            figures = {name: float(np.mean(values)) for name, values in history.items()} | evaluate()
        print(
            f"{seconds / 60:.1f} min, step {step}:",
            *(f"{name} {value:.4g}" for name, value in figures.items()),
            flush=True,
        )


def train_steps(
    network: nn.Module,
    losses: Callable[[Generator], dict[str, Tensor]],
    rng: Generator,
    steps: int,
    rate: float,
    progress: Callable[[float], None] = lambda share: None,
) -> None:
    """Minimise the sum of `losses` for a number of steps. Unlike a timed run, a slow machine learns as much."""
    # With small batches, preconditioning the wide side of each matrix would cost as much as the gradient.
    optimizer = _optimizer(network, rate, widest=200, refresh=int(np.clip(steps // 10, 5, _REFRESH_STEPS)))
    warmup = min(_WARMUP_STEPS, steps / 8)
    network.train()
    for step in range(steps):
        progress(step / steps)
        _descend(network, optimizer, losses(rng), rate * _schedule((step + 1) / warmup, step / steps))
    network.eval()


def _optimizer(network: nn.Module, rate: float, widest: int, refresh: int) -> torch.optim.Optimizer:
    return SOAP(
        network.parameters(), rate, weight_decay=0.02, precondition_frequency=refresh, max_precondition_dim=widest
    )


def _descend(network: nn.Module, optimizer: torch.optim.Optimizer, parts: dict[str, Tensor], rate: float) -> None:
    for group in optimizer.param_groups:
        group["lr"] = rate
    optimizer.zero_grad()
    torch.stack(list(parts.values())).sum().backward()
    if nn.utils.clip_grad_norm_(network.parameters(), 1.0).isfinite():
        optimizer.step()


def _schedule(share_of_warmup: float, share_done: float) -> float:
    """Warm up, hold, then fall in a straight line to nothing."""
    return min(share_of_warmup, 1.0, (1 - share_done) / (1 - _STEADY_SHARE))
