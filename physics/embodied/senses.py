"""What the kinematic policy sees, for training and capture alike. Vectors are in the body's heading, over its size."""

from dataclasses import dataclass, replace

import numpy as np

from ...motion.arrays import Bools, Floats
from ...motion.body.landmarks import MIRRORED_POINTS
from ...motion.body.smpl import FEET, MIRRORED, SMPL
from ...motion.live.history import DELAY
from ...motion.math import matrices
from ...motion.math import rotations as rot
from ...motion.motion import NETWORK_FPS
from ..body.anatomy import BODIES, SOLES
from ..control.mirroring import ROTATION, SCALAR, VECTOR, Feature, middle, sides
from ..control.policy import State
from ..control.reference import headings
from .bodies import PARENTS, Bodies
from .cues import Cues
from .gradient import projected
from .occupancy import Occupancy, grid_features, sole_clearances
from .ranging import Ranging

VERSION = 1
"""Of the policy's inputs and outputs."""
_CENTRE = [joint for joint in BODIES if MIRRORED[joint] == joint]
_LEFT = [joint for joint in BODIES if SMPL.names[joint].startswith("left")]
JOINTS = [*_CENTRE, *_LEFT, *(MIRRORED[joint] for joint in _LEFT)]
"""The simulated joints in the policy's order."""
ROTATION_UNIT, MOVE_UNIT, BONE_UNIT = 0.1, 0.05, 0.2  # radians, metres and metres
ROTATIONS, MOVES = 4, 13
"""A row has this many rotations of all `JOINTS` and moves of the root, for the policy to mix; then the bones."""

_LEFT_POINTS = [point for point, twin in enumerate(MIRRORED_POINTS) if point < twin]
_PAIRED_POINTS = np.array([_LEFT_POINTS, [MIRRORED_POINTS[point] for point in _LEFT_POINTS]])
_LEVEL_VIEW = 0.008  # damps what height says of distance, where the camera looks along the floor


@dataclass(frozen=True, eq=False)
class Senses:
    """Attributes:
    world: (B, 22, 3, 3) and `root` (B, 3): the simulated body, carried on to the frame of the cues.
    heading: (B, 3, 3) as in `Reference`.
    astray: (B,) metres across the picture between that body and the keypoints.
    """

    features: list[Feature]
    world: Floats
    root: Floats
    heading: Floats
    astray: Floats


@dataclass(frozen=True, eq=False)
class Blindness:
    """(B,) the bodies whose policy goes without the projection gradient, and without the scene; to measure each."""

    gradient: Bools
    scene: Bools


def by_joint(values: Floats, signs: tuple[int, ...]) -> list[Feature]:
    """Features of values (B, 22, ...), which lie in a row in the order of `JOINTS`."""
    ordered = values[:, JOINTS]
    return [
        middle(ordered[:, : len(_CENTRE)], signs),
        sides(ordered[:, len(_CENTRE) :].reshape(len(values), 2, -1), signs),
    ]


def by_foot(contacts: Floats) -> Feature:
    """Of contacts (B, 4)."""
    return sides(contacts.reshape(-1, 2, 2).swapaxes(1, 2), SCALAR)


