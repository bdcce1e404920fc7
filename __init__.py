"""Motionwright: animation authoring for Blender.

    footage = motionwright.read_footage(Path("walk.json"))
    result = motionwright.capture(footage, motionwright.CaptureOptions(height=1.8))
    motionwright.write_motions(Path("walk.bvh"), result.motions)

Names load when they are first used, so that enabling the extension imports neither numpy nor onnxruntime.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .formats.keypoints import read_footage as read_footage
    from .formats.motions import read_motion as read_motion
    from .jobs.capture import CaptureOptions as CaptureOptions
    from .jobs.capture import capture as capture
    from .jobs.check import measure as measure
    from .jobs.clean import CleanOptions as CleanOptions
    from .jobs.clean import clean as clean
    from .jobs.inbetween import InbetweenOptions as InbetweenOptions
    from .jobs.inbetween import inbetween as inbetween
    from .jobs.retarget import RetargetOptions as RetargetOptions
    from .jobs.retarget import retarget as retarget
    from .motion.errors import MotionwrightError as MotionwrightError
    from .motion.motion import Motion as Motion
    from .motion.rigs.humanoid import bind as bind
    from .output import write_motions as write_motions

_MODULE_OF = {
    "CaptureOptions": ".jobs.capture",
    "CleanOptions": ".jobs.clean",
    "InbetweenOptions": ".jobs.inbetween",
    "Motion": ".motion.motion",
    "MotionwrightError": ".motion.errors",
    "RetargetOptions": ".jobs.retarget",
    "bind": ".motion.rigs.humanoid",
    "capture": ".jobs.capture",
    "clean": ".jobs.clean",
    "inbetween": ".jobs.inbetween",
    "measure": ".jobs.check",
    "read_footage": ".formats.keypoints",
    "read_motion": ".formats.motions",
    "retarget": ".jobs.retarget",
    "write_motions": ".output",
}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULE_OF[name], __name__), name)


def register() -> None:
    """Blender calls this to enable the extension."""
    from . import cli, operators
    from .addon import panels, registration
    from .plugins import modules_of

    registration.register([*modules_of(operators).values(), *modules_of(panels).values()], cli.main)


def unregister() -> None:
    from .addon import registration

    registration.unregister()
