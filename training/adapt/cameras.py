"""Cameras learned against a discriminator, until the motion looks through them as the user's footage does."""

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn

from ...models.lifter.features import FORWARD
from ...motion.arrays import Floats
from ...motion.body.landmarks import IS_LIMB_POINT, landmark_positions
from ...motion.footage.fitting.lifted import Sightings
from ...motion.math import rotations as rot
from ..batches import MotionPool, Windows
from ..lifter.cameras import Viewpoints

_POINTS = int(IS_LIMB_POINT.sum())
_NOISE, _BATCH, _POSES = 4, 128, 2048
_FEWEST_FRAMES = 30
_BLUR = 0.15  # of a pose's size. It hides the faults of lifted poses, which no camera could repair.
_STEEPEST, _MOST_ROLL = 1.3, 0.9  # radians


class LearnedCameras(nn.Module):
    """Turns noise into viewpoints about a body that faces -Y."""

    def __init__(self) -> None:
        super().__init__()
        self.layers = _perceptron(_NOISE, 32, 4)

    def forward(self, noise: Tensor) -> tuple[Tensor, ...]:
        """The arrays of `Viewpoints`. They start out spread all round the body."""
        azimuth, elevation, roll, distance = (self.layers(noise) + noise * torch.tensor([2, 0.15, 0.05, 0.3])).T
        return azimuth, _STEEPEST * elevation.tanh(), _MOST_ROLL * roll.tanh(), 1.5 + 3 * distance.clamp(-3, 3).exp()

    @torch.no_grad()
    def viewpoints(self, rng: Generator, windows: Windows) -> Viewpoints:
        azimuth, *others = (each.numpy() for each in self(_normal(rng, len(windows.offsets), _NOISE)))
        return Viewpoints(azimuth + _headings(windows.rotations[len(windows.rotations) // 2, :, 0]), *others)


def learn_cameras(rng: Generator, pool: MotionPool, takes: list[Sightings], steps: int) -> LearnedCameras | None:
    """None if the footage hardly ever shows a whole body."""
    real = _whole_bodies(takes)
    if len(real) < _FEWEST_FRAMES:
        return None
    poses = _poses(pool.sample(rng, _POSES, 2))
    cameras, critic = LearnedCameras(), _perceptron(2 * _POINTS + 1, 64, 1)
    optimizers = [
        torch.optim.Adam(network.parameters(), rate, betas=(0.5, 0.99))
        for network, rate in ((critic, 3e-3), (cameras, 1e-3))
    ]

    def miss(rays: Tensor, wanted: float) -> Tensor:
        shapes = _shapes(rays)
        return (critic(shapes + _BLUR * _normal(rng, *shapes.shape)) - wanted).square().mean()

    for step in range(steps):
        made = _project(poses[rng.integers(len(poses), size=_BATCH)], *cameras(_normal(rng, _BATCH, _NOISE)))
        for optimizer in optimizers:
            optimizer.zero_grad()
        miss(made, 1).backward(inputs=list(cameras.parameters()))
        (miss(made.detach(), 0) + miss(real[rng.integers(len(real), size=_BATCH)], 1)).backward()
        for optimizer in optimizers:
            # The two circle each other, unless their steps shrink.
            optimizer.param_groups[0]["lr"] = optimizer.defaults["lr"] * (1 - step / steps)
            optimizer.step()
    return cameras


def _whole_bodies(takes: list[Sightings]) -> Tensor:
    """Rays (N, 12, 2) of the frames that show every limb, as a camera aimed at the person would have them."""
    rays = np.concatenate(
        [take.rays[(take.confidence[:, IS_LIMB_POINT] > 0).all(axis=1)][:, IS_LIMB_POINT] for take in takes]
    )
    directions = np.concatenate([rays, np.ones_like(rays[..., :1])], axis=-1)
    aimed = directions @ rot.quat_to_matrix(rot.from_to(FORWARD, directions.mean(axis=1)))
    return torch.from_numpy(aimed[..., :2] / aimed[..., 2:]).float()


def _poses(windows: Windows) -> Tensor:
    """The limb keypoints (B, 12, 3) of each window's first frame, about their middle and facing -Y."""
    points = landmark_positions(windows.positions[0], windows.world_rotations[0])[:, IS_LIMB_POINT]
    back = rot.rotvec_to_quat(-_headings(windows.rotations[0, :, 0])[:, None, None] * np.array([0, 0, 1]))
    return torch.from_numpy(rot.rotate(back, points - points.mean(axis=1, keepdims=True))).float()


def _project(points: Tensor, *viewpoints: Tensor) -> Tensor:
    """Rays (B, N, 2) of points (B, N, 3), through the cameras that `random_cameras` would aim at the origin."""
    azimuth, elevation, roll, distance = (each[:, None] for each in viewpoints)
    x, y, z = points.unbind(-1)
    right, ahead = _turned(x, y, azimuth)
    depth, down = _turned(ahead, -z, elevation)
    return torch.stack(_turned(right, down, roll), dim=-1) / (depth + distance).clamp(min=0.2)[..., None]


def _turned(x: Tensor, y: Tensor, angle: Tensor) -> tuple[Tensor, Tensor]:
    """Coordinates on axes that are turned by `angle` from the first toward the second."""
    return x * angle.cos() + y * angle.sin(), y * angle.cos() - x * angle.sin()


def _shapes(rays: Tensor) -> Tensor:
    """What the discriminator sees of rays (B, N, 2): their shape at unit size, and that size."""
    centred = (rays - rays.mean(dim=1, keepdim=True)).flatten(1)
    size = (centred.square().mean(dim=1, keepdim=True) + 1e-10).sqrt()
    return torch.cat([centred / size, 2 * size.log() + 5], dim=1)


def _headings(pelvis: Floats) -> Floats:
    return 2 * np.arctan2(pelvis[:, 3], pelvis[:, 0])


def _normal(rng: Generator, *shape: int) -> Tensor:
    return torch.from_numpy(rng.standard_normal(shape, dtype=np.float32))


def _perceptron(inputs: int, width: int, outputs: int) -> nn.Sequential:
    hidden = [nn.Linear(inputs, width), nn.LeakyReLU(0.2), nn.Linear(width, width), nn.LeakyReLU(0.2)]
    return nn.Sequential(*hidden, nn.Linear(width, outputs))
