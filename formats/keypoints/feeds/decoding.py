"""From each frame's JSON to the performer's keypoints. What a stream does not state is judged from its first frames."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ....motion.arrays import Floats
from ....motion.errors import MotionwrightError
from ....motion.footage.fitting.lifted import FEWEST_POINTS
from ....motion.footage.keypoints import BODY_POINTS, Keypoints
from ....motion.live.subject import WHOLE_ENOUGH, Subject
from ...io.limits import MAX_CROWD
from .. import picture
from ..channels import Units, split_channels
from ..custom import fields
from ..detections import Detections, Pose, as_points, gather
from ..hands import as_hands, give_hands_to_wrists
from ..layouts import HANDS, ONE_HAND, find_layout, squash
from ..naming import name_points
from ..recognise import read_json, reporting_bad_values
from ..tools import openpose

NAMES = (*BODY_POINTS, *HANDS)
NOBODY = Keypoints(NAMES, np.zeros((1, len(NAMES), 2)), np.zeros((1, len(NAMES))))
_BODY = len(BODY_POINTS)
_OPENING = 8  # poses that the layout is judged from
_SETTINGS = {*fields.RATE, *fields.WIDTH, *fields.HEIGHT, "version"}


@dataclass
class _Kind:
    """What is known of poses of one shape. `columns` say where each of `NAMES` is in them, or -1."""

    layout: str = ""
    columns: list[int] = field(default_factory=list)
    opening: list[Floats] = field(default_factory=list)
    units: Units = Units.PIXELS
    plain_frames: int = 0

    def split(self, found: Detections) -> Floats:
        """(N, K + 1, 4) x, y, depth and confidence, with a last point that is never seen."""
        split = np.full((len(found.values), found.values.shape[1] + 1, 4), np.nan)
        split[..., 3] = 0
        if self.plain_frames < _OPENING:
            split[:, :-1, :3], split[:, :-1, 3], self.units = split_channels(found)
            if found.values.shape[2] == 3 and split[..., 3].any():
                self.plain_frames += np.array_equal(split[:, :-1], self._plainly(found, split.copy()), equal_nan=True)
        else:
            self._plainly(found, split)
        return split

    @staticmethod
    def _plainly(found: Detections, split: Floats) -> Floats:
        """For x, y and a score from 0 to 1, which is most streams, this is `split_channels` in a tenth of the time."""
        values, inner = found.values, split[:, :-1]
        extent = np.abs(values[..., :2]).max(axis=-1)
        seen = (values[..., 2] >= found.least_score) & (extent > 0) & (extent < 1e7) & (values[..., :2] != -1).any(-1)
        inner[..., :2], inner[..., 2] = np.where(seen[..., None], values[..., :2], np.nan), np.nan
        inner[..., 3] = np.where(seen, np.minimum(values[..., 2], 1), 0)
        return inner


class Decoder:
    """Attributes:
    fps: As given, stated or guessed. It and `size` are settled by the first frame that shows anybody.
    size: The picture's width and height in pixels.
    notes: Sentences for the user on what was guessed.
    """

    def __init__(self, fps: float | None, size: tuple[int, int] | None, layout: str | None) -> None:
        self.fps, self.size = fps, size
        self.notes: list[str] = []
        self.subject: Subject | None = None
        self._layout = layout and find_layout(layout)
        self._units = Units.PIXELS
        self._is_size_known = True
        self._kinds: dict[tuple[Any, ...], _Kind] = {}

    def takes_settings(self, content: Any) -> bool:
        """Heed the rate and size that a value states. True if that is all that it holds, so that it is no frame."""
        if not isinstance(content, dict) or self.subject:
            return isinstance(content, dict) and bool(content) and _SETTINGS.issuperset(map(squash, content))
        named = {squash(key): value for key, value in content.items()}
        self.fps = self.fps or fields.stated_rate(fields.pick(named, fields.RATE))
        self.size = self.size or fields.stated_size(fields.pick(named, fields.WIDTH), fields.pick(named, fields.HEIGHT))
        return bool(named) and _SETTINGS.issuperset(named)

    def decode(self, content: Any, name: str) -> Keypoints:
        """The performer on the next frame, as `NAMES`. A frame that cannot be used raises, and changes nothing."""
        with reporting_bad_values(Path(name)):
            found = _detections(content, name)
            poses = np.zeros((0, len(NAMES), 4)) if found is None else self._poses(as_hands(found), name)
        if self.subject is None:
            return NOBODY
        counts = np.count_nonzero(poses[:, :_BODY, 3], axis=1)
        is_body = counts >= FEWEST_POINTS
        row = self.subject.find(poses[is_body, :_BODY, :2], poses[is_body, :_BODY, 3])
        pose = _lone_hands(poses[counts < WHOLE_ENOUGH]) if row is None else poses[is_body][row]
        pixels, depth, confidence = pose[None, :, :2], pose[None, :, 2], pose[None, :, 3]
        if row is not None and confidence[0, _BODY:].any():
            give_hands_to_wrists(NAMES, pixels, confidence, depth)
        return Keypoints(NAMES, np.where(confidence[..., None] > 0, pixels, 0), confidence, depth)

    def _poses(self, found: Detections, name: str) -> Floats:
        """(N, `NAMES`, 4): x, y and depth in pixels, NaN where unseen, and confidence."""
        kind = self._kinds.setdefault((found.values.shape[1:], found.has_hands, found.names), _Kind())
        values = kind.split(found)
        if len(kind.opening) < _OPENING:
            self._name_points(kind, found, values[:, :-1, :2])
        poses = values[:, kind.columns]
        if self.subject is None:
            if np.count_nonzero(poses[..., 3]) < FEWEST_POINTS:
                return poses
            self._settle(poses, kind.units, name)
        assert self.size
        if self._units is Units.FRACTIONS:
            poses[..., :3] *= (*self.size, self.size[0])
        if kind.layout == "MEDIAPIPE_33" and self._is_size_known:  # it invents the joints that are out of the picture
            poses[picture.off_picture(poses[..., :2], self.size)] = (np.nan, np.nan, np.nan, 0)
        return poses

    def _name_points(self, kind: _Kind, found: Detections, points: Floats) -> None:
        """Layouts of one size take a few poses to tell apart."""
        bodies = points[np.isfinite(points[:, :17, 0]).sum(axis=1) >= FEWEST_POINTS]
        if len(bodies) or not kind.columns:
            sample = [*kind.opening, *bodies]
            kind.layout, names = name_points(found, np.array(sample or points), self._layout if sample else None)
            kind.opening, kind.columns = sample, [names.index(name) if name in names else -1 for name in NAMES]

    def _settle(self, poses: Floats, units: Units, name: str) -> None:
        if units is Units.SPACE:
            raise MotionwrightError(f"{name} has points that are not in a picture; send pixels, or fractions of it.")
        self.fps = self.fps or fields.guessed_rate(self.notes)
        if not self.size:
            self._is_size_known = units is Units.FRACTIONS
            if units is Units.PIXELS:
                self.size = picture.size_for_pixels(poses[..., :2], poses[..., 3])
            elif poses[:, :_BODY, 3].any():
                self.size = picture.size_for_fractions(poses[:, :_BODY, :2])
            else:
                self.size = picture.size_for_hands(poses[:, _BODY:, :3].reshape(-1, ONE_HAND, 3))
            self.notes.append(
                "Nothing gives the picture's size; guessed {}x{}. Set it if that is wrong.".format(*self.size)
            )
        self._units, self.subject = units, Subject(self.fps)


def _detections(content: Any, name: str) -> Detections | None:
    """None if nobody is there."""
    if isinstance(content, np.ndarray):
        content = content.tolist()
    if not content or (isinstance(content, dict) and content.get("instances") == []):
        return None
    found: Detections | None
    if openpose.recognises(content):
        found = openpose.read(content)
    elif isinstance(content, list) and not isinstance(content[0], dict):
        people = np.array(content, np.float32)
        several = people.ndim == 3 or (people.ndim == 2 and people.shape[1] > 4)
        found = gather([(0, [Pose(as_points(person)) for person in (people if several else [people])])])
    else:
        found = read_json([content] if isinstance(content, dict) else content)
    if found is None:
        raise MotionwrightError(f"{name} holds no keypoints in a known form; send what OpenPose writes for a frame.")
    if found.frame_count > 1:
        raise MotionwrightError(f"{name} holds {found.frame_count} frames; use Capture on a whole take.")
    return replace(found, values=found.values[:MAX_CROWD]) if len(found.values) else None


def _lone_hands(poses: Floats) -> Floats:
    """One pose with the surest left and the surest right hand of those that show an arm at most."""
    pose = np.zeros((len(NAMES), 4))
    for hand in (slice(_BODY, -ONE_HAND), slice(-ONE_HAND, None)) if len(poses) else ():
        pose[hand] = poses[poses[:, hand, 3].sum(axis=1).argmax(), hand]
    return pose
