"""The costs that plant a body on its ground, with dead zones as wide as good motion capture needs."""

import numpy as np

from ..arrays import Bools, Floats
from ..body.contacts import Support
from ..body.parts import GUESSED, HEELS, KNEES, OTHER, PALMS, TOES, parts_of
from ..body.smpl import LEGS
from ..math import matrices
from ..math import rotations as rot
from ..math.signals import beyond, derivative, envelope, running_median, runs, smooth, smoothstep
from ..motion import NETWORK_FPS, Motion
from ..scene.ground import Ground
from ..solve.contact import Contact
from ..solve.cost import Cost
from ..solve.dynamics import Dynamics
from ..solve.keys import leeway
from ..solve.limits import Limits
from ..solve.prior import Prior
from ..solve.smoothness import Kinks, Smoothness
from ..solve.solver import solve
from ..solve.surface import LOOSE_DEPTH, SOFT, Surface
from ..solve.trajectory import ROOT_POSITION

# Metres are those of the standard body.
_STANDING, _SLIDING = 0.025, 0.06  # metres a second, of the slowest resting part
_WOBBLE = 0.05  # share of the body's speed that the joints of a real planted foot have
_SHUFFLING = 0.12  # metres a second at which the parts of a real body on the floor give and drag
_HOVER, _LOOSE_HOVER = 0.0005, 0.025  # metres over the ground that a resting part may be: once held, and as captured
_SURE_ROOT, _DRIFT_TIME = 0.003, 0.3  # metres; seconds
_LONGEST_SLIP = 0.5  # metres
_EVIDENCE = 0.5  # seconds of rest, without which a slide may be a take-off or a landing
_STANCE = [0, *np.ravel(LEGS), ROOT_POSITION]
_BLOCK = 2048  # frames


def plant(
    body: Motion,
    support: Support,
    ground: Ground | None,
    need: Floats | float = 1.0,
    known: Bools | None = None,
    *,
    hold: Floats | float | None = None,
    gravity: bool = False,
) -> Motion:
    """Solve an SMPL-layout body for `planting_costs`, and with `gravity`, for flights that obey it."""
    prior = Prior(position=_root_uncertainty(body, support, need))
    costs = [prior, Smoothness(), Kinks(support.flying & gravity), Limits(body)]
    costs += planting_costs(body, support, ground, need, known, hold)
    if gravity:
        costs.append(Dynamics(body, support.flying, need))
    return solve(body, costs, known)


def planting_costs(
    body: Motion,
    support: Support,
    ground: Ground | None,
    need: Floats | float = 1.0,
    known: Bools | None = None,
    hold: Floats | float | None = None,
) -> list[Cost]:
    """Hold what rests still, and with a `ground`, on it and everything out of it.

    Args:
        need: (T,) from 0, where the motion is as good as motion capture and the dead zones are wide, to 1.
        known: (T, 23) the channels that will be fixed. What they get wrong is allowed around them.
        hold: (T,) the share of their own slip to take from resting parts, if that is not `need`.
    """
    need, hold = (np.broadcast_to(each, len(body))[:, None] for each in (need, need if hold is None else hold))
    steps, rolling, undersides = movement(body, support)
    size = parts_of(body.skeleton).size
    wanted = steps - hold[1:, :, None] * _undone(steps - rolling, support.contacts, _LONGEST_SLIP * size)
    if ground is None:
        return [Contact(support.contacts, wanted)]

    loose = 1 - np.maximum(need, hold)
    keyed = np.zeros(len(body), dtype=bool) if known is None else known[:, _STANCE].all(axis=1)
    gaps = undersides - support.surfaces
    hover = _hover(gaps / size, support.level[:, None] / size, support.unseen, loose) * size
    hover += leeway(np.maximum(gaps - hover, 0) * (support.contacts > 0.5), keyed)
    heights = support.surfaces[..., None] + np.stack([np.where(support.unseen, -hover, -np.inf), hover], axis=-1)
    sunk = leeway(np.maximum(-gaps.min(axis=1, keepdims=True) - SOFT * size, 0), keyed)
    return [Contact(support.contacts, wanted, heights), Surface(ground, sunk, loose)]


def _root_uncertainty(body: Motion, support: Support, need: Floats | float) -> Floats:
    """(T, 3) metres. The path is in doubt as far as all that rests drifts with it; what merely shakes is the limbs'."""
    size, (steps, rolling, _) = parts_of(body.skeleton).size, movement(body, support)
    held = np.pad(np.minimum(support.contacts[1:], support.contacts[:-1]) ** 4, [(0, 1), (0, 0)])[..., None]
    slip = np.pad(steps - rolling, [(0, 1), (0, 0), (0, 0)]) * body.fps / size
    drift = smooth((held * slip).sum(axis=1), body.fps / 3) / (smooth(held.sum(axis=1), body.fps / 3) + 0.1)
    travel = matrices.lengths(derivative(body.root_positions, body.fps) - support.belt) / size
    drift = smooth(np.maximum(matrices.lengths(drift) - _WOBBLE * travel - _STANDING, 0), body.fps)
    need = np.broadcast_to(need, len(body))
    off_ground = np.abs(beyond(support.level / size, (need - 1) * LOOSE_DEPTH, (1 - need) * _LOOSE_HOVER))
    uncertainty = _SURE_ROOT + _DRIFT_TIME * need[:, None] * drift * np.ones(3)
    uncertainty[:, 2] += 2 * envelope(off_ground, body.fps / 4)
    return uncertainty


