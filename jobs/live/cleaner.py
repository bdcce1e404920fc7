"""Clean a stream of poses as they come, a frame at a time, without looking ahead."""

from collections import deque
from pathlib import Path

import numpy as np

from ...models.filler.inference import complete, load_filler
from ...models.filler.jitter import judge_noise
from ...motion.arrays import Bools, Floats
from ...motion.body.skeleton import Skeleton
from ...motion.body.smpl import SMPL
from ...motion.editing.bridging import take
from ...motion.errors import MotionwrightError
from ...motion.math.rotations import identity
from ...motion.motion import Motion

_MEMORY = 2.0  # seconds


class LiveCleaner:
    """Removes jitter and fills what is not seen, on an SMPL-layout body. Broken frames and sliding feet stay."""

    def __init__(self, skeleton: Skeleton, fps: float, provider: str | None = None, models: Path | None = None) -> None:
        if skeleton.names != SMPL.names:
            raise MotionwrightError("Live clean-up works on the 22 SMPL joints; convert the rig with `to_body` first.")
        self._skeleton, self._fps = skeleton, fps
        self._network = load_filler(provider, models)
        self._past: deque[tuple[Floats, Floats, Bools]] = deque(maxlen=max(round(_MEMORY * fps), 2))
        self._latest = Motion(skeleton, identity(1, len(SMPL)), skeleton.rest_positions[:1], fps)

    def push(self, rotations: Floats | None, root_position: Floats | None, seen: Bools | None = None) -> Motion:
        """This frame cleaned, from its rotations (22, 4) and root (3,). None, NaN or not `seen` (22,) is predicted."""
        rotations = np.full((len(SMPL), 4), np.nan) if rotations is None else np.array(rotations, dtype=float)
        root = np.full(3, np.nan) if root_position is None else np.array(root_position, dtype=float)
        known = np.append(
            np.isfinite(rotations).all(axis=-1) & (True if seen is None else seen), np.isfinite(root).all()
        )
        self._past.append((rotations, root, known))
        all_rotations, roots, channels = (np.array(column) for column in zip(*self._past, strict=True))
        # With nobody seen for as long as it remembers, the last answer is held.
        if channels[:, [0, -1]].any(axis=0).all():
            body = Motion(self._skeleton, np.nan_to_num(all_rotations), np.nan_to_num(roots), self._fps)
            self._latest = take(complete(self._network, body, channels, judge_noise(body, channels)), slice(-1, None))
        return self._latest
