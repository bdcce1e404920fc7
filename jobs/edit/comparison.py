"""What a job did to a motion's figures, in words."""

from dataclasses import asdict

from .check import UNITS
from .filling import FillResult


def before_and_after(result: FillResult) -> list[str]:
    """A line for skate and for jitter, and for each other figure that is not nothing."""
    before, after = asdict(result.before), asdict(result.after)
    shown = [name for name in UNITS if name in ("skate", "jitter") or max(before[name], after[name]) >= 0.05]
    return [f"{name.capitalize()}: from {before[name]:.1f} to {after[name]:.1f} {UNITS[name]}" for name in shown]
