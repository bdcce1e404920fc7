"""The options of Live."""

from dataclasses import dataclass, replace

from ..options import FOCAL, FPS, HEIGHT, LAYOUT, SIZE, USUAL_HEIGHT, NetworkOptions, option

_FPS = replace(FPS, help="The frames a second that the tracker delivers", unset="what the stream states, or else 30")
_SIZE = replace(SIZE, unset="what the stream states, or else a guess")
_FOCAL = replace(FOCAL, unset="a usual one")


@dataclass(frozen=True, kw_only=True)
class LiveOptions(NetworkOptions):
    """A rig keeps its own size, whatever the height. Without a focal length, distances are corrected by the steps."""

    fps: float | None = _FPS.field(None)
    size: tuple[int, int] | None = _SIZE.field(None)
    layout: str | None = LAYOUT.field(None)
    focal: float | None = _FOCAL.field(None)
    height: float = HEIGHT.field(USUAL_HEIGHT)
    physics: bool = option(
        False,
        "Physics",
        "Show a simulated body that follows the keypoints, on a level floor. It more than doubles the work",
        "--physics",
    )
