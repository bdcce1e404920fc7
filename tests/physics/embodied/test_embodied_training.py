import sys

import numpy as np
import pytest

pytest.importorskip("torch")

import torch

from motionwright.models.runtime import SHIPPED
from motionwright.physics.embodied.tracker import MEMORY, kinematic_policy_of, load_policy
from motionwright.training.corpus import Clip
from motionwright.training.embodied import __main__ as trainer


def test_a_run_starts_from_the_shipped_policy_and_resumes(stroll, tmp_path, monkeypatch):
    monkeypatch.setattr(trainer, "load_clips", lambda folder, split, models: [Clip("walk", stroll)])
    steps = []
    for _ in range(2):
        so_far = torch.load(tmp_path / "checkpoint.pt")["seconds"] if steps else 0
        flags = f"--data . --takes 1 --minutes {(so_far + 1e-3) / 60}".split()
        monkeypatch.setattr(sys, "argv", ["", str(tmp_path), "--start", str(SHIPPED / "embodied.onnx"), *flags])
        trainer.main()
        steps.append(torch.load(tmp_path / "checkpoint.pt")["step"])
    assert steps == [1, 2]
    width = torch.load(tmp_path / "checkpoint.pt")["network"]["read.1.weight"].shape[1]
    seen = np.random.default_rng(0).normal(size=(4, width)), np.zeros((4, MEMORY))
    shipped, trained = (kinematic_policy_of(load_policy(folder=folder))(*seen)[0] for folder in (None, tmp_path))
    assert 0 < np.abs(trained - shipped).mean() < 0.2 * np.abs(shipped).mean()