def sense(
    bodies: Bodies, state: State, posed: Floats, cues: Cues, space: Occupancy, ranging: Ranging, blind: Blindness
) -> Senses:
    """`posed` (B, 22, 3, 3) are the rotations of the simulated `state`, a frame before the cues. Advances `ranging`."""
    heading, size = headings(state.qpos[:, 3:7]), bodies.size[:, None, None]
    world, root = matrices.from_rotvecs(cues.rates) @ posed, state.qpos[:, :3] + state.velocity / NETWORK_FPS
    # The steps start at the lifter's distance, or what they say of distance would echo the body's own.
    start = cues.lens + rot.normalize(root - cues.lens) * matrices.lengths(cues.path[:, DELAY] - cues.lens)
    fitted, position = projected(bodies, world, start, replace(cues, sureness=cues.sureness * ~blind.gradient[:, None]))
    before, joints = bodies.joints(posed, state.qpos[:, :3]), bodies.joints(world, state.qpos[:, :3])
    soles = _soles(bodies, posed, before)

    # The scene is read where the picture puts the pelvis and the soles, at the distance that they are thought to have.
    ray, in_view = rot.normalize(position - cues.lens), cues.sureness.any(axis=1)
    apparent = matrices.lengths(position - cues.lens)[:, 0]
    ranging.advance(cues.lens, ray, cues.velocity)
    ranging.see_size(apparent, 1.0 * in_view)
    lens, nearer = cues.lens[:, None], (ranging.distances / apparent)[:, None, None]
    seen_soles = lens[:, None] + nearer[:, None] * (
        _soles(bodies, fitted, bodies.joints(fitted, position)) - lens[:, None]
    )
    middles = np.concatenate([seen_soles[..., :2].mean(axis=2), seen_soles[..., 2:].min(axis=2)], axis=-1)
    carriers = np.concatenate([lens + nearer * (position[:, None] - lens), middles], axis=1)
    cells = space.around(carriers, heading, bodies.size)

    planted = cues.contacts.reshape(-1, 2, 2).max(axis=1) ** 4 * ~blind.scene[:, None]
    hovering = (planted * sole_clearances(cells, bodies.size)).sum(axis=1) / (planted.sum(axis=1) + 0.05)
    ranging.see_ground(hovering, middles[..., 2].min(axis=1) - cues.lens[:, 2], planted.max(axis=1) * in_view)
    heights = np.stack([middles[..., 2].min(axis=1) - soles[..., 2].min(axis=(1, 2)), hovering], axis=1)
    positions, steps = (root, position, cues.lens + ranging.distances[:, None] * ray), joints[:, FEET] - before[:, FEET]
    moves = _moves(state, cues, positions, steps, middles.mean(axis=1), heights)

    def feet(vectors: Floats, unit: float) -> Feature:
        return sides((vectors.reshape(len(cues), -1, 3) @ heading / (size * unit)).reshape(vectors.shape), VECTOR)

    changes = (matrices.between(world, fitted), matrices.between(world, cues.world), cues.rates, cues.ahead)
    ends = soles[:, :, :2]
    features = [
        *(part for rotation in changes for part in by_joint(rotation @ heading / ROTATION_UNIT, ROTATION)),
        middle(moves @ heading / (size * MOVE_UNIT), VECTOR),
        *by_joint((joints - joints[:, PARENTS]) @ heading / (size * BONE_UNIT), VECTOR),
        feet(ends - state.centre[:, None, None] + (0, 0, 0.9) * size[..., None], 0.25),
        feet(seen_soles[:, :, :2] - ends, MOVE_UNIT),
        sides((ends[..., 2] - soles[..., 2].min(axis=(1, 2))[:, None, None]) / MOVE_UNIT, SCALAR),
        middle(10 * state.spin[:, None] @ heading, ROTATION),
        *by_joint(np.log(cues.uncertainty) + 2, SCALAR),
        sides(np.sqrt(cues.sureness[:, _PAIRED_POINTS]) / 4 - 1.5, SCALAR),
        by_foot(2 * cues.contacts - 1),
        middle(np.log(matrices.lengths(root - cues.lens) / 5), SCALAR),
        middle(np.stack([bodies.size * 5 - 5, 2 * blind.gradient, 2 * blind.scene], axis=1, dtype=float), SCALAR),
        *grid_features(np.where(blind.scene[:, None], 0.0, 2 * cells - 1)),
    ]
    return Senses(features, world, root, heading, matrices.lengths(moves[:, 0])[:, 0])


def _soles(bodies: Bodies, world: Floats, joints: Floats) -> Floats:
    """(B, 2, 4, 3) the undersides of the `SOLES`."""
    return bodies.points(world, joints)[:, SOLES] - bodies.radii[:, SOLES, None] * (0, 0, 1)


def _moves(
    state: State, cues: Cues, positions: tuple[Floats, ...], steps: Floats, feet: Floats, heights: Floats
) -> Floats:
    """(B, MOVES, 3) metres: where the root may be, and how it may be moving.

    A picture is sure across the line of sight and unsure along it, so the two parts are given apart.

    Args:
        positions: (B, 3) each: the simulated root, and where the gradient and the ranging put it.
        steps: (B, 4, 3) of the `FEET` about the root, since the last frame.
        feet: (B, 3) their middle in the picture, whose `heights` (B, 2) are over the simulated feet and the scene.
    """
    root, position, ranged = positions
    ray, lens = rot.normalize(root - cues.lens), cues.lens[:, None]

    def apart(vectors: Floats) -> tuple[Floats, Floats]:
        along = ray * (vectors * ray).sum(axis=-1, keepdims=True)
        return vectors - along, along

    # The path is brought to the body's own distance.
    nearer = matrices.lengths(root - cues.lens) / matrices.lengths(cues.path[:, DELAY] - cues.lens)
    path = nearer[:, None] * (cues.path - lens)
    slope = rot.normalize(feet - cues.lens)[:, 2:]
    rising = ray * slope / (slope**2 + _LEVEL_VIEW)  # the move along the ray that raises the feet a metre
    planted = cues.contacts[..., None] ** 4
    moves = (
        *apart(ranged - root),
        *apart(cues.path[:, DELAY] - ranged),
        -heights[:, :1] * rising,
        apart(cues.velocity)[1],
        apart(position - ranged)[1],
        state.velocity / NETWORK_FPS,
        cues.velocity,
        apart((path[:, DELAY + 1] - path[:, DELAY - 2]) / 3 - cues.velocity)[0],
        -heights[:, 1:] * rising,
        apart((path[:, -1] - path[:, DELAY]) / DELAY - cues.velocity)[0],
        -(planted * steps).sum(axis=1) / (planted.sum(axis=1) + 0.05),
    )
    return np.stack(moves, axis=1).clip(-1.5, 1.5)
