"""What users call the fields of the tables and JSON files that they write themselves. Names are squashed."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ....motion.arrays import Floats
from ...io.limits import MAX_FPS, MIN_FPS
from ...io.tables import as_number
from ...video.header import nominal_rate

FRAME = (
    *("syncindex", "frame", "frameid", "frameindex", "frameidx", "framenumber", "framenum", "frameno", "framenr"),
    *("framecount", "imageid"),
)
TIME = (
    *("time", "timestamp", "frametime", "t", "times", "timesec", "timeseconds", "seconds", "timestamps"),
    *("timestampsec", "timems", "timestampms", "ms"),
)
PERSON = ("trackid", "personid", "person", "personindex", "personidx", "poseid", "poseindex", "individual", "track")
HAND = ("handedness", "hand", "handlabel", "handtype", "handside", "handid", "handindex", "handidx", "handno")
POINT_NUMBER = (
    *("pointid", "landmarkid", "landmarkindex", "landmarkidx", "keypointid", "keypointindex", "jointid", "jointindex"),
    *("lmid", "kpid", "landmark", "keypoint", "joint", "point", "id", "index", "idx"),
)
POINT_NAME = (
    *("landmarkname", "keypointname", "jointname", "bodypart", "part", "landmark", "keypoint", "joint", "point"),
    *("marker", "name", "label"),
)
SCORE = (
    *("visibility", "confidence", "score", "likelihood", "conf", "vis", "visible", "probability", "prob"),
    *("v", "c", "p", "s", "presence"),
)
CHANNELS = (
    ("x", "imglocx", "xpx", "xpixel", "pixelx", "xnorm", "normx", "xcoord", "posx", "worldx", "xworld"),
    ("y", "imglocy", "ypx", "ypixel", "pixely", "ynorm", "normy", "ycoord", "posy", "worldy", "yworld"),
    ("z", "znorm", "normz", "zcoord", "posz", "worldz", "zworld"),
    SCORE,
)
RATE = ("fps", "framerate", "videofps")
WIDTH = ("width", "imagewidth", "framewidth", "videowidth", "imgwidth")
HEIGHT = ("height", "imageheight", "frameheight", "videoheight", "imgheight")
_USUAL_FPS = 30.0


def pick(fields: Mapping[str, Any], names: Iterable[str]) -> Any:
    """The value of the first of `names` that is there, or None."""
    return next((fields[name] for name in names if name in fields), None)


def stated_size(width: Any, height: Any) -> tuple[int, int] | None:
    width, height = as_number(width), as_number(height)
    return (round(width), round(height)) if all(16 <= side < 1e5 for side in (width, height)) else None


def stated_rate(fps: Any) -> float | None:
    return float(rate) if MIN_FPS <= (rate := as_number(fps)) <= MAX_FPS else None


def guessed_rate(notes: list[str]) -> float:
    """The rate to take when nothing states one. Says so in `notes`."""
    notes.append(f"Nothing gives the frame rate; guessed {_USUAL_FPS:g} fps. Set it if that is wrong.")
    return _USUAL_FPS


def rate_from_times(frames: Floats, times: Floats) -> float | None:
    """Frames a second from (N,) frame numbers and their times in seconds, milliseconds or microseconds."""
    known = np.isfinite(frames) & np.isfinite(times)
    if not known.any() or np.ptp(frames[known]) == 0 or np.ptp(times[known]) == 0:
        return None
    step = float(np.ptp(times[known]) / np.ptp(frames[known]))
    rates = (stated_rate(unit / step) for unit in (1, 1e3, 1e6))
    # A step of exactly 1 is a count of frames, whatever its column is called.
    return None if step == 1 else next((nominal_rate(rate) for rate in rates if rate), None)
