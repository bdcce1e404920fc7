"""Meshes as users have them, and a way to feel colliders as the simulator does."""

from itertools import product

import numpy as np
import pytest

from motionwright.motion.body.smpl import SMPL
from motionwright.motion.math import rotations as rot
from motionwright.motion.motion import Motion
from motionwright.motion.scene.meshes import Mesh


class Shapes:
    @staticmethod
    def blocks(*boxes, cuts=0):
        """One closed skin round the union of upright boxes (low, high), as extruding or a Boolean leaves it."""
        boxes = np.array(boxes, dtype=float)
        lines = [np.unique(boxes[..., axis]) for axis in range(3)]
        lines = [np.interp(np.arange(0, len(at) - 1 + 1e-9, 1 / (cuts + 1)), range(len(at)), at) for at in lines]
        middles = np.stack(np.meshgrid(*((at[1:] + at[:-1]) / 2 for at in lines), indexing="ij"), axis=-1)
        solid = np.pad(np.any([((middles > low) & (middles < high)).all(axis=-1) for low, high in boxes], axis=0), 1)
        vertices = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1)
        quads = []
        for axis, way in product(range(3), (0, 1)):
            normal, u, v = np.roll(np.eye(3, dtype=int), -axis, axis=0)
            cells = np.argwhere(solid & ~np.roll(solid, 1 - 2 * way, axis)) - 1 + way * normal
            corners = cells[:, None] + np.array([0 * u, u, u + v, v])[:: 2 * way - 1]
            quads.append(np.ravel_multi_index(np.moveaxis(corners, -1, 0), vertices.shape[:3]))
        used, quads = np.unique(np.concatenate(quads), return_inverse=True)
        return Mesh(vertices.reshape(-1, 3)[used], quads.reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))

    @staticmethod
    def grid(points):
        """A sheet through points (rows, columns, 3)."""
        at = np.arange(points[..., 0].size).reshape(points.shape[:2])
        a, b, c, d = at[:-1, :-1], at[:-1, 1:], at[1:, 1:], at[1:, :-1]
        return Mesh(points.reshape(-1, 3), np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3))

    def ground(self, height, size=6, count=60):
        x, y = np.meshgrid(*2 * [np.linspace(-size / 2, size / 2, count)])
        return self.grid(np.stack([x, y, height(x, y)], axis=-1))

    def lathe(self, profile, count=32):
        """The surface that a profile of (radius, z) sweeps about Z."""
        (radii, heights), angles = np.transpose(profile)[..., None], np.linspace(0, 2 * np.pi, count + 1)
        return self.grid(np.stack([radii * np.cos(angles), radii * np.sin(angles), heights + 0 * angles], axis=-1))

    @staticmethod
    def joined(*meshes):
        firsts = np.cumsum([0, *(len(mesh.vertices) for mesh in meshes)])
        triangles = [mesh.triangles + first for mesh, first in zip(meshes, firsts, strict=False)]
        return Mesh(np.concatenate([mesh.placed(mesh.vertices) for mesh in meshes]), np.concatenate(triangles))

    @staticmethod
    def standing(*places):
        """Someone who stands at each place in turn."""
        return Motion(SMPL, rot.identity(len(places), len(SMPL)), SMPL.rest_positions[0] + places, 1.0)


@pytest.fixture
def shapes():
    return Shapes()


@pytest.fixture
def feel():
    """Metres (N,) from points along a direction to the colliders, as MuJoCo has them; inf where a ray meets none."""
    from mujoco.batch import Batch

    from motionwright.physics.body.world import build_world

    def distances(scene, starts, direction=(0, 0, -1)):
        rays = Batch(build_world(scene), 1, 1).ray(np.array(starts, float), np.array(direction, float), normal=True)
        return np.where(rays[0][0] < 0, np.inf, rays[0][0])

    return distances
