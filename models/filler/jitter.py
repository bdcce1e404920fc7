"""How much of a motion's roughness clean-up takes for noise. Statistics and spline filters; no network."""

import numpy as np

from ...motion.arrays import Bools, Floats
from ...motion.body.proportions import body_size
from ...motion.editing.bridging import shifts, with_channels
from ...motion.editing.faults import position_noise, rotation_noise
from ...motion.math import rotations as rot
from ...motion.math.signals import smooth
from ...motion.math.splines import EXACT, fit_spline
from ...motion.motion import NETWORK_FPS, Motion
from .features import spline_through

_QUIET, _QUIET_ROOT = 0.004, 0.0007  # radians and metres of roughness that good motion has too
_LIVELY, _LIVELY_ROOT = 0.02, 0.005  # the noise at which a bone outside the body is smoothed from about 4 Hz
_HIT = 2.0  # times the noise's energy, from which a departure from the smooth path is the motion's own


def judge_noise(body: Motion, known: Bools) -> Floats:
    """(T, 23) noise to remove from an SMPL-layout body: what is measured, less at hits and none in good motion."""
    size, pace = body_size(body), body.fps / NETWORK_FPS
    roots = body.root_positions / size
    turning = _beyond(rotation_noise(body.rotations, known[:, :-1], body.fps), _QUIET)
    noise = np.concatenate([turning, _beyond(position_noise(roots[:, None], known[:, -1:], body.fps), _QUIET_ROOT)], 1)
    if noise.any():
        rotations, path = spline_through(body.rotations, roots, known, noise, pace)
        missed = np.column_stack([rot.angle_between(rotations, body.rotations), np.linalg.norm(path - roots, axis=-1)])
        energy = smooth(known * missed**2 / 3, pace) / np.maximum(max(pace, 1) * noise**2, 1e-12)
        noise /= np.maximum(energy / _HIT, 1)
    noise[:, -1] *= size
    return noise


def _beyond(noise: Floats, quiet: float) -> Floats:
    return np.sqrt(np.maximum(noise**2 - quiet**2, 0))


def smooth_other_bones(motion: Motion, known: Bools, others: Bools, size: float) -> Motion:
    """Smooth what the network does not see with splines: the `others` (J,) bones, and bones that slide."""
    rotations, moved = rot.make_continuous(motion.rotations).astype(np.float64), shifts(motion)
    turning = _beyond(rotation_noise(rotations, known, motion.fps), _QUIET) * others / _LIVELY
    # Only the pelvis's travel reaches the network, and it is the one that moves far.
    travels = np.ptp(moved, axis=0).max(axis=-1)
    sliding = _beyond(position_noise(moved / size, known, motion.fps), _QUIET_ROOT) / _LIVELY_ROOT
    sliding[:, travels.argmax()] = 0
    for values, noise in ((rotations, turning), (moved, sliding)):
        if (noisy := noise.any(axis=0)).any():
            weights = known[:, noisy] / np.maximum(noise[:, noisy] ** 2, 1 / EXACT)
            values[:, noisy] = fit_spline(values[:, noisy], weights, pace=motion.fps / NETWORK_FPS)
    return with_channels(
        motion, np.where(turning.any(axis=0)[:, None], rot.normalize(rotations), motion.rotations), moved
    )
