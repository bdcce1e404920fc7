"""The SMPL, SMPL-H and SMPL-X model files that their makers license to each user, as npz or pkl."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ....motion.arrays import Floats
from ....motion.body.body_model import JOINT_NAMES, MAX_BETAS, BodyModel
from ....motion.body.smpl import SMPL
from ....motion.errors import MotionwrightError
from ...io.containers import load_content
from ...io.faults import naming_faults
from ...io.limits import MAX_VALUE, check_growth
from .take import numbers

_FIELDS = ("v_template", "f", "shapedirs", "posedirs", "J_regressor", "weights", "kintree_table")
_SMPLX_SHAPES_IN_SMALL_FILE = 10  # The first release has 10 shapes and then 10 expressions.


class _StandIn:
    """Takes the place of a chumpy or scipy object, keeping its data and running none of its code."""

    def __init__(self, *arguments: Any) -> None:
        self.state: Any = {}

    def __setstate__(self, state: Any) -> None:
        self.state = state

    def field(self, name: str) -> Any:
        value = _plain(self.state[name])
        if not isinstance(value, np.ndarray | np.generic):
            raise TypeError("Not an array.")
        return value


class _Chumpy(_StandIn):
    def array(self) -> Any:
        return self.field("x")


class _Selection(_StandIn):
    def array(self) -> Any:
        chosen = np.ravel(self.field("a"))[self.field("idxs")]
        return chosen.reshape(self.state.get("preferred_shape") or -1)


class _SparseRows(_StandIn):
    def array(self) -> Any:
        return self.unpacked(self.state.get("_shape") or self.state["shape"])

    def unpacked(self, shape: tuple[int, int]) -> Floats:
        starts, columns, values = (self.field(name).ravel() for name in ("indptr", "indices", "data"))
        height, width = map(int, shape)
        if len(starts) != height + 1 or np.diff(starts.astype(float)).clip(0).sum() != len(values):
            raise ValueError("Rows that do not add up.")
        check_growth(height * width, len(values))
        dense = np.zeros((height, width))
        np.add.at(dense, (np.repeat(np.arange(height), np.diff(starts)), columns), values)
        return dense


class _SparseColumns(_SparseRows):
    def unpacked(self, shape: tuple[int, int]) -> Floats:
        return super().unpacked((shape[1], shape[0])).T


def _reconstruct(cls: Any, *_: Any) -> _StandIn:
    """How the oldest pickle protocols make an object."""
    if not issubclass(cls, _StandIn):
        raise ValueError("Not an object of a body model.")
    return cls()


STAND_INS: dict[tuple[str, str], Any] = {
    **{(module, "_reconstructor"): _reconstruct for module in ("copy_reg", "copyreg")},
    **{(module, "object"): _StandIn for module in ("__builtin__", "builtins")},
    ("chumpy.ch", "Ch"): _Chumpy,
    ("chumpy.reordering", "Select"): _Selection,
    **{
        (f"scipy.sparse.{private}{layout}", f"{layout}_{kind}"): stand_in
        for layout, stand_in in (("csc", _SparseColumns), ("csr", _SparseRows))
        for private in ("", "_")
        for kind in ("matrix", "array")
    },
}


def is_body_model(content: Any) -> bool:
    return isinstance(content, Mapping) and "v_template" in content and "J_regressor" in content


def read_body_model(path: Path) -> BodyModel:
    content = load_content(path, STAND_INS)
    if not is_body_model(content):
        raise MotionwrightError(
            f"{path.name} is not a body model. Choose one such as SMPLX_NEUTRAL.npz or SMPL_NEUTRAL.pkl."
        )
    with naming_faults(f"Cannot use {path.name}.", "It is damaged. Download it again."):
        return _model({key: _plain(content[key]) for key in (*_FIELDS, "vt", "ft") if key in content})


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype == object and value.size == 1:
        value = value.item()
    return value.array() if isinstance(value, _Chumpy | _Selection | _SparseRows) else value


def _model(fields: dict[str, Any]) -> BodyModel:
    vertices = numbers(fields, "v_template", -1, 3)
    count = len(vertices)
    parents = (-1, *numbers(fields, "kintree_table", 2, -1)[0, 1:].astype(int).tolist())
    kind = next((kind for kind, names in JOINT_NAMES.items() if len(names) == len(parents)), None)
    if kind is None or parents[: len(SMPL)] != SMPL.parents:
        raise MotionwrightError(f"It has {len(parents)} joints and is not a body. Choose SMPL, SMPL-H or SMPL-X.")
    if np.size(fields.get("posedirs", ())) != count * 27 * (len(parents) - 1):
        raise MotionwrightError("Its pose correctives are not SMPL's (STAR's and SUPR's differ). Choose an SMPL model.")
    shapes = numbers(fields, "shapedirs", count, 3, -1)
    betas = _SMPLX_SHAPES_IN_SMALL_FILE if kind == "smplx" and shapes.shape[2] == 20 else MAX_BETAS
    faces = numbers(fields, "f", -1, 3).astype(int)
    model = BodyModel(
        kind,
        parents,
        vertices,
        faces,
        np.moveaxis(shapes[..., :betas], 2, 0).astype(np.float32),
        np.moveaxis(numbers(fields, "posedirs", count, 3, -1, 3, 3), (0, 1), (3, 4)).astype(np.float32),
        numbers(fields, "J_regressor", len(parents), count),
        numbers(fields, "weights", count, len(parents)),
        _uvs(fields, len(faces)),
    )
    arrays = (model.vertices, model.shape_directions, model.pose_directions, model.regressor, model.weights)
    ordered = all(0 <= parent < joint for joint, parent in enumerate(parents) if joint)
    usable = all((np.abs(each) < MAX_VALUE).all() for each in arrays)
    if not (ordered and usable and faces.min() >= 0 and faces.max() < count):
        raise ValueError("Indices out of range, or numbers that are not finite.")
    return model


def _uvs(fields: dict[str, Any], faces: int) -> Floats | None:
    if "vt" not in fields or np.shape(fields.get("ft", ())) != (faces, 3):
        return None
    return numbers(fields, "vt", -1, 2)[numbers(fields, "ft", faces, 3).astype(int)]
