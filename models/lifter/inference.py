"""Run the lifter over a take of any length."""

from dataclasses import replace

import numpy as np

from ...motion.arrays import Bools, Floats
from ...motion.body.landmarks import MIRRORED_POINTS
from ...motion.body.smpl import LIMB_JOINTS, MIRROR, MIRROR_QUAT, MIRRORED
from ...motion.footage.fitting.lifted import LiftedBody, Sightings
from ...motion.footage.keypoints import POINT
from ...motion.math import rotations as rot
from ..runtime import Network, sigmoid
from .features import WINDOW, View, camera_features, camera_spin, follow

_HOP = WINDOW // 2
_WINDOWS_AT_ONCE = 32
_AVERAGED = (
    "uncertainty",
    "pelvis",
    "velocity",
    "contacts",
    "up",
    "proportions",
    "landmarks",
    "body_contacts",
    "climb",
)
_TRIAL_FRAMES = 10 * WINDOW
_CLEARLY_SURER = 0.85


def lift(network: Network, sightings: Sightings, roll: float = 0.0, camera: Floats | None = None) -> LiftedBody:
    """The mean of the network's answers for the footage and its mirror image, each turned by `roll` radians.

    `camera` (T, 4) is the camera's rotation in any fixed frame, if that is known. It tells a pan from a walk.
    """
    upright = sightings.rolled(roll)
    mirror_image = Sightings(upright.rays[:, MIRRORED_POINTS] * MIRROR[:2], upright.confidence[:, MIRRORED_POINTS])
    spin = None if camera is None else rot.rotate(rot.rotvec_to_quat(np.array([0, 0, roll])), camera_spin(camera))
    direct = _lift_once(network, upright, spin)
    mirrored = _mirror(_lift_once(network, mirror_image, None if spin is None else spin * -MIRROR))
    given = [name for name in _AVERAGED if getattr(direct, name) is not None]
    means = {name: (getattr(direct, name) + getattr(mirrored, name)) / 2 for name in given}
    mean = replace(direct, rotations=rot.slerp(direct.rotations, mirrored.rotations, 0.5), **means)
    return mean.rotated(rot.rotvec_to_quat(np.array([0, 0, -roll])))


def find_roll(network: Network, sightings: Sightings) -> float:
    """Radians that turn the picture upright: none, unless the camera was on its side or upside down.

    A person who lies across the picture may really be lying, so the network's own uncertainty decides.
    """
    shoulders, hips = ([POINT[f"left_{part}"], POINT[f"right_{part}"]] for part in ("shoulder", "hip"))
    whole = (sightings.confidence[:, shoulders + hips] > 0).all(axis=1)
    spine = (sightings.rays[whole][:, hips] - sightings.rays[whole][:, shoulders]).sum(axis=(0, 1))
    quarter_turns = round(float(np.arctan2(spine[0], spine[1])) / (np.pi / 2))
    if quarter_turns == 0:
        return 0.0
    trial = sightings.opening(_TRIAL_FRAMES)

    def uncertainty(roll: float) -> float:
        return float(_lift_once(network, trial.rolled(roll)).uncertainty[trial.in_view][:, [0, *LIMB_JOINTS]].mean())

    roll = quarter_turns * np.pi / 2
    return roll if uncertainty(roll) < _CLEARLY_SURER * uncertainty(0.0) else 0.0


def inputs_for(network: Network, view: View, spin: Floats | None = None) -> dict[str, Floats]:
    """The inputs (T, C) that this lifter takes."""
    return {"features": view.features} | ({"camera": camera_features(view, spin)} if network.takes("camera") else {})


def _lift_once(network: Network, sightings: Sightings, spin: Floats | None = None) -> LiftedBody:
    count = len(sightings.rays)
    spare = max(WINDOW - count, 0)
    view = follow(
        np.pad(sightings.rays, [(0, spare), (0, 0), (0, 0)]), np.pad(sightings.confidence, [(0, spare), (0, 0)])
    )
    in_view = np.pad(sightings.in_view, (0, spare))
    spin = None if spin is None else np.pad(spin, [(0, spare), (0, 0)])
    answers = _run_windows(network, inputs_for(network, view, spin), in_view)
    body = LiftedBody(
        rotations=rot.matrix_to_quat(rot.sixd_to_matrix(answers["rotations"])),
        uncertainty=np.exp(answers["doubt"]),
        pelvis=view.place_to_position(answers["place"]),
        velocity=answers["velocity"],
        contacts=sigmoid(answers["contacts"]),
        up=rot.normalize(answers["up"]),
        in_view=in_view,
        proportions=answers["proportions"],
        landmarks=answers["landmarks"],
        body_contacts=sigmoid(answers["body_contacts"]) if "body_contacts" in answers else None,
        climb=answers["climb"][:, 0] if "climb" in answers else None,
    )
    return body.rotated(view.turn).at(slice(count))


def _run_windows(network: Network, inputs: dict[str, Floats], in_view: Bools) -> dict[str, Floats]:
    """Cross-fade the answers of overlapping windows. The body is one answer, from all windows that show it."""
    count = len(in_view)
    starts = [*range(0, count - WINDOW, _HOP), count - WINDOW]
    fade = np.hanning(WINDOW + 2)[1:-1].astype(np.float32)
    cover = np.zeros(count, dtype=np.float32)
    for start in starts:
        cover[start : start + WINDOW] += fade
    shares = np.array([in_view[start : start + WINDOW].sum() + 1e-6 for start in starts])
    shares /= shares.sum()

    blended: dict[str, Floats] = {}
    for first in range(0, len(starts), _WINDOWS_AT_ONCE):
        batch = slice(first, first + _WINDOWS_AT_ONCE)
        answers = network.run(
            **{name: values[np.add.outer(starts[batch], range(WINDOW))] for name, values in inputs.items()}
        )
        for name in ("proportions", "landmarks"):
            blended[name] = blended.get(name, np.zeros(1)) + np.tensordot(shares[batch], answers.pop(name), axes=1)
        for name, windows in answers.items():
            if name not in blended:
                blended[name] = np.zeros((count, *windows.shape[2:]), dtype=np.float32)
            for start, window in zip(starts[batch], windows, strict=True):
                frames = slice(start, start + WINDOW)
                blended[name][frames] += (window.T * (fade / cover[frames])).T
    return blended


def _mirror(body: LiftedBody) -> LiftedBody:
    return replace(
        body,
        rotations=body.rotations[:, MIRRORED] * MIRROR_QUAT,
        uncertainty=body.uncertainty[:, MIRRORED],
        pelvis=body.pelvis * MIRROR,
        velocity=body.velocity * MIRROR,
        contacts=body.contacts[:, [1, 0, 3, 2]],
        body_contacts=None if body.body_contacts is None else body.body_contacts[:, [1, 0, 3, 2, 4, 5]],
        up=body.up * MIRROR,
        landmarks=body.landmarks[MIRRORED_POINTS] * MIRROR,
    )
