"""What the footage says of one frame, before the simulated body is looked at."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...models.lifter.features import WINDOW
from ...models.lifter.live import LiveLifter
from ...models.runtime import Network
from ...motion.arrays import Floats
from ...motion.body.proportions import stature
from ...motion.footage.camera import Camera
from ...motion.footage.fitting.lifted import Sightings
from ...motion.live.build import Build
from ...motion.live.history import DELAY, History
from ...motion.live.observation import AROUND, Observation
from ...motion.live.steadying import Steadier
from ...motion.math import matrices
from ...motion.math import rotations as rot
from ...motion.math.columns import Columns
from ...motion.motion import NETWORK_FPS

OPENING = 30
"""From fewer frames than this, the lifter often mistakes which way somebody is going."""
_BUILD_EVERY = 15  # frames


@dataclass(frozen=True, eq=False)
class Cues(Columns):
    """Frames at 30 fps, each from the keypoints up to `DELAY` frames later. In the world, unless it says otherwise.

    Attributes:
        axes: (N, 3, 3) from the camera's axes to the world's, and `lens` (N, 3), its position.
        rays: (N, 24, 2) steadied keypoints in the camera's axes, with their `sureness` (N, 24), as in `Steadied`.
        landmarks: (N, 24, 3) where those lie on the body, as `landmark_positions` takes them.
        world: (N, 22, 3, 3) the lifter's rotations, with its `uncertainty` (N, 22) and `contacts` (N, 4).
        rates: (N, 22, 3) rotation vectors that led to them from the frame before, and `ahead`, a frame from there on.
        path: (N, 7, 3) the pelvis on the frames `AROUND`, whose distance is only as good as its apparent size.
        velocity: (N, 3) of the pelvis as the limbs suggest it, in metres a frame.
    """

    axes: Floats
    lens: Floats
    rays: Floats
    sureness: Floats
    landmarks: Floats
    world: Floats
    uncertainty: Floats
    contacts: Floats
    rates: Floats
    ahead: Floats
    path: Floats
    velocity: Floats


class Prompter:
    """Makes the cues of one person, `height` metres tall, in order."""

    def __init__(self, height: float) -> None:
        self._height, self._scale, self._count = height, 1.0, 0
        self._steadier, self._build = Steadier(NETWORK_FPS), Build()

    def cue(self, lifted: Observation, seen: Sightings, axes: Floats, lens: Floats) -> Cues:
        """One frame's, from the lifted body and its keypoints on the frames `AROUND` it at 30 fps."""
        build = self._build
        if self._count % _BUILD_EVERY == 0:
            build.settle(lifted.body)
            self._scale = self._height / stature(build.skeleton)
        self._count += 1
        now = self._steadier.steady(lifted, build.points(lifted.world) + lifted.pelvis[:, None], seen)
        path = lifted.pelvis.copy()
        path[:, :2] += now.shifts
        earlier, later = lifted.world[[DELAY - 1, DELAY]], lifted.world[[DELAY, -1]]
        rates, ahead = matrices.between(earlier, later) @ axes.T
        arrays = (
            *(axes, lens, now.rays, now.sureness, self._scale * build.landmarks),
            *(axes @ now.world, lifted.uncertainty, lifted.contacts, rates, ahead / DELAY),
            *(lens + self._scale * path @ axes.T, self._scale * axes @ lifted.velocity / NETWORK_FPS),
        )
        return Cues(*(array[None].astype(np.float32) for array in arrays))


def cues_of_take(lifter: Network, seen: Sightings, camera: Camera, height: float) -> Cues:
    return Cues.joined(list(each_cue(lifter, seen, height, camera)))


def each_cue(lifter: Network, seen: Sightings, height: float, camera: Camera) -> Iterator[Cues]:
    """A take's, as they would be if it came in live; but that the lifter is shown the `OPENING` frames at once."""
    history, prompter = History(NETWORK_FPS, WINDOW), Prompter(height)
    live, axes = LiveLifter(lifter, history, NETWORK_FPS, OPENING), rot.quat_to_matrix(camera.rotation)
    rays, confidence = np.pad(seen.rays, [(0, DELAY), (0, 0), (0, 0)]), np.pad(seen.confidence, [(0, DELAY), (0, 0)])
    for frame in range(len(seen.rays)):
        for next_frame in range(history.newest + 1, min(max(frame + DELAY + 1, OPENING), len(rays))):
            history.add(rays[next_frame], confidence[next_frame])
        yield prompter.cue(live.observation(frame), history.at(frame + AROUND), axes, camera.position)
