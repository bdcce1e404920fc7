import sys

import numpy as np
import pytest

pytest.importorskip("torch")

import torch

from motionwright.models.runtime import SHIPPED
from motionwright.physics.imitator import load_imitator, policy_of
from motionwright.training.corpus import Clip
from motionwright.training.imitator import __main__ as trainer


def test_a_run_starts_from_the_shipped_policy_and_resumes(stroll, tmp_path, monkeypatch):
    monkeypatch.setattr(
        trainer, "load_clips", lambda folder, split, models: [Clip("walk", stroll)] * (split == "train")
    )
    updates = []
    for _ in range(2):
        so_far = torch.load(tmp_path / "checkpoint.pt")["seconds"] if updates else 0
        flags = f"--data . --bodies 4 --steps 8 --rate 1e-4 --minutes {(so_far + 1e-3) / 60}".split()
        monkeypatch.setattr(sys, "argv", ["", str(tmp_path), "--start", str(SHIPPED / "imitator.onnx"), *flags])
        trainer.main()
        updates.append(torch.load(tmp_path / "checkpoint.pt")["updates"])
    assert updates == [1, 2]
    seen = np.random.default_rng(0).normal(size=(4, trainer.Learner(1e-4, "cpu").actor.inputs))
    shipped, trained = (policy_of(load_imitator(folder=folder))(seen) for folder in (None, tmp_path))
    assert 0 < np.abs(trained - shipped).mean() < 0.2 * np.abs(shipped).mean()
