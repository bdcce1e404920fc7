"""What an animator has without the networks: slerp, Blender's Bezier curves and a Savitzky-Golay filter."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....motion.arrays import Bools, Floats
from ....motion.editing.bridging import shifts, take, with_channels
from ....motion.math import rotations as rot
from ....motion.math.signals import fill_gaps, neighbours
from ....motion.math.splines import align_known
from ....motion.motion import Motion
from ...report import Skipped


def slerp(motion: Motion, keys: Bools) -> Motion:
    """Between `keys` (T,), which include the first and last frames."""
    before, after = neighbours(keys)
    share = (np.arange(len(motion)) - before) / np.maximum(after - before, 1)
    rotations = rot.slerp(motion.rotations[before], motion.rotations[after], share[:, None])
    return with_channels(motion, rotations, fill_gaps(shifts(motion), keys[:, None, None]))


def bezier(motion: Motion, keys: Bools) -> Motion:
    """Blender's own F-curves with its default handles, one for each quaternion and location component."""
    try:
        import bpy
    except ImportError as error:
        raise Skipped("the Bezier baseline needs the bpy wheel") from error
    holder = bpy.data.objects.new("baseline", None)
    holder.keyframe_insert("location", index=0)
    action = holder.animation_data.action
    curve = (action.layers[0].strips[0].channelbags[0] if hasattr(action, "layers") else action).fcurves[0]
    frames, gaps = np.flatnonzero(keys), np.flatnonzero(~keys).tolist()
    curve.keyframe_points.add(len(frames) - 1)

    def through(values: Floats) -> Floats:
        columns = values.reshape(len(values), -1).copy()
        for column in columns.T:
            if np.ptp(column) > 0:
                curve.keyframe_points.foreach_set("co", np.column_stack([frames, column[frames]]).ravel())
                curve.update()
                column[gaps] = [curve.evaluate(frame) for frame in gaps]
        return columns.reshape(values.shape)

    made = _per_component(motion, through, np.broadcast_to(keys[:, None], motion.rotations.shape[:2]))
    bpy.data.batch_remove([holder, action])
    return made


def savitzky_golay(motion: Motion, radius: int, degree: int) -> Motion:
    """Polynomials fitted to `2 * radius + 1` frames; the first and last also give the frames beyond their middles."""
    powers = np.vander(np.linspace(-1, 1, 2 * radius + 1), degree + 1)
    fit = powers @ np.linalg.pinv(powers)

    def filtered(values: Floats) -> Floats:
        windows = sliding_window_view(values, len(fit), axis=0)
        head, tail = np.moveaxis(windows[0] @ fit[:radius].T, -1, 0), np.moveaxis(windows[-1] @ fit[-radius:].T, -1, 0)
        return np.concatenate([head, windows @ fit[radius], tail])

    return _per_component(motion, filtered, np.ones(motion.rotations.shape[:2], dtype=bool))


def hold_still(motion: Motion, known: int) -> Motion:
    return take(motion, np.minimum(np.arange(len(motion)), known - 1))


def constant_velocity(positions: Floats, known: int) -> Floats:
    """Positions (T, J, 3) that each go on as between the last two known frames."""
    ahead = np.arange(len(positions))[:, None, None] - known + 1
    return positions[known - 1] + ahead * (positions[known - 1] - positions[known - 2])


def _per_component(motion: Motion, change: Callable[[Floats], Floats], known: Bools) -> Motion:
    return with_channels(motion, rot.normalize(change(align_known(motion.rotations, known))), change(shifts(motion)))
