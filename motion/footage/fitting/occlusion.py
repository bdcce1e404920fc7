"""Which joints the keypoints said nothing about, and on which frames they misled."""

import numpy as np

from ...arrays import Bools
from ...body.smpl import JOINT, SMPL
from ...math.signals import runs, smooth
from ...motion import NETWORK_FPS
from ..keypoints import POINT
from .lifted import LiftedBody, Sightings

_SHORTEST = 3  # frames; refinement bridges anything shorter
# Seconds. Over longer stretches, the lifter's guess from the rest of the body is as good as any from the motion around.
_LONGEST_FOR_LIMB, _LONGEST_FOR_BODY = 1.2, 4.0
_LOST, _LOST_TIMES_USUAL = 0.35, 2.5  # the pelvis's uncertainty, in radians and against the take's median
_ONSET = 6  # frames
# The joints that turn with nothing to show for it when these points are all missing.
_WITNESSES = {
    "shoulder": ("elbow", "wrist"),
    "elbow": ("wrist",),
    "wrist": ("wrist",),
    "hip": ("knee", "ankle"),
    "knee": ("ankle", "heel"),
    "ankle": ("ankle", "heel", "big_toe"),
}


def hidden_joints(sightings: Sightings) -> Bools:
    """(T, 22): occlusions and dropped frames that have seen motion on both sides to be filled from."""
    hidden = np.repeat(_holes(~sightings.in_view, _LONGEST_FOR_BODY)[:, None], len(SMPL), axis=1)
    for side in ("left", "right"):
        for joint, parts in _WITNESSES.items():
            missing = ~sightings.confidence[:, [POINT[f"{side}_{part}"] for part in parts]].any(axis=1)
            hidden[:, JOINT[f"{side}_{joint}"]] |= _holes(missing, _LONGEST_FOR_LIMB)
    return hidden


def lost_frames(body: LiftedBody) -> Bools:
    """(T,): frames beside a gap in which the lifter cannot tell which way the body faces.

    Detectors give a few frames of nonsense as a person leaves the picture. A hard move in full view does not count.
    """
    uncertainty = body.uncertainty[:, 0]
    unsure = uncertainty > max(_LOST, _LOST_TIMES_USUAL * float(np.median(uncertainty[body.in_view])))
    lost = np.zeros_like(unsure)
    for start, stop in runs(unsure | ~body.in_view):
        lost[start:stop] = unsure[start:stop] & ~body.in_view[start:stop].all()
    # The nonsense starts a little before the lifter notices it.
    widened = lost | (smooth((lost & body.in_view) * 1.0, _ONSET / 3) > 0)
    return widened if (body.in_view & ~widened).any() else lost


def _holes(missing: Bools, longest: float) -> Bools:
    holes = np.zeros_like(missing)
    for start, stop in runs(missing):
        holes[start:stop] = start > 0 and stop < len(missing) and _SHORTEST <= stop - start <= longest * NETWORK_FPS
    return holes
