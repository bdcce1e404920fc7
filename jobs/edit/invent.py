"""Invent: long new motion through keys drawn at random from a set of clips."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...motion.body.smpl import SMPL
from ...motion.editing.bridging import take
from ...motion.editing.key_drawing import KEY_FRAMES, draw_keys
from ...motion.errors import MotionwrightError
from ...motion.motion import NETWORK_FPS, Motion
from ...motion.rigs.humanoid import bind
from ...motion.rigs.retarget import retarget
from ...motion.scene.ground import floor_height
from ..progress import Progress, silent
from .filling import LONGEST_TAKE
from .inbetween import inbetween
from .options import InbetweenOptions


@dataclass(frozen=True, kw_only=True)
class InventOptions:
    """Attributes:
    seconds: The length of the new motion.
    variety, seed, provider, models: As in `InbetweenOptions`. The seed also draws the keys.
    """

    seconds: float = 10.0
    variety: float = 1.0
    seed: int = 0
    provider: str | None = None
    models: Path | None = None


def invent(clips: Sequence[Motion], options: InventOptions | None = None, progress: Progress = silent) -> Motion:
    """New motion, with contacts, on the standard body at 30 fps over z = 0. The clips may be on any humanoids."""
    options = options or InventOptions()
    if not 1 <= options.seconds <= LONGEST_TAKE:
        raise MotionwrightError(f"The length is {options.seconds} s; choose one from 1 to {LONGEST_TAKE:g}.")
    bodies = [body for clip in clips if len(body := _standard(clip)) >= KEY_FRAMES]
    if not bodies:
        raise MotionwrightError(f"No clip has {KEY_FRAMES} frames to draw a key from; give longer clips.")

    rng = np.random.default_rng(abs(options.seed))
    count = round(options.seconds * NETWORK_FPS)
    keys, frames = draw_keys(rng, bodies, count)
    filling = InbetweenOptions(
        variety=options.variety, seed=options.seed, provider=options.provider, models=options.models
    )
    return take(inbetween(keys, frames.tolist(), filling, progress).motion, slice(count))


def _standard(clip: Motion) -> Motion:
    body = clip if clip.skeleton is SMPL else retarget(clip, bind(SMPL), plant_feet=False)
    return replace(body, root_positions=body.root_positions - (0, 0, floor_height(body))).resampled(NETWORK_FPS)
