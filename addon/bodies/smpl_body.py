"""A rig and a skinned mesh from the user's own SMPL model, with shape sliders and pose correctives."""

import bpy
import numpy as np

from ...motion.arrays import Floats
from ...motion.body.body_model import BodyModel
from ...motion.body.skeleton import Skeleton
from ...motion.math import rotations as rot
from ..scene.datablocks import add_object
from .rig import add_armature
from .smpl_data import BODY_KEY, BODY_VERSION, shape_key_name

_KEY_RANGE = 10.0
_LEAST_WEIGHT = 1e-6
_LEAST_DISPLACEMENT = 1e-7  # metres


def add_smpl_body(context: bpy.types.Context, model: BodyModel, name: str, *, correctives: bool) -> bpy.types.Object:
    """Add the model's armature, with the mesh as its child, and select it."""
    model = model.standing()
    joints = model.regressor @ model.vertices
    armature = add_armature(context, Skeleton(model.names, model.parents, joints), name)
    armature.data[BODY_KEY] = {
        "version": BODY_VERSION,
        "model": model.kind,
        "betas": len(model.shape_directions),
        "bones": {
            bone: rows.ravel().tolist()
            for bone, rows in zip(
                model.names,
                np.stack([joints, *(model.regressor @ model.shape_directions)], axis=1),
                strict=True,
            )
        },
    }
    body = add_object(context, f"{name} Body", _mesh(model, f"{name} Body"))
    body.parent = armature
    body.modifiers.new("Armature", "ARMATURE").object = armature
    for bone, weights in zip(model.names, model.weights.T, strict=True):
        group = body.vertex_groups.new(name=bone)
        for vertex in np.flatnonzero(weights > _LEAST_WEIGHT).tolist():
            group.add([vertex], float(weights[vertex]), "REPLACE")

    body.shape_key_add(name="Basis")
    for index, direction in enumerate(model.shape_directions):
        _add_key(body, shape_key_name(index), model.vertices + direction)
    if correctives:
        _add_correctives(body, armature, model)
    return armature


def _mesh(model: BodyModel, name: str) -> bpy.types.Mesh:
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(model.vertices.tolist(), [], model.faces.tolist(), shade_flat=False)
    if model.uvs is not None:
        mesh.uv_layers.new().data.foreach_set("uv", model.uvs.astype(np.float32).ravel())
    mesh.validate()
    return mesh


def _add_key(body: bpy.types.Object, name: str, vertices: Floats) -> bpy.types.ShapeKey:
    key = body.shape_key_add(name=name, from_mix=False)
    key.data.foreach_set("co", vertices.astype(np.float32).ravel())
    key.slider_min, key.slider_max, key.value = -_KEY_RANGE, _KEY_RANGE, 0.0
    return key


def _add_correctives(body: bpy.types.Object, armature: bpy.types.Object, model: BodyModel) -> None:
    """One shape key for each entry of each joint's rotation matrix, driven by that bone."""
    to_model_axes = rot.quat_to_matrix(rot.inverse(rot.Y_UP_TO_Z_UP))
    for index, (joint, row, column) in enumerate(np.ndindex(model.pose_directions.shape[:3])):
        direction = model.pose_directions[joint, row, column]
        if np.abs(direction).max() < _LEAST_DISPLACEMENT:
            continue
        bone = armature.data.bones[model.names[joint + 1]]
        axes = to_model_axes @ np.array(bone.matrix_local.to_3x3())
        driver = _add_key(body, f"Pose{index:03d}", model.vertices + direction).driver_add("value").driver
        for component in "wxyz":
            variable = driver.variables.new()
            variable.name, variable.type = component, "TRANSFORMS"
            target = variable.targets[0]
            target.id, target.bone_target = armature, bone.name
            target.transform_type, target.transform_space = f"ROT_{component.upper()}", "LOCAL_SPACE"
            target.rotation_mode = "QUATERNION"
        driver.expression = _matrix_entry(axes[row], axes[column])


def _matrix_entry(row: Floats, column: Floats) -> str:
    """row . (R - I) column, in the quaternion w, x, y, z of R. Blender works out plain arithmetic without Python."""
    square = np.outer(row, column) + np.outer(column, row) - 2 * (row @ column) * np.eye(3)
    terms = {f"w*{axis}": 2 * value for axis, value in zip("xyz", np.cross(column, row), strict=True)}
    terms |= {f"{'xyz'[i]}*{'xyz'[j]}": square[i, j] * (1 if i == j else 2) for i in range(3) for j in range(i, 3)}
    return "".join(f"{value:+.6f}*{term}" for term, value in terms.items() if abs(value) > 1e-6)
