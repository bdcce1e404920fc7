"""The options of Adapt."""

from dataclasses import dataclass, replace
from pathlib import Path

from ..options import FOCAL, FPS, LAYOUT, SEED, SIZE, NetworkOptions, option


@dataclass(frozen=True, kw_only=True)
class AdaptOptions(NetworkOptions):
    """Training starts from `models`. The rate, size, layout and focal length hold for all of the footage."""

    rounds: int = option(
        3,
        "Rounds",
        "Times to lift the footage and learn from it, in all. Raise it to go on from a finished run",
        "--rounds N",
        within=(1, 100),
        usual=(1, 10),
        noun="number of rounds",
    )
    steps: int = option(
        200,
        "Steps",
        "Training steps in each round. More learn more, and take longer",
        "--steps N",
        within=(1, 100_000),
        usual=(100, 5000),
        noun="number of steps",
    )
    from_scratch: bool = option(
        False,
        "From Scratch",
        "Start from no network that has seen 3D data. The result is far less accurate than the shipped one",
        "--from-scratch",
    )
    physics: bool = option(
        True, "Physics", "Let a simulated body perform the motion before it is learned", "--no-physics"
    )
    python: Path | None = option(
        None, "Python", "A Python that has torch, or its environment", "--python PATH", unset="this one"
    )
    device: str = option("cpu", "Device", "What torch trains on: cpu, cuda or mps", "--device NAME")
    seed: int = SEED.field(0)
    fps: float | None = FPS.field(None)
    size: tuple[int, int] | None = SIZE.field(None)
    layout: str | None = LAYOUT.field(None)
    focal: float | None = replace(FOCAL, unset="that of a phone's main lens").field(None)
