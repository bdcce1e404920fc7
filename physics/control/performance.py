"""People in one world perform their plans. Where one cannot, the stretch is tried again with a larger residual
force, and then given up."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...motion.arrays import Bools, Floats
from ...motion.motion import Motion
from ...motion.scene.colliders import Scene
from ..body.anatomy import BODIES, from_qpos
from ..body.holds import Hold, pulls
from ..body.humanoid import allow_poses
from ..body.simulator import Simulator
from ..body.world import build_world
from ..framing import blocks
from ..plan.feasible import Plan
from ..report import PhysicsReport
from .controller import Controller, Policy
from .policy import PROPPED_CAP, Errors
from .reference import Reference, reference_of

_RAISED_CAPS = (1.0, 3.0)  # body weights
_GIVEN_UP = len(_RAISED_CAPS) + 1
_REWIND, _AHEAD = 20, 12  # frames of a raised cap before and after a failure
_GIVE_UP_BEFORE, _GIVE_UP_AFTER = 3, 4  # frames
# Metres on the standard body that count as lost: on average over the joints, the same about the pelvis, for the
# farthest joint, and of change in the joints' speed in one frame.
_STRAYED, _MISSHAPEN, _TORN, _JOLTED = 0.16, 0.085, 0.4, 0.06


class Performance:
    def __init__(self, plans: Sequence[Plan], scene: Scene, holds: Sequence[Hold] = ()) -> None:
        self._plans, self._holds, self._count = plans, holds, len(plans[0].body)
        self._references = Reference.joined(
            [reference_of(plan[read])[own] for plan in plans for read, own in blocks(self._count)]
        )
        self._firsts = self._count * np.arange(len(plans))
        world = build_world(scene, [plan.body.skeleton for plan in plans], sense_contacts=True)
        for person, first in enumerate(self._firsts):
            allow_poses(world, self._references.qpos[first : first + self._count], person)
        self._controller = Controller(Simulator(world, 1))
        self._aloft = np.stack([plan.aloft for plan in plans], axis=1)
        self._levels = np.where(self._aloft, _GIVEN_UP, 0)
        shape = self._levels.shape
        self._qpos = np.zeros((*shape, self._references.qpos.shape[1]))
        self._centres, self._root_forces = np.zeros((*shape, 3)), np.zeros(shape)
        self._contacts = np.zeros((*shape, len(BODIES), 2, 3), dtype=np.float32)

    def run(self, policy: Policy, cap: float, progress: Callable[[float], None]) -> list[tuple[Motion, PhysicsReport]]:
        """`cap` limits the residual force, in body weights, wherever that is enough."""
        controller, simulator = self._controller, self._controller.simulator
        caps = np.array([cap, *np.maximum(_RAISED_CAPS, cap), 0], dtype=np.float32)
        controller.start(self._references[self._firsts])
        past: deque[tuple[Floats, ...]] = deque(maxlen=2 * _REWIND)
        trail = np.zeros((2, len(self._plans), len(BODIES), 3))
        frame = 0
        while frame < self._count:
            now, led = self._references[self._firsts + frame], self._levels[frame] == _GIVEN_UP
            if led.any():
                controller.lead(now, led)
                trail = np.where(led[:, None, None], 0, trail)
            state = simulator.state()
            with np.errstate(all="ignore"):
                errors = Errors.of(state, now)
                lost = _lost(errors, trail, now.size) & ~led
            if lost.any():
                back = min(self._raise_caps(frame, lost), len(past))
                for _ in range(back):
                    *saved, trail = past.pop()
                if back:
                    controller.restore(*saved)
                frame -= back
                continue

            past.append((*controller.saved(), trail))
            trail = np.stack([errors.joints, trail[0]])
            self._qpos[frame], self._centres[frame] = state.qpos, state.centre
            if not led.all() or self._levels[min(frame + 1, self._count - 1)].min() < _GIVEN_UP:
                limits = np.maximum(caps[self._levels[frame]], PROPPED_CAP * now.propped)
                actions = policy(controller.observation(errors, limits, now))
                simulator.indulge(self._levels[frame] >= len(_RAISED_CAPS))
                simulator.pull(pulls(self._holds, frame, state.joints))
                self._root_forces[frame] = np.linalg.norm(controller.act(errors, actions, limits, now)[:, :3], axis=1)
                self._contacts[frame] = simulator.contacts()
            frame += 1
            if frame % 30 == 0:
                progress(frame / self._count)
        return [self._result(person) for person in range(len(self._plans))]

    def _raise_caps(self, frame: int, lost: Bools) -> int:
        """Raise the cap round a failure. Returns the number of frames to go back."""
        back = 0
        for person in np.flatnonzero(lost):
            level = self._levels[frame, person] + 1
            before, after = (_GIVE_UP_BEFORE, _GIVE_UP_AFTER) if level == _GIVEN_UP else (_REWIND, _AHEAD)
            stretch = self._levels[max(frame - before, 0) : frame + after + 1, person]
            np.maximum(stretch, level, out=stretch)
            back = max(back, before)
        return back

    def _result(self, person: int) -> tuple[Motion, PhysicsReport]:
        plan, levels = self._plans[person], self._levels[:, person]
        led = levels == _GIVEN_UP
        rotations, roots = from_qpos(self._qpos[:, person], plan.body.rotations)
        forces, points = np.moveaxis(np.where(led[:, None, None, None], 0, self._contacts[:, person]), 2, 0)
        unsupported = plan.aloft | plan.propped
        report = PhysicsReport(
            assisted=(levels > 0) & ~led & ~unsupported,
            kinematic=led & ~plan.aloft,
            unsupported=unsupported,
            centre_of_mass=self._centres[:, person],
            contact_points=np.nan_to_num(points),
            contact_forces=np.nan_to_num(forces) / self._references.weight[self._firsts[person]],
            root_force=self._root_forces[:, person] * ~led,
        )
        return replace(plan.body, rotations=rotations, root_positions=roots), report


def _lost(errors: Errors, trail: Floats, sizes: Floats) -> Bools:
    """(P,) who has fallen, strayed or been jolted, or is not a number. `trail` (2, P, 20, 3) is the last two errors."""
    off, about_pelvis, jolts = (
        np.linalg.norm(each, axis=-1) / sizes[:, None]
        for each in (errors.joints, errors.joints - errors.joints[:, :1], errors.joints - 2 * trail[0] + trail[1])
    )
    near = (off.mean(axis=1) < _STRAYED) & (off.max(axis=1) < _TORN) & (about_pelvis.mean(axis=1) < _MISSHAPEN)
    return ~(near & (jolts.mean(axis=1) < _JOLTED) & np.isfinite(errors.rates).all(axis=1))
