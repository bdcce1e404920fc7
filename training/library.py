"""Clips to train on, from the corpus or from a user's own folder of AMASS, BVH and other motion files."""

import hashlib
import logging
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from ..formats.mocap.motions import read_motion, read_takes
from ..formats.mocap.smpl.model import read_body_model
from ..formats.mocap.smpl.staging import stage
from ..formats.mocap.smpl.take import BodyShape, Take
from ..motion.arrays import Floats
from ..motion.body.body_model import BodyModel
from ..motion.body.skeleton import Skeleton
from ..motion.body.smpl import SMPL
from ..motion.body.upright import touching_heights
from ..motion.errors import MotionwrightError
from ..motion.hands.skeleton import without_fingers
from ..motion.math import rotations as rot
from ..motion.math.signals import runs
from ..motion.motion import NETWORK_FPS, Motion
from ..motion.rigs.body import to_body
from ..motion.rigs.humanoid import bind
from ..motion.rigs.retarget import retarget
from ..motion.scene.ground import floor_height
from .corpus import Clip, load_corpus

SPLITS = ("test", "val", "train")

_SUFFIXES = {".npz", ".bvh", ".smpl", ".pkl", ".pt", ".npy", ".trc"}
_HELD_OUT = 0.05  # the share of a library in each of `test` and `val`
_GLITCH = np.radians(45)  # in one frame
_OFF_FLOOR, _LONGEST_FLIGHT = 0.1, 1.0  # metres, seconds

_log = logging.getLogger(__name__)


def load_clips(folder: Path, split: str, body_models: Path | None = None) -> list[Clip]:
    """The clips of `train`, `val` or `test`, on `SMPL` at 30 fps. Files that hold no usable motion are logged.

    Args:
        folder: A corpus with an `index.tsv`, or any tree of motion files.
        body_models: The user's SMPL model files, such as `smplx/SMPLX_FEMALE.npz` or `smplh/male/model.npz`. With
            them, each AMASS subject has their true skeleton; without, the standard one sized to their stride.
    """
    if split not in SPLITS:
        raise MotionwrightError(f"There is no split {split!r}. Choose from {', '.join(SPLITS)}.")
    if (folder / "index.tsv").is_file():
        return load_corpus(folder, split)
    names = sorted(path.relative_to(folder) for path in folder.rglob("*") if path.suffix.lower() in _SUFFIXES)
    if not names:
        raise MotionwrightError(f"{folder} holds no motion files. Choose a folder of AMASS npz or BVH files.")
    split_of = _splits({_group(name) for name in names})
    clips = []
    for name in (name for name in names if split_of[_group(name)] == split):
        try:
            clips.append(_clip(name.with_suffix("").as_posix(), _read(folder / name, body_models)))
        except _NoModelError:
            raise
        except MotionwrightError as error:
            _log.warning("Skipped %s: %s", name, error)
    return clips


class _NoModelError(MotionwrightError):
    """Unlike one bad file, this spoils the whole library."""


def _group(name: Path) -> str:
    """What must stay within one split: an AMASS subject's folder, or else the file."""
    return (name.parent if name.suffix.lower() == ".npz" and name.parent.name else name).as_posix()


def _splits(groups: set[str]) -> dict[str, str]:
    """By a hash of the name, so that new files move no others; but a small library gets one group in each split."""
    place = {group: int.from_bytes(hashlib.sha256(group.encode()).digest()[:6]) / 2**48 for group in groups}
    split_of = {group: SPLITS[min(int(share / _HELD_OUT), 2)] for group, share in place.items()}
    ranked = sorted(groups, key=place.__getitem__)
    split_of[ranked[-1]] = "train"
    for split in ("val", "test"):
        spare = [group for group in ranked[:-1] if split_of[group] == "train"]
        if spare and split not in split_of.values():
            split_of[spare[0]] = split
    return split_of


def _read(path: Path, body_models: Path | None) -> Motion:
    if body_models is None or path.suffix.lower() != ".npz":
        return read_motion(path).motion
    source, takes = read_takes(path)
    return stage([take if take.skeleton else _on_own_body(take, body_models) for take in takes], source, None, None)[
        0
    ].motion


def _on_own_body(take: Take, body_models: Path) -> Take:
    joints, sole = _rest_joints(_model(body_models, take.shape.model, take.shape.gender), take.shape)
    skeleton = Skeleton(SMPL.names, SMPL.parents, rot.rotate(rot.Y_UP_TO_Z_UP, joints - np.array([0, sole, 0])))
    return replace(take, skeleton=skeleton, shape=replace(take.shape, pelvis=joints[0]))


def _rest_joints(model: BodyModel, shape: BodyShape) -> tuple[Floats, float]:
    """The body's joints (22, 3) and the height of its soles, Y up. The rest of a pose is plain kinematics."""
    import torch
    from smplx.lbs import blend_shapes, vertices2joints

    count = min(len(shape.betas), len(model.shape_directions))
    directions = torch.from_numpy(np.moveaxis(model.shape_directions[:count], 0, 2)).double()
    vertices = torch.from_numpy(model.vertices) + blend_shapes(torch.from_numpy(shape.betas[None, :count]), directions)
    joints = vertices2joints(torch.from_numpy(model.regressor), vertices)
    return joints[0, : len(SMPL)].numpy(), float(vertices[..., 1].min())


@cache
def _model(folder: Path, kind: str, gender: str) -> BodyModel:
    names = (f"{kind.upper()}_{gender.upper()}.npz", f"{kind.upper()}_{gender.upper()}.pkl", f"{gender}/model.npz")
    for path in (place / name for place in (folder / kind, folder) for name in names):
        if path.is_file():
            try:
                return read_body_model(path)
            except MotionwrightError as error:
                raise _NoModelError(str(error)) from None
    raise _NoModelError(f"{folder} has no {gender} {kind} model. Put it at {folder / kind / names[0]}.")


def _clip(name: str, motion: Motion) -> Clip:
    body = to_body(without_fingers(motion)).resampled(NETWORK_FPS)
    body = replace(body, root_positions=body.root_positions - np.array([0, 0, floor_height(body)]))
    body = retarget(body, bind(SMPL))
    rotations = rot.make_continuous(body.rotations).astype(np.float32)
    body = Motion(SMPL, rotations, body.root_positions.astype(np.float32), NETWORK_FPS)
    aloft = np.min(body.positions()[..., 2] - touching_heights(body), axis=1) > _OFF_FLOOR
    return Clip(
        name,
        body,
        flat_ground=all(stop - start <= _LONGEST_FLIGHT * NETWORK_FPS for start, stop in runs(aloft)),
        glitch=bool(np.any(rot.angle_between(rotations[:-1], rotations[1:]) > _GLITCH)),
    )
