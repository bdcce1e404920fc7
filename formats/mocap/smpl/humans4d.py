"""4D-Humans (PHALP): for each frame, lists with an entry for each person, in the camera's frame."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from ....motion.errors import MotionwrightError
from ....motion.math.signals import smooth
from .take import BodyShape, Take, axis_angles, mean_betas, numbers, split_pose

NAME = "4D-Humans"

# It places people for a focal length of 5000 px in a 256 px picture; a usual lens is about the picture's diagonal.
_DEPTH_FOR_USUAL_LENS = 1.15 * 256 / 5000
_TOO_FAR_FOR_USUAL_LENS = 15.0


def recognises(content: Any) -> bool:
    if not isinstance(content, Mapping) or not content:
        return False
    return all(isinstance(frame, Mapping) and isinstance(frame.get("smpl"), list) for frame in content.values())


def read(frames: Mapping[Any, Mapping[str, Any]]) -> list[Take]:
    sightings: dict[float, list[dict[str, Any]]] = defaultdict(list)
    for order, frame in enumerate(frames.values()):
        count = len(frame["smpl"])
        fields = {"tid": range(count), "tracked_time": [0] * count, "camera": [(0, 0, 0)] * count, **frame}
        tracks, unseen_for = numbers(fields, "tid", count), numbers(fields, "tracked_time", count)
        rows = zip(tracks.tolist(), unseen_for, frame["smpl"], numbers(fields, "camera", count, 3), strict=True)
        for track, unseen, parameters, position in rows:
            if not unseen and isinstance(parameters, Mapping):  # The tracker repeats a person whom it has lost.
                sightings[track].append({**parameters, "camera": position, "time": frame.get("time", order)})
    if not sightings:
        raise MotionwrightError("Nobody was seen in any frame. Track footage that shows a person.")
    return [_person({key: [row.get(key) for row in rows] for key in rows[0]}) for rows in sightings.values()]


def _person(fields: dict[str, list[Any]]) -> Take:
    count = len(fields["time"])
    parts = [axis_angles(fields, key, count) for key in ("global_orient", "body_pose")]
    model, poses, _ = split_pose(np.concatenate(parts, axis=1))
    translation = numbers(fields, "camera", count, 3)
    if np.median(translation[:, 2]) > _TOO_FAR_FOR_USUAL_LENS:
        translation[:, 2] *= _DEPTH_FOR_USUAL_LENS
    translation[:, 2] = smooth(translation[:, 2], 3.0)
    frames = numbers(fields, "time", count).astype(int)
    return Take(poses, translation, BodyShape(model, betas=mean_betas(fields)), "-Y", frames=frames, from_camera=True)
