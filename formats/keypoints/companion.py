"""Find the video that a keypoint file was made from."""

import os
from pathlib import Path

from ..video.header import VIDEO_SUFFIXES, VideoHeader, read_video_header
from .detections import Detections
from .part_names import words

_VIDEO_FOLDERS = ("", "videos", "video")
_LEVELS = 3


def find_video(path: Path, found: Detections) -> tuple[Path, VideoHeader] | None:
    """The video that the file points to, a nearby one named like it or its folder, or a lone one of its length."""
    if found.size and os.path.isabs(found.video_name) and os.path.isfile(found.video_name):
        return Path(found.video_name), VideoHeader(found.size, found.fps, found.frame_count)
    path = Path(os.path.abspath(path))
    home = path if path.is_dir() else path.parent
    folders = [folder / name for folder in (home, *home.parents)[:_LEVELS] for name in _VIDEO_FOLDERS]
    videos = [video for folder in folders for video in _videos(folder)]
    for name in (os.path.basename(found.video_name), path.stem, home.name, home.parent.name):
        named = [video for video in videos if _is_part_of(video.stem, name)]
        for video in sorted(named, key=lambda video: -len(video.stem)):
            header = read_video_header(video)
            if header and found.frame_count <= 1.02 * (header.frames or found.frame_count) + 2:
                return video, header
    for folder in (home, home.parent):
        lone = [video for video in videos if video.parent == folder]
        header = read_video_header(lone[0]) if len(lone) == 1 else None
        if header and header.frames and abs(found.frame_count - header.frames) <= 0.02 * header.frames + 1:
            return lone[0], header
    return None


def _videos(folder: Path) -> list[Path]:
    try:
        names = [name for name in os.listdir(folder) if os.path.splitext(name)[1].lower() in VIDEO_SUFFIXES]
    except OSError:
        return []
    # On a card or a shared drive, macOS puts a `._clip.mp4` beside each `clip.mp4`.
    return [folder / name for name in sorted(names) if not name.startswith("._") and os.path.isfile(folder / name)]


def _is_part_of(stem: str, name: str) -> bool:
    """By whole words and numbers, so that `cam1` is part of `cam1_json` but not of `cam12`."""
    return bool(words(stem)) and f" {' '.join(words(stem))} " in f" {' '.join(words(name))} "
