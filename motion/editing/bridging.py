"""Cross the gaps in a motion on any skeleton with splines, and make a motion meet keys.

`known` is (T, J): True where a joint's rotation and position are given. Joint 0's position is the root's.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..math import rotations as rot
from ..math.splines import EXACT, TENSION, align_known, fit_spline
from ..motion import NETWORK_FPS, Motion
from ..rigs.posing import frames_of


def shifts(motion: Motion) -> Floats:
    """(T, J, 3): the root's position, then how far every other joint has slid."""
    slid = np.zeros((*motion.rotations.shape[:2], 3)) if motion.translations is None else motion.translations.copy()
    slid[:, 0] = motion.root_positions
    return slid


def with_channels(motion: Motion, rotations: Floats, moved: Floats) -> Motion:
    """`motion` with other rotations and `shifts`, of any length, and with no contacts."""
    translations = np.concatenate([np.zeros_like(moved[:, :1]), moved[:, 1:]], axis=1)
    slides = motion.translations is not None or translations.any()
    return Motion(motion.skeleton, rotations, moved[:, 0], motion.fps, translations if slides else None)


def take(motion: Motion, frames: slice | Ints) -> Motion:
    """Some whole frames of a motion, by a slice or by their indices."""
    part = frames_of(motion, frames)
    part = with_channels(part, part.rotations, shifts(part))
    return replace(part, contacts=None if motion.contacts is None else motion.contacts[frames])


def paste(motion: Motion, part: Motion, start: int) -> Motion:
    """`motion` with `part` in place of its frames from `start` on, grown if need be."""
    old, new = (motion.rotations, shifts(motion)), (part.rotations, shifts(part))
    return with_channels(
        motion, *(np.concatenate([a[:start], b, a[start + len(b) :]]) for a, b in zip(old, new, strict=True))
    )


def choose(chosen: Bools, motion: Motion, otherwise: Motion) -> Motion:
    """`motion` where `chosen` (T, J), exactly, and `otherwise` elsewhere."""
    rotations = np.where(chosen[..., None], motion.rotations, otherwise.rotations)
    return with_channels(otherwise, rotations, np.where(chosen[..., None], shifts(motion), shifts(otherwise)))


def blend(start: Motion, end: Motion, share: Floats) -> Motion:
    """Go `share` (T, J) of the way from one motion to the other."""
    moved = shifts(start) + share[..., None] * (shifts(end) - shifts(start))
    return choose(share == 0, start, with_channels(end, rot.slerp(start.rotations, end.rotations, share), moved))


def bridge(motion: Motion, known: Bools) -> Motion:
    """Splines through the known values, which are all that is read. Every joint must be known on some frame."""
    if known.all():
        return motion
    values = _through(np.concatenate([align_known(motion.rotations, known), shifts(motion)], -1), known, motion.fps)
    return choose(known, motion, with_channels(motion, rot.normalize(values[..., :4]), values[..., 4:]))


def pin(motion: Motion, keys: Motion, known: Bools) -> Motion:
    """`motion`, bent to equal `keys` where `known`. The bend is a spline, so it adds no jump in velocity."""
    keys = choose(known, keys, motion)
    turns = rot.quat_to_rotvec(rot.multiply(keys.rotations, rot.inverse(motion.rotations)))
    bend = _through(np.concatenate([turns, shifts(keys) - shifts(motion)], axis=-1), known, motion.fps)
    rotations = rot.multiply(rot.rotvec_to_quat(bend[..., :3]), motion.rotations)
    bent = with_channels(motion, rotations, shifts(motion) + bend[..., 3:])
    return choose(known, keys, bent)


def _through(values: Floats, known: Bools, fps: float) -> Floats:
    """Values (T, J, C) with their gaps bridged. Most joints of a large rig hold still, and cost nothing."""
    first = values[known.argmax(axis=0), np.arange(known.shape[1])]
    bridged = np.where(known[..., None], values, first).astype(np.float64)
    moving = (np.ptp(bridged, axis=0).max(axis=-1) > 1e-9) & ~known.all(axis=0)
    if moving.any():
        tension = TENSION * (NETWORK_FPS / fps) ** 2
        bridged[:, moving] = fit_spline(bridged[:, moving], EXACT * known[:, moving], tension)
    return bridged
