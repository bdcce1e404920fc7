"""The options of Pairs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..options import SEED, Options, option

if TYPE_CHECKING:
    from ...motion.pairs.annotations import InFront
    from ...motion.rigs.bone_map import BoneMap


@dataclass(frozen=True, kw_only=True)
class PairsOptions(Options):
    """Attributes:
    in_front: Hints that every sample obeys.
    swap: False if the annotations' first person is the first rig, and True if the second. None tries both.
    bone_maps: Each rig's roles; None finds them.
    """

    count: int = option(
        24, "Pairs", "How many pairs to offer", "--count N", within=(1, 1000), usual=(1, 100), noun="number of pairs"
    )
    seed: int = SEED.field(0)
    effort: float = option(
        1.0,
        "Effort",
        "How long to search. More finds closer and more varied pairs, and takes that much longer",
        "--effort E",
        within=(0.01, 20),
        usual=(0.01, 4),
    )
    floor: bool = option(
        True,
        "On the Floor",
        "Keep the pair on the floor and balanced. Whoever starts aloft stays carried. Off for a jump",
        "--no-floor",
    )
    start_frame: int = option(
        0,
        "Start Frame",
        "The start's frame, from 0. In an earlier result, the sample to restart from",
        "--start-frame N",
    )
    in_front: "Sequence[InFront]" = ()
    swap: bool | None = None
    bone_maps: "tuple[BoneMap | None, BoneMap | None]" = (None, None)
