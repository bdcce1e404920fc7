"""Check: how much a motion skates, sinks, floats and shakes."""

from dataclasses import asdict, dataclass

import numpy as np

from ...motion.body import metrics
from ...motion.body.proportions import body_size
from ...motion.body.smpl import FEET
from ...motion.body.upright import touching_heights
from ...motion.hands.skeleton import without_fingers
from ...motion.motion import NETWORK_FPS, Motion
from ...motion.rigs.body import to_body
from ...motion.rigs.bone_map import BoneMap
from ...motion.scene.ground import SUNK, Ground
from ..progress import Progress, silent

UNITS = {"skate": "mm a frame", "penetration": "mm", "floating": "mm", "jitter": "m/s^3"}

_FRAMES_TO_JUDGE = 4


@dataclass(frozen=True)
class Figures:
    """Means over the take, in `UNITS`, taken at 30 fps so that takes of any rate compare. The floor is z = 0.

    Attributes:
        skate: How far the slowest heel or toe near the floor slides.
        penetration: How deep the lowest foot is under the floor.
        floating: How high the body's lowest point hovers, jumps aside.
        jitter: The jerk of the joints.
    """

    skate: float
    penetration: float
    floating: float
    jitter: float

    def lines(self) -> tuple[str, ...]:
        return tuple(f"{name.capitalize()}: {value:.1f} {UNITS[name]}" for name, value in asdict(self).items())


@dataclass(frozen=True)
class CheckResult:
    """The figures, and sentences for the user on the worst moment and on what could not be judged."""

    figures: Figures
    notes: tuple[str, ...]


def measure(motion: Motion, bone_map: BoneMap | None = None) -> Figures:
    """The figures of any humanoid's motion."""
    return body_figures(_body(motion, bone_map))


def check(
    motion: Motion, bone_map: BoneMap | None = None, first_frame: int = 0, progress: Progress = silent
) -> CheckResult:
    """`measure`, with notes that count frames from `first_frame`."""
    progress(0.0, "Measuring")
    body = _body(motion, bone_map)
    heights = body.positions()[..., 2] - touching_heights(body)
    lowest_foot, notes = heights[:, FEET].min(axis=1), []
    if lowest_foot.min() < -metrics.NEAR_FLOOR / 2:
        frame = first_frame + round(int(np.argmin(lowest_foot)) * motion.fps / body.fps)
        notes.append(f"A foot is deepest under the floor at frame {frame}: {-1000 * lowest_foot.min():.0f} mm.")
    if len(body) < _FRAMES_TO_JUDGE:
        notes.append("The take is too short for skate and jitter to mean anything.")
    elif lowest_foot.min() > metrics.NEAR_FLOOR:
        notes.append("The feet never come near the floor at z = 0, so skate could not be judged.")
    return CheckResult(body_figures(body), tuple(notes))


def _body(motion: Motion, bone_map: BoneMap | None) -> Motion:
    return to_body(motion if bone_map else without_fingers(motion), bone_map).resampled(NETWORK_FPS)


def body_figures(body: Motion, ground: Ground | None = None) -> Figures:
    """The figures of an SMPL-layout body. Heights are over the `ground`, or over z = 0."""
    body = body.resampled(NETWORK_FPS)
    positions, touching = body.positions(), touching_heights(body)
    if ground:
        touching = touching + ground.under(positions, SUNK * body_size(body))
    return Figures(
        skate=metrics.skate(positions[:, FEET], touching[:, FEET]),
        penetration=metrics.penetration(positions[:, FEET], touching[:, FEET]),
        floating=metrics.floating(positions, touching, body.fps),
        jitter=metrics.jitter(positions, body.fps),
    )
