"""What reading any motion file gives."""

from dataclasses import dataclass

from ...motion.motion import Motion
from .bvh import Layout
from .smpl.take import BodyShape


@dataclass(frozen=True, eq=False)
class MotionFile:
    """One person's motion, in metres with Z up.

    Attributes:
        motion: A BVH's is on its own skeleton. Any other is on the SMPL layout, followed by `FINGERS` if they move.
        notes: Sentences for the user on what was read and assumed, the headline first.
        layout: What `bvh_text` needs to write a BVH back in the form that it came in.
        shape: What `write_amass` needs to write SMPL parameters back for the same body.
        missing: The frames that had no pose, and were bridged.
        first_frame: The frame of the footage on which this person's motion starts.
    """

    motion: Motion
    notes: tuple[str, ...]
    layout: Layout | None = None
    shape: BodyShape | None = None
    missing: tuple[int, ...] = ()
    first_frame: int = 0
