"""Detect: a video in, the keypoints of its people and their hands out."""

from collections.abc import Iterator
from pathlib import Path
from typing import Literal

import numpy as np

from ...formats.keypoints.detections import Detections
from ...formats.keypoints.footage import assemble_footage
from ...formats.video.decoding import Video, open_video
from ...formats.video.pictures import Picture
from ...models.detection.networks import load_detectors
from ...models.detection.poses import body_poses, hand_poses
from ...models.detection.search import Search
from ...models.lifter.features import VERSION as LIFTER_VERSION
from ...models.runtime import load_network
from ...motion.errors import MotionwrightError
from ...motion.footage.keypoints import Footage
from ...motion.motion import NETWORK_FPS
from ..progress import Progress, silent
from .options import DetectOptions

_BRIEFEST = 0.2  # seconds; what is seen for less is a false find


def detect_footage(
    path: Path,
    options: DetectOptions | None = None,
    progress: Progress = silent,
    *,
    fps: float | None = None,
    person: int | Literal["all"] | None = None,
) -> Footage:
    """The people in a video, as `read_footage` gives those in a keypoint file. `fps` and `person` are as there."""
    options = (options or DetectOptions()).for_person(person)
    return assemble_footage(detect(Path(path), options, progress), Path(path), fps, None, None, person)


def detect(path: Path, options: DetectOptions | None = None, progress: Progress = silent) -> Detections:
    """MediaPipe's 33 points and `HANDS`, as x, y and depth in pixels and a score, at the video's usual rate."""
    options = options or DetectOptions()
    progress(0.0, "Opening the video")
    video = open_video(path)
    networks = load_detectors(options.provider, options.models)
    search = Search(networks, video.display.size, video.fps, hands=options.hands, everyone=options.everyone)
    for picture in _thinned(video):
        progress(picture.frame / video.frame_count, "Finding people")
        search.step(picture, is_last=picture.frame == video.frames[-1])

    only_hands, least = search.shows_only_hands(), min(_BRIEFEST * video.fps, video.frames[-1] / 2)
    tracks = [
        each for each in (search.lone_hands if only_hands else search.bodies).tracks if np.ptp(each.frames) >= least
    ]
    if not tracks:
        raise MotionwrightError(
            f"Nobody is in view in {path.name}. Choose a video that shows a person{' or a hand' * options.hands}, "
            "or crop it closer to them."
        )
    if only_hands:
        frames, values, ids = hand_poses(tracks, video.fps)
    else:
        lifter = load_network("lifter", LIFTER_VERSION, options.provider, options.models)
        frames, values, ids = body_poses(tracks, video.fps, video.display.size, lifter)
    values = values.round(2)  # as they are saved, so that a saved file gives the same motion
    values[values[..., 3] == 0] = np.nan
    notes = dict.fromkeys(note for network in networks for note in network.notes)
    return Detections(
        frames,
        values,
        ids,
        (0, video.frame_count - 1),
        has_hands=True,
        size=video.display.size,
        fps=video.fps,
        video_name=str(path.absolute()),
        notes=(*_timing_notes(video), *notes),
    )


def _thinned(video: Video) -> Iterator[Picture]:
    """No fewer pictures than the lifter takes, but not twice as many; and the last."""
    stride, due = max(int(video.fps / (0.98 * NETWORK_FPS)), 1), 0.0
    for picture in video.pictures():
        if picture.frame >= due or picture.frame == video.frames[-1]:
            due = picture.frame + stride - 0.5
            yield picture


def _timing_notes(video: Video) -> Iterator[str]:
    if not video.is_steady:
        yield f"The video's rate varies; its {len(video.frames)} pictures were timed to {video.fps:.5g} fps."
