"""Work out which point of the body each of a file's points is."""

import numpy as np

from ...motion.arrays import Floats
from ...motion.errors import MotionwrightError
from ...motion.footage.keypoints import BODY_POINTS
from ...motion.footage.limbs import misfit
from ..io.faults import excerpt
from .detections import Detections
from .layouts import HANDS, LAYOUTS, find_layout, squash
from .part_names import standard_names

NAMED = "named points"
_SMPL_JOINTS = (22, 52, 55)


def name_points(found: Detections, points: Floats, layout: str | None) -> tuple[str, tuple[str, ...]]:
    """The layout's name and a name for each of `points` (N, K, 2). A `layout` from the user overrides the file."""
    hands = HANDS if found.has_hands else ()
    count = points.shape[1] - len(hands)
    fitting = [name for name, names in LAYOUTS.items() if len(names) == count or (found.partial and len(names) > count)]
    if layout is not None:
        layout = find_layout(layout)
        if layout not in fitting and found.names is None:
            remedy = f"Choose {' or '.join(fitting)}, or leave it out" if fitting else "Leave it out"
            raise MotionwrightError(f"{layout} has {len(LAYOUTS[layout])} points, but the file has {count}. {remedy}.")
    if found.names is not None:
        names = standard_names(found.names)
        if layout not in fitting or _limb_points(names) >= 4:
            return _check_named(found.names, names), (*names, *hands)
    if not fitting:
        raise MotionwrightError(_unknown_count(count))
    if layout is None:
        if found.partial:
            fitting = [
                name for name in ("MEDIAPIPE_33", "COCO_17", "BODY_25", "HALPE_26") if name in fitting
            ] or fitting
        sample = points[:: len(points) // 200 + 1]
        # The commoner layout wins a near tie.
        costs = [misfit(body_points(sample, LAYOUTS[name][:count])) + 0.05 * rank for rank, name in enumerate(fitting)]
        layout = fitting[int(np.argmin(costs))]
    return layout, (*LAYOUTS[layout][:count], *hands)


def body_points(values: Floats, names: tuple[str, ...], absent: float = np.nan) -> Floats:
    """(N, 24, ...) `BODY_POINTS` of (N, K, ...) values."""
    body = np.full((len(values), len(BODY_POINTS), *values.shape[2:]), absent, np.float32)
    present = [index for index, name in enumerate(BODY_POINTS) if name in names]
    body[:, present] = values[:, [names.index(BODY_POINTS[index]) for index in present]]
    return body


def _limb_points(names: tuple[str, ...]) -> int:
    return sum(
        name in BODY_POINTS and name.endswith(("shoulder", "elbow", "wrist", "hip", "knee", "ankle")) for name in names
    )


def _check_named(own: tuple[str, ...], names: tuple[str, ...]) -> str:
    if _limb_points(names) < 3:
        raise MotionwrightError(
            f"The points' names ({', '.join(map(excerpt, own[:5]))}, ...) do not say which joint and side they are. "
            "Name them like left_shoulder and right_knee, or give the layout if they are in a known order."
        )
    return "MEDIAPIPE_33" if any(squash(name).endswith(("footindex", "eyeinner")) for name in own) else NAMED


def _unknown_count(count: int) -> str:
    if count in _SMPL_JOINTS:
        return f"The file has {count} points a pose, like 3D motion rather than keypoints. Use Clean or Retarget on it."
    return f"No known layout has {count} points. Export one of {', '.join(LAYOUTS)}, or a table with named columns."
