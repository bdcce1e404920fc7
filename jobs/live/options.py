"""The options of Live."""

from dataclasses import dataclass, replace

from ..options import FOCAL, FPS, HEIGHT, LAYOUT, SIZE, USUAL_HEIGHT, NetworkOptions, Option, option

SIDE = Option(
    "Hand",
    "Which of the person's hands a hand-like rig follows",
    "--side",
    unset="the one that the rig is built like, or the only one there is",
    choices={"left": ("Left", "The person's left hand"), "right": ("Right", "The person's right hand")},
    name="side",
    kind=str,
)
IDLE = Option(
    "Stop After (s)",
    "Stop when no frame has come for this many seconds",
    "--idle S",
    usual=(0, 60),
    step=1,
    decimals=1,
    unset="a wait until you stop it",
    name="idle",
    kind=float,
)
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
