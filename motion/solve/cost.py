"""What a cost gives the solver: residuals, counted in its tolerances, and their Jacobians."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np

from ..arrays import Floats, Ints
from .trajectory import Jacobians, Trajectory

Loss: TypeAlias = Callable[[Floats], tuple[Floats, Floats]]
"""From residuals' squared lengths to their cost and its slope."""


def huber(knee: float) -> Loss:
    """Past `knee` tolerances a residual pulls no harder."""

    def loss(squared: Floats) -> tuple[Floats, Floats]:
        slope = knee / np.sqrt(np.maximum(squared, knee**2))
        return squared * slope * (2 - slope), slope

    return loss


def cauchy(knee: float) -> Loss:
    """Past `knee` tolerances a residual is let go."""
    return lambda squared: (knee**2 * np.log1p(squared / knee**2), 1 / (1 + squared / knee**2))


@dataclass(frozen=True, eq=False)
class Term:
    """Residuals that each depend on a span of S consecutive frames, at most 3. There are K = T - S + 1 spans.

    Attributes:
        residuals: (K, N, D). A robust loss judges the D numbers of each together.
        jacobians: Gives their derivatives (K, N, D, n) by each of the S frames. Only called for steps that are taken.
        joints: The joints that it wants moved. Only channels that some term wants are solved for, so a term that
            merely holds the body back names none.
        loss: None is the square.
    """

    residuals: Floats
    jacobians: Callable[[Jacobians], Sequence[Floats]]
    joints: Ints | Sequence[int] = ()
    loss: Loss | None = None


@dataclass(frozen=True, eq=False)
class ChannelTerm:
    """Residuals (K, 23, 3) that each depend on one unknown alone, with `slopes` by each of S frames that broadcast."""

    residuals: Floats
    slopes: Sequence[Floats]


class Cost(Protocol):
    def terms(self, trajectory: Trajectory) -> Iterable[Term | ChannelTerm]: ...
