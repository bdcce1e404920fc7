"""Motionwright: animation authoring for Blender.

    footage = motionwright.read_footage(Path("walk.json"))
    result = motionwright.capture(footage, motionwright.CaptureOptions(height=1.8))
    motionwright.write_motions(Path("walk.bvh"), result.motions)

Names load when they are first used, so that enabling the extension imports neither numpy nor onnxruntime.
"""

import os
from collections.abc import Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .commands._batch.running import BatchOptions as BatchOptions
    from .commands._batch.running import run_batch as run_batch
    from .formats.annotations import read_annotations as read_annotations
    from .formats.keypoints import read_footage as read_footage
    from .formats.motions import read_motion as read_motion
    from .jobs.adapt import AdaptOptions as AdaptOptions
    from .jobs.adapt import adapt as adapt
    from .jobs.capture import CaptureOptions as CaptureOptions
    from .jobs.capture import capture as capture
    from .jobs.check import measure as measure
    from .jobs.clean import CleanOptions as CleanOptions
    from .jobs.clean import clean as clean
    from .jobs.clean import clean_together as clean_together
    from .jobs.detect import DetectOptions as DetectOptions
    from .jobs.detect import detect_footage as detect_footage
    from .jobs.fingertips import bind_hand as bind_hand
    from .jobs.fingertips import match_fingertips as match_fingertips
    from .jobs.inbetween import InbetweenOptions as InbetweenOptions
    from .jobs.inbetween import inbetween as inbetween
    from .jobs.live_capture import LiveCapture as LiveCapture
    from .jobs.live_capture import LiveOptions as LiveOptions
    from .jobs.pairs import PairsOptions as PairsOptions
    from .jobs.pairs import sample_pairs as sample_pairs
    from .jobs.retarget import RetargetOptions as RetargetOptions
    from .jobs.retarget import retarget as retarget
    from .motion.camera import Camera as Camera
    from .motion.colliders import Box as Box
    from .motion.colliders import Cylinder as Cylinder
    from .motion.colliders import Hull as Hull
    from .motion.colliders import Scene as Scene
    from .motion.colliders import Terrain as Terrain
    from .motion.errors import MotionwrightError as MotionwrightError
    from .motion.motion import Motion as Motion
    from .motion.pairs.annotations import PAIR_POINTS as PAIR_POINTS
    from .motion.pairs.annotations import Annotations as Annotations
    from .motion.pairs.annotations import InFront as InFront
    from .motion.rigs.humanoid import bind as bind
    from .output import write_motions as write_motions
    from .scene_input import read_scene as read_scene

# Only this, set before onnxruntime is imported, keeps it from starting an uploader. Child processes inherit it.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

_MODULE_OF = {
    "AdaptOptions": ".jobs.adapt",
    "Annotations": ".motion.pairs.annotations",
    "BatchOptions": ".commands._batch.running",
    "Box": ".motion.colliders",
    "Camera": ".motion.camera",
    "CaptureOptions": ".jobs.capture",
    "CleanOptions": ".jobs.clean",
    "Cylinder": ".motion.colliders",
    "DetectOptions": ".jobs.detect",
    "Hull": ".motion.colliders",
    "InFront": ".motion.pairs.annotations",
    "InbetweenOptions": ".jobs.inbetween",
    "LiveCapture": ".jobs.live_capture",
    "LiveOptions": ".jobs.live_capture",
    "Motion": ".motion.motion",
    "MotionwrightError": ".motion.errors",
    "PAIR_POINTS": ".motion.pairs.annotations",
    "PairsOptions": ".jobs.pairs",
    "RetargetOptions": ".jobs.retarget",
    "Scene": ".motion.colliders",
    "Terrain": ".motion.colliders",
    "adapt": ".jobs.adapt",
    "bind": ".motion.rigs.humanoid",
    "bind_hand": ".jobs.fingertips",
    "capture": ".jobs.capture",
    "clean": ".jobs.clean",
    "clean_together": ".jobs.clean",
    "detect_footage": ".jobs.detect",
    "inbetween": ".jobs.inbetween",
    "match_fingertips": ".jobs.fingertips",
    "measure": ".jobs.check",
    "read_annotations": ".formats.annotations",
    "read_footage": ".formats.keypoints",
    "read_motion": ".formats.motions",
    "read_scene": ".scene_input",
    "retarget": ".jobs.retarget",
    "run_batch": ".commands._batch.running",
    "sample_pairs": ".jobs.pairs",
    "write_motions": ".output",
}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULE_OF[name], __name__), name)


def register() -> None:
    """Blender calls this to enable the extension."""
    from . import operators
    from .addon import panels, registration
    from .plugins import modules_of

    registration.register([*modules_of(operators).values(), *modules_of(panels).values()], _command)


def _command(argv: Sequence[str]) -> int:
    from .cli import main  # Enabling the extension need not load argparse.

    return main(argv)


def unregister() -> None:
    from .addon import registration

    registration.unregister()