def _undone(slip: Floats, contacts: Floats, longest: float) -> Floats:
    """How much to undo of `slip` (T - 1, 10, 3). What goes further than `longest` metres in one contact is a glide."""
    slip = slip.copy()
    for part, resting in enumerate((np.minimum(contacts[1:], contacts[:-1]) > 0.5).T):
        for start, stop in runs(resting):
            if (length := np.linalg.norm(slip[start:stop, part].sum(axis=0))) > longest:
                slip[start:stop, part] -= (1 - longest / length) * slip[start:stop, part].mean(axis=0)
    return slip


def _hover(gaps: Floats, level: Floats, unseen: Bools, loose: Floats) -> Floats:
    """(T, 10) how far over its surface each part may rest, for the `gaps` that they have and the body's `level`."""
    hover = _HOVER + loose * _LOOSE_HOVER + GUESSED * (np.arange(OTHER) >= PALMS[0]) * ~unseen
    # A heel and a toe that both rest may differ in height, as a raised heel or a bent toe has it.
    hover[:, [*HEELS, *TOES]] += gaps[:, [*HEELS, *TOES]] - np.tile(np.minimum(gaps[:, HEELS], gaps[:, TOES]), 2)
    return np.maximum(hover, loose * (gaps - level + _LOOSE_HOVER))


def need_to_hold(body: Motion, support: Support) -> Floats:
    """(T,) from 0, where resting parts are as still as in good motion capture, to 1, where they slide.

    It is 0 where the body is aloft, since what carries it there is not known.
    """
    span, (steps, rolling, _) = max(round(body.fps / NETWORK_FPS), 1), movement(body, support)
    if len(body) <= span:
        return np.zeros(len(body))
    paths = np.concatenate([np.zeros((1, OTHER, 3)), np.cumsum(steps - rolling, axis=0)])
    travel = body.root_positions - np.arange(len(body))[:, None] * support.belt / body.fps
    paths = np.concatenate([travel[:, None], paths], axis=1) / parts_of(body.skeleton).size
    speeds = np.linalg.norm(paths[span:] - paths[:-span], axis=-1) * body.fps / span
    resting = np.minimum(support.contacts[span:], support.contacts[:-span]) > 0.5
    slowest = np.where(resting, speeds[:, 1:], np.inf).min(axis=1)
    slowest -= _SHUFFLING * envelope(resting[:, PALMS[0] :].any(axis=1) * 1.0, body.fps / 6)
    standing = np.flatnonzero(np.isfinite(slowest))
    if not len(standing):
        return np.zeros(len(body))
    # Drift shows in the usual speed. Curves through sparse keys slide mostly as a foot lands and leaves.
    slowest, travel = slowest[standing], speeds[standing, 0]
    usual = running_median(slowest - _WOBBLE * travel, round(body.fps / 2), span)
    mean = smooth(slowest - 2 * _WOBBLE * travel, body.fps / 2)[::span] - _STANDING / 2
    sliding = np.interp(np.arange(len(body)), standing[::span], np.maximum(usual, mean))
    need = smoothstep((sliding - _STANDING) / (_SLIDING - _STANDING)) * smoothstep(len(standing) / _EVIDENCE / body.fps)
    return smooth(need, body.fps / 4) * ~support.aloft


def movement(body: Motion, support: Support) -> tuple[Floats, Floats, Floats]:
    """The anchors' steps (T - 1, 10, 3), those that they would take if nothing slipped, and the parts' lowest z."""
    parts, (positions, world), blocks = parts_of(body.skeleton), body.in_world(), []
    for start in range(0, len(body), _BLOCK):
        pose = positions[start : start + _BLOCK], matrices.from_quats(world[start : start + _BLOCK])
        points = parts.extent.posed(*pose)
        points[..., 2] -= parts.extent.radii
        lowest = np.take_along_axis(points, parts.lowest(points[..., 2])[:, :OTHER, None], axis=1)
        blocks.append((parts.anchors.posed(*pose), lowest))
    anchors, lowest = map(np.concatenate, zip(*blocks, strict=True))
    turns, levers = world[:, parts.anchors.joints], (anchors - lowest)[:-1]
    rolling = rot.rotate(rot.multiply(turns[1:], rot.inverse(turns[:-1])), levers) - levers
    rolling[:, : KNEES[0]] = 0  # Feet and hands bend instead.
    return np.diff(anchors, axis=0), rolling + support.belt / body.fps, lowest[..., 2]
