"""GVHMR's `hmr4d_results.pt`: SMPL-X parameters in a Y-up world, with no rate."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ....motion.errors import MotionwrightError
from .. import amass
from .take import Take, first_key

NAME = "GVHMR"

_WORLD, _CAMERA = "smpl_params_global", "smpl_params_incam"


def recognises(content: Any) -> bool:
    return isinstance(content, Mapping) and first_key(content, _WORLD, _CAMERA) is not None


def read(results: Mapping[str, Any]) -> list[Take]:
    key = first_key(results, _WORLD) or _CAMERA
    if not isinstance(results[key], Mapping):
        raise MotionwrightError(f"Its `{key}` holds no SMPL parameters. Run GVHMR again.")
    (take,) = amass.read(results[key])
    shape, up = replace(take.shape, model="smplx"), "+Y" if key == _WORLD else "-Y"
    return [replace(take, shape=shape, up=up, check_up=False, from_camera=key == _CAMERA)]
