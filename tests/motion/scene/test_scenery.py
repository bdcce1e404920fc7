"""Meshes become colliders that are solid where the meshes are, and nowhere else."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from motionwright import MotionwrightError
from motionwright.motion.body.smpl import SMPL
from motionwright.motion.math import rotations as rot
from motionwright.motion.rigs.humanoid import at_rest
from motionwright.motion.scene import from_meshes as scenery
from motionwright.motion.scene import splitting
from motionwright.motion.scene.colliders import Box, Cylinder, Hull, Terrain
from motionwright.motion.scene.from_meshes import scenery_of
from motionwright.motion.scene.meshes import Mesh

LEGS = [((x, y, 0), (x + 0.04, y + 0.04, 0.41)) for x, y in product((0, 0.41), repeat=2)]
CHAIR = [*LEGS, ((0, 0, 0.41), (0.45, 0.45, 0.45)), ((0, 0.41, 0.45), (0.45, 0.45, 0.9))]
STAIRS = [((0, 0.3 * step, 0), (1, 2.4, 0.17 * (step + 1))) for step in range(8)]
ROOM = ((-2, -3, 0), (2, 3, 2.5))


def kinds(scene):
    return [type(collider) for collider in scene.colliders]


def hills(x, y):
    return 0.2 * np.sin(1.3 * x) * np.cos(0.9 * y)


def assert_same_shape(feel, scene, boxes, placement=None, within=0.003):
    """Rays from all six sides meet the colliders where they meet the boxes."""
    boxes, placement = np.array(boxes, dtype=float), np.eye(4) if placement is None else placement
    low, high = boxes.min(axis=(0, 1)), boxes.max(axis=(0, 1))
    for axis, way in product(range(3), (1, -1)):
        starts = np.random.default_rng(axis).uniform(low, high, (200, 3))
        starts[:, axis] = low[axis] - 1 if way > 0 else high[axis] + 1
        inside = np.delete(np.minimum(starts[:, None] - boxes[:, 0], boxes[:, 1] - starts[:, None]), axis, -1).min(-1)
        faces = np.abs(boxes[:, int(way < 0), axis] - starts[:, None, axis])
        expected, is_clear = np.where(inside > 0, faces, np.inf).min(axis=1), np.abs(inside).min(axis=1) > within
        felt = feel(scene, starts @ placement[:3, :3].T + placement[:3, 3], way * placement[:3, axis])
        assert felt[is_clear] == pytest.approx(expected[is_clear], abs=within)


def exported(mesh):
    """With every triangle on vertices of its own, as in glTF or STL."""
    return Mesh(mesh.vertices[mesh.triangles].reshape(-1, 3), np.arange(mesh.triangles.size).reshape(-1, 3))


def careless(mesh):
    """With flipped, doubled and collapsed triangles, and a vertex that is no number."""
    flipped = np.random.default_rng(0).random((len(mesh.triangles), 1)) < 0.5
    triangles = np.where(flipped, mesh.triangles[:, ::-1], mesh.triangles)
    extra = [[0, 0, 1], [0, 1, len(mesh.vertices)]]
    return Mesh(np.append(mesh.vertices, [[np.nan] * 3], axis=0), np.concatenate([triangles, triangles[:9], extra]))


def bottomless(mesh):
    return replace(mesh, triangles=mesh.triangles[mesh.vertices[mesh.triangles, 2].any(axis=1)])


@pytest.mark.parametrize("boxes", [CHAIR, STAIRS], ids=["chair", "stairs"])
@pytest.mark.parametrize("form", ["one skin", "loose parts", "objects", "dense", "exported", "careless", "bottomless"])
def test_furniture_is_a_few_exact_pieces_however_it_was_modelled(shapes, feel, boxes, form):
    skin, parts = shapes.blocks(*boxes), [shapes.blocks(box) for box in boxes]
    meshes = {
        "one skin": [skin],
        "loose parts": [shapes.joined(*parts)],
        "objects": parts,
        "dense": [shapes.blocks(*boxes, cuts=4)],
        "exported": [exported(skin)],
        "careless": [careless(skin)],
        "bottomless": [bottomless(skin)],
    }[form]
    scene = scenery_of(meshes).scene
    assert len(scene.colliders) <= len(boxes) + 3
    assert_same_shape(feel, scene, boxes)


def test_a_turned_and_mirrored_chair_far_from_the_origin(shapes, feel):
    placement = np.eye(4)
    placement[:3, :3] = rot.quat_to_matrix(rot.rotvec_to_quat(np.array([0.2, 0.1, 0.7]))) * (-1, 1, 1)
    placement[:3, 3] = (300, -120, 40)
    scene = scenery_of([replace(shapes.blocks(*CHAIR), placement=placement)]).scene
    assert set(kinds(scene)) == {Box}
    assert_same_shape(feel, scene, CHAIR, placement)


def test_parts_that_were_merged_with_their_inner_faces_keep_their_tops(shapes, feel):
    scene = scenery_of([exported(shapes.joined(*map(shapes.blocks, STAIRS)))]).scene
    assert len(scene.colliders) <= 50
    treads = [(0.5, 0.3 * step + 0.15, 2) for step in range(8)]
    assert 2 - feel(scene, treads) == pytest.approx(0.17 * np.arange(1, 9), abs=0.002)


def test_simple_things_get_simple_shapes(shapes):
    (drum,) = scenery_of([shapes.lathe([(0, 0), (0.2, 0), (0.2, 0.5), (0, 0.5)])]).scene.colliders
    assert isinstance(drum, Cylinder)
    assert (drum.radius, drum.half_height, *drum.centre) == pytest.approx((0.2, 0.25, 0, 0, 0.25))
    angles = np.linspace(0, np.pi, 30)
    assert kinds(scenery_of([shapes.lathe(0.3 * np.c_[np.sin(angles), np.cos(angles)])]).scene) == [Hull]


@pytest.mark.parametrize("count", [2, 40])
@pytest.mark.parametrize("flip", [1, -1])
def test_a_plane_is_a_slab_below_its_surface(shapes, feel, count, flip):
    plane = shapes.ground(lambda x, y: 0 * x + 0.3, count=count)
    scene = scenery_of([replace(plane, triangles=plane.triangles[:, ::flip])]).scene
    assert kinds(scene) == [Box]
    assert feel(scene, [(2.9, -2.9, 1), (3.1, 0, 1)]) == pytest.approx([0.7, np.inf])


def test_a_rug_is_not_lost_in_the_floor(shapes, feel):
    scene = scenery_of([shapes.blocks(((-9, -9, -1), (9, 9, 0))), shapes.blocks(((0, 0, 0), (1, 1, 0.012)))]).scene
    assert feel(scene, [(0.5, 0.5, 1), (1.2, 0.5, 1)]) == pytest.approx([0.988, 1], abs=1e-4)


@pytest.mark.parametrize("is_visited", [True, False])
@pytest.mark.parametrize("form", ["cube", "no ceiling", "thick walls"])
def test_a_room_stays_hollow(shapes, feel, form, is_visited):
    room = shapes.blocks(ROOM)
    if form == "no ceiling":
        room = replace(room, triangles=room.triangles[room.vertices[room.triangles, 2].min(axis=1) < 1])
    if form == "thick walls":
        room = shapes.joined(room, shapes.blocks(np.add(ROOM, [[-0.2], [0.2]])))
    scene = scenery_of([room], [shapes.standing((1, 2, 0), (-1, -2, 0))] * is_visited).scene
    assert len(scene.colliders) <= 12
    assert feel(scene, [(0, 0, 1)]) == pytest.approx(1)
    walls = [feel(scene, [(0, 0, 1)], way)[0] for way in ((1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0))]
    assert walls == pytest.approx([2, 2, 3, 3], abs=0.001 if is_visited else 0.051)


def test_a_doorway_in_a_wall_without_thickness_stays_open(shapes, feel):
    x, z = np.meshgrid([-2, -0.4, 0.4, 2], [0, 2, 2.5])
    wall = shapes.grid(np.stack([x, 0 * x, z], axis=-1))
    scene = scenery_of([replace(wall, triangles=np.delete(wall.triangles, [2, 3], 0))], [shapes.standing((0, -1, 0))])
    starts = [(-0.38, -1, 1.98), (0.38, -1, 0.1), (0.42, -1, 1), (0, -1, 2.02)]
    assert feel(scene.scene, starts, (0, 1, 0)) == pytest.approx([np.inf, np.inf, 1, 1])
    assert kinds(scene.scene) == 3 * [Box]


def test_a_basin_is_followed_within_the_tolerance(shapes, feel):
    angles = np.linspace(0, np.pi / 2, 12)
    arc = np.c_[np.sin(angles), -np.cos(angles)]
    scene = scenery_of([shapes.lathe([*(0.28 * arc), *(0.25 * arc[::-1])])]).scene
    assert len(scene.colliders) < 100
    for way in rot.normalize(np.random.default_rng(0).normal(0, 0.5, (8, 3)) * (1, 1, 0) - (0, 0, 1)):
        assert feel(scene, [(0, 0, 0)], way) == pytest.approx(0.25, abs=0.025)


@pytest.mark.parametrize("form", ["sheet", "upside down", "turned", "slab"])
def test_sculpted_ground_is_one_height_field(shapes, feel, form):
    ground = shapes.ground(hills)
    if form == "upside down":
        ground = replace(ground, triangles=ground.triangles[:, ::-1])
    if form in ("turned", "slab"):
        flat = shapes.blocks(((-3, -3, -1), (3, 3, 0)), cuts=40) if form == "slab" else ground
        x, y, z = rot.rotate(rot.rotvec_to_quat(np.array([0, 0, 0.5])), flat.vertices).T
        ground = replace(flat, vertices=np.c_[x, y, hills(x, y) + z * (form == "slab")])
    scene = scenery_of([ground]).scene
    assert kinds(scene) == [Terrain]
    x, y = np.random.default_rng(0).uniform(-2, 2, (2, 100))
    assert 1 - feel(scene, np.c_[x, y, 0 * x + 1]) == pytest.approx(hills(x, y), abs=0.006)


def test_a_vault_is_no_ground(shapes, feel):
    vault = shapes.ground(lambda x, y: 3 - 0.3 * x**2, count=20)
    scene = scenery_of([vault], [shapes.standing((0, 0, 0))]).scene
    assert Terrain not in kinds(scene)
    assert feel(scene, [(0, 0, 1)], (0, 0, 1)) == pytest.approx(2, abs=0.07)


def test_only_what_is_in_reach_is_kept(shapes, feel):
    crates = [shapes.blocks(((x, 0, 0), (x + 0.5, 0.5, 0.5))) for x in range(0, 3000, 10)]
    land = shapes.ground(hills, size=60, count=150)
    scene = scenery_of([*crates[::2], shapes.joined(*crates[1::2]), land], [shapes.standing((11, 0, 0))]).scene
    terrain, crate = scene.colliders
    assert crate.centre == pytest.approx((10.25, 0.25, 0.25))
    assert max(terrain.heights.shape) * terrain.spacing < 6
    assert "Nothing solid lies within 1.5 m" in scenery_of(crates, [shapes.standing((5, 9, 0))]).notes[0]


def test_past_the_limits(shapes, feel, monkeypatch):
    monkeypatch.setattr(splitting, "MOST_PIECES", 12)
    chairs = [shapes.blocks(*np.add(CHAIR, (x, 0, 0))) for x in (0, 1.2, 2)]
    made = scenery_of(chairs, [shapes.standing((0.2, -0.2, 0))])
    assert len(made.scene.colliders) == 12
    assert "too detailed" in made.notes[1]
    assert feel(made.scene, [(0.2, 0.2, 1)]) == pytest.approx(0.55)
    monkeypatch.setattr(scenery, "MOST_TRIANGLES", 100)
    with pytest.raises(MotionwrightError, match="past the limit of 100"):
        scenery_of(chairs)


@pytest.mark.parametrize("vertices", [np.zeros((3, 3)), np.eye(3) * np.nan, np.outer(range(3), (1, 1, 1))])
def test_meshes_with_no_area_give_no_colliders(vertices):
    assert scenery_of([Mesh(vertices, np.array([[0, 1, 2]]))]).scene.colliders == ()


def test_a_vertex_at_infinity_does_not_put_its_mesh_out_of_reach(shapes):
    box = shapes.blocks(((0.5, 0, 0), (1, 1, 0.5)))
    spoilt = Mesh(np.append(box.vertices, [[np.inf] * 3], axis=0), np.append(box.triangles, [[0, 1, 8]], axis=0))
    assert scenery_of([spoilt], [at_rest(SMPL)]).notes == ("Colliders: 1 box.",)
