"""Training loops: one that runs for a set time and resumes where it stopped, and one for a set number of steps."""

import argparse
import os
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.random import Generator
from pytorch_optimizer import SOAP
from torch import Tensor, nn
from torch.utils._pytree import tree_map

from .corpus import default_corpus
from .export import load_onnx
from .history import History, read_history, write_history

_Forward = Callable[..., Any]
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
        parser.add_argument("--more", type=Path, default=default_corpus("mocap_more"), help="folder of further sets")
        parser.add_argument("--body-models", type=Path, help="folder of SMPL model files, for real AMASS")
    parser.add_argument("--start", type=Path, help="ONNX file whose weights a new run starts from")
    parser.add_argument("--minutes", type=float, default=minutes, help="length of the whole run")
    parser.add_argument("--report-seconds", type=float, default=180, help="time between checkpoints")
    parser.add_argument("--rate", type=float, default=rate, help="peak learning rate")
    parser.add_argument("--device", default="cpu")
    parser.add_argument("--compile", action="store_true", help="use torch.compile, which needs a C++ compiler")
    parser.add_argument("--bf16", action="store_true", help="multiply in bfloat16, for processors that have it")
    parser.add_argument("--seed", type=int, default=0)
    return parser


def compiled(forward: _Forward, options: argparse.Namespace, dynamic: bool = True) -> _Forward:
    """`forward`, compiled if the options say so. It is `dynamic` if the shapes of its inputs change."""
    return torch.compile(forward, dynamic=dynamic) if options.compile else forward


def in_bf16(forward: _Forward, options: argparse.Namespace) -> _Forward:
    """`forward`, with its products in bfloat16 if the options say so. Its outputs stay float32."""

    def call(*inputs: Tensor) -> Any:
        with torch.autocast(torch.device(options.device).type, torch.bfloat16):
            return tree_map(Tensor.float, forward(*inputs))

    return call if options.bf16 else forward


def train(
    network: nn.Module,
    losses: Callable[[Generator], dict[str, Tensor]],
    evaluate: Callable[[], dict[str, float]],
    options: argparse.Namespace,
    started: nn.Module | None = None,
) -> None:
    """Minimise the sum of `losses`, which draws its own batch.

    `evaluate` runs at each checkpoint. The ONNX files that it writes into the run's folder are given the history.
    `started` is the part of `network` that `--start` holds, if that is not all of it.
    """
    optimizer = _optimizer(network, options.rate, widest=400, refresh=_REFRESH_STEPS)
    checkpoint = options.run / "checkpoint.pt"
    options.run.mkdir(parents=True, exist_ok=True)
    history, step, seconds = History(), 0, 0.0
    if checkpoint.exists():
        saved = torch.load(checkpoint, map_location=options.device)
        network.load_state_dict(saved["network"])
        optimizer.load_state_dict(saved["optimizer"])
        history, step, seconds = History(**saved.get("history", {})), saved["step"], saved["seconds"]
    elif options.start:
        load_onnx(started or network, options.start)
        history = read_history(options.start)
        if not history.curve:
            history.record(_evaluated(network, evaluate))

    budget, compiling = 60 * options.minutes, options.compile
    while seconds < budget:
        recent = defaultdict(list)
        report_at = min(seconds + options.report_seconds, budget)
        network.train()
        while seconds < report_at:
            began, spent = time.monotonic(), time.process_time()
            rate = options.rate * _schedule((step + 1) / _WARMUP_STEPS, seconds / budget)
            parts = losses(np.random.default_rng([options.seed, history.steps]))
            _descend(network, optimizer, parts, rate, options.bf16)
            for name, value in parts.items():
                recent[name].append(value.item())
            if not compiling:  # The first step compiles, which would use up a short run.
                seconds += time.monotonic() - began
                history.core_seconds += time.process_time() - spent
            step, history.steps, compiling = step + 1, history.steps + 1, False

        figures = _evaluated(network, evaluate)
        history.record(figures)
        for path in options.run.glob("*.onnx"):
            write_history(path, history)
        state = {"network": network.state_dict(), "optimizer": optimizer.state_dict(), "history": asdict(history)}
        torch.save(state | {"step": step, "seconds": seconds}, checkpoint.with_suffix(".partial"))
        os.replace(checkpoint.with_suffix(".partial"), checkpoint)
        figures = {name: float(np.mean(values)) for name, values in recent.items()} | figures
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


@torch.no_grad()
def _evaluated(network: nn.Module, evaluate: Callable[[], dict[str, float]]) -> dict[str, float]:
    network.eval()
    return evaluate()


def _optimizer(network: nn.Module, rate: float, widest: int, refresh: int) -> torch.optim.Optimizer:
    return SOAP(
        network.parameters(), rate, weight_decay=0.02, precondition_frequency=refresh, max_precondition_dim=widest
    )


def _descend(
    network: nn.Module, optimizer: torch.optim.Optimizer, parts: dict[str, Tensor], rate: float, bf16: bool = False
) -> None:
    for group in optimizer.param_groups:
        group["lr"] = rate
    optimizer.zero_grad()
    torch.stack(list(parts.values())).sum().backward()
    if nn.utils.clip_grad_norm_(network.parameters(), 1.0).isfinite():
        # The preconditioner's products bear bfloat16; those of the losses, which are in metres, do not.
        torch.set_float32_matmul_precision("medium" if bf16 else "highest")
        optimizer.step()
        torch.set_float32_matmul_precision("highest")


def _schedule(share_of_warmup: float, share_done: float) -> float:
    """Warm up, hold, then fall in a straight line to nothing."""
    return min(share_of_warmup, 1.0, (1 - share_done) / (1 - _STEADY_SHARE))
