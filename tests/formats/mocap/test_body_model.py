import pickle
import sys
import types

import numpy as np
import pytest

from motionwright.formats.mocap.smpl.model import read_body_model
from motionwright.motion.body.body_model import JOINT_NAMES
from motionwright.motion.errors import MotionwrightError
from motionwright.motion.math import rotations as rot

TO_Z_UP = rot.quat_to_matrix(rot.Y_UP_TO_Z_UP)


def add_body(bpy, tmp_path, fields):
    np.savez(tmp_path / "MODEL.npz", **fields)
    assert bpy.ops.motionwright.add_smpl_body(filepath=str(tmp_path / "MODEL.npz")) == {"FINISHED"}
    return bpy.context.active_object


def vertices(bpy, armature):
    mesh = armature.children[0].evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    return np.array([vertex.co for vertex in mesh.vertices])


def by_smplx(fields, betas, poses):
    """Vertices (V, 3), Z up, for axis-angles (J, 3)."""
    torch, smplx = pytest.importorskip("torch"), pytest.importorskip("smplx")
    arrays = (
        betas[None],
        poses.reshape(1, -1),
        fields["v_template"],
        fields["shapedirs"][..., : len(betas)],
        fields["posedirs"].reshape(-1, 9 * (len(poses) - 1)).T,
        fields["J_regressor"],
    )
    parents = torch.tensor([-1, *fields["kintree_table"][0, 1:].tolist()])
    posed, _ = smplx.lbs.lbs(*map(torch.Tensor, arrays), parents, torch.Tensor(fields["weights"]))
    return posed[0].numpy() @ TO_Z_UP.T


@pytest.mark.parametrize(("kind", "mode"), [("smpl", "QUATERNION"), ("smplh", "XZY"), ("smplx", "QUATERNION")])
def test_blender_gives_the_mesh_that_smplx_does(bpy, tmp_path, model_fields, kind, mode):
    from mathutils import Matrix

    fields, rng = model_fields(kind), np.random.default_rng(2)
    betas, poses = rng.normal(0, 1.5, 10), rng.normal(0, 0.6, (len(JOINT_NAMES[kind]), 3))
    armature = add_body(bpy, tmp_path, fields)
    armature.motionwright_shape = [*betas, *[0] * 6]
    for name, matrix in zip(JOINT_NAMES[kind], rot.quat_to_matrix(rot.rotvec_to_quat(poses)), strict=True):
        bone = armature.pose.bones[name]
        axes = TO_Z_UP.T @ np.array(bone.bone.matrix_local.to_3x3())
        bone.rotation_mode = mode
        bone.matrix_basis = Matrix(axes.T @ matrix @ axes).to_4x4()
    drivers = armature.children[0].data.shape_keys.animation_data.drivers
    assert all(curve.driver.is_simple_expression for curve in drivers)

    difference = vertices(bpy, armature) - by_smplx(fields, betas, poses)
    assert np.abs(difference[:, :2]).max() < 5e-5
    assert np.ptp(difference[:, 2]) < 5e-5  # Ours is raised to stand on the floor.


def test_a_slider_keeps_the_feet_down_and_the_users_mode(bpy, tmp_path, model_fields):
    fields = model_fields("smpl")
    fields["shapedirs"][..., 0] = 0.1 * fields["v_template"]
    armature = add_body(bpy, tmp_path, fields)
    height = armature.data.bones["head"].head_local.z
    bpy.ops.object.mode_set(mode="POSE")
    armature.motionwright_shape[0] = 2
    assert bpy.context.mode == "POSE"
    assert armature.data.bones["head"].head_local.z == pytest.approx(1.2 * height, abs=1e-4)
    assert vertices(bpy, armature)[:, 2].min() == pytest.approx(0, abs=1e-4)


def test_the_extent_follows_the_sliders(bpy, tmp_path, model_fields):
    from motionwright.addon.armature import read_motion

    fields = model_fields("smpl")
    fields["shapedirs"][..., 0] = 0.1 * fields["v_template"]
    armature = add_body(bpy, tmp_path, fields)
    before = np.abs(read_motion(armature).skeleton.extent.offsets).max()
    armature.motionwright_shape[0] = 2
    assert np.abs(read_motion(armature).skeleton.extent.offsets).max() == pytest.approx(1.2 * before, rel=0.05)


@pytest.mark.parametrize("protocol", [0, 2])
def test_a_pickle_with_chumpy_and_scipy_objects(tmp_path, model_fields, monkeypatch, protocol):
    sparse = pytest.importorskip("scipy.sparse")
    chumpy = type("Ch", (), {"__module__": "chumpy.ch"})
    for name in ("chumpy", "chumpy.ch"):
        monkeypatch.setitem(sys.modules, name, types.SimpleNamespace(Ch=chumpy))
    fields, shapes = model_fields("smpl"), chumpy()
    vars(shapes).update(x=fields["shapedirs"], _dirty_vars={"x"}, _itr=None)
    saved = {
        **fields,
        "shapedirs": shapes,
        "J_regressor": sparse.csc_matrix(fields["J_regressor"]),
        "bs_type": "lrotmin",
    }
    (tmp_path / "model.pkl").write_bytes(pickle.dumps(saved, protocol))
    model = read_body_model(tmp_path / "model.pkl")
    assert np.array_equal(model.regressor, fields["J_regressor"])
    assert np.allclose(model.shape_directions[3], fields["shapedirs"][..., 3])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"v_template": None}, "not a body model"),
        ({"kintree_table": np.zeros((2, 16))}, "16 joints"),
        ({"posedirs": np.zeros((96, 3, 93))}, "STAR"),
        ({"f": np.array([[0, 1, 999]])}, "damaged"),
        ({"weights": None}, "no `weights`"),
    ],
)
def test_other_files_are_refused(tmp_path, model_fields, change, message):
    np.savez(
        tmp_path / "m.npz",
        **{key: value for key, value in (model_fields("smpl") | change).items() if value is not None},
    )
    with pytest.raises(MotionwrightError, match=message):
        read_body_model(tmp_path / "m.npz")


def test_a_slider_works_from_the_mesh_of_a_hidden_rig(bpy, tmp_path, model_fields):
    armature = add_body(bpy, tmp_path, model_fields("smpl"))
    mesh, before = armature.children[0], armature.data.bones["head"].head_local.copy()
    armature.hide_set(True)
    mesh.select_set(True)
    bpy.context.view_layer.objects.active = mesh
    armature.motionwright_shape[0] = 2
    assert armature.data.bones["head"].head_local != before
    assert (bpy.context.object, bpy.context.selected_objects, armature.hide_get()) == (mesh, [mesh], True)
