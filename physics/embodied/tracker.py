"""Simulated bodies that follow people through footage, a frame at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from ...models.runtime import Network, load_network
from ...motion.arrays import Bools, Floats
from ...motion.body.masses import STATURES
from ...motion.body.skeleton import Skeleton
from ...motion.body.smpl import SMPL
from ...motion.errors import MotionwrightError
from ...motion.footage.fitting.lifted import FEWEST_POINTS
from ...motion.live.history import DELAY
from ...motion.math import matrices
from ...motion.math.columns import Columns
from ...motion.scene.colliders import Scene
from ...motion.scene.ground import Ground
from ..body.anatomy import BODIES
from ..body.humanoid import let_legs_cross
from ..body.simulator import Simulator
from ..body.world import build_world
from ..control.controller import Controller, Policy
from ..control.mirroring import in_a_row
from ..control.policy import PROPPED_CAP, Errors
from .bodies import Bodies
from .cues import Cues
from .entrance import entrance, first_step
from .occupancy import Occupancy
from .ranging import Ranging
from .senses import VERSION, Blindness, Senses, sense
from .target import coordinates, reference_toward, target_of

MEMORY = 128
PATIENCE = 6
"""Frames for which a body goes on after somebody who is out of view, or whom it has lost."""

KinematicPolicy: TypeAlias = Callable[[Floats, Floats], tuple[Floats, Floats]]
"""From rows of `Senses.features` and memories (B, MEMORY), to answers and new memories."""

# There is no going back to try again, so the cap on the residual force rises with the body's distance from its target.
_DISTANCES, _CAPS = (0.05, 0.1, 0.2), (0.3, 1.0, 3.0)  # metres, body weights
_CATCH_UP = np.array([0.2, 0.2, 0.0])  # share of its lag that a body hurries to make up in a frame
_LOST, _FASTEST = 0.3, 100.0  # metres; radians or metres a second
_BODY_OF_JOINT = [BODIES.index(joint if joint in BODIES else SMPL.parents[joint]) for joint in range(len(SMPL))]


@dataclass(frozen=True, eq=False)
class Tracked(Columns):
    """Simulated frames, in the world.

    Attributes:
        world: (N, 22, 3, 3) rotations, `root` (N, 3) and `centre` (N, 3) of mass.
        contacts: (N, 4) as the policy judges them, and `propped` (N,) likewise.
        absent: (N,) nobody is in view, and the body waits.
        entered: (N,) the body was put in place, since somebody came into view or it had lost them.
        cap: (N,) on the residual force, and that `force` (N,), in body weights.
        touches: (N, 20, 2, 3) as `Simulator.contacts`, in body weights.
    """

    world: Floats
    root: Floats
    centre: Floats
    contacts: Floats
    propped: Floats
    absent: Bools
    entered: Bools
    cap: Floats
    force: Floats
    touches: Floats


def check_stature(height: float) -> float:
    if not STATURES[0] <= height <= STATURES[1]:
        raise MotionwrightError(
            f"The simulated body can be {STATURES[0]:g} to {STATURES[1]:g} m tall, not {height:.2f}; "
            "give the person's real height, or capture without it."
        )
    return height


def load_policy(provider: str | None = None, folder: Path | None = None) -> Network:
    return load_network("embodied", VERSION, provider, folder)


def kinematic_policy_of(network: Network) -> KinematicPolicy:
    def policy(features: Floats, memory: Floats) -> tuple[Floats, Floats]:
        outputs = network.run(features=features, memory=memory)
        return outputs["answer"], outputs["new_memory"]

    return policy


class Tracker:
    """B bodies, each alone in a scene that has a floor. The scenes have equally many colliders, of the same kinds.

    Attributes:
        senses: What the policy saw on the last step.
    """

    senses: Senses

    def __init__(self, skeletons: Sequence[Skeleton], scenes: Sequence[Scene], blind: Blindness | None = None) -> None:
        count = len(skeletons)
        worlds = [
            build_world(scene, [each], sense_contacts=True) for each, scene in zip(skeletons, scenes, strict=True)
        ]
        for world in worlds:
            let_legs_cross(world)  # From the side, keypoints hardly show which leg is nearer, and they would tangle.
        self.bodies, self._space, self._scenes = Bodies(skeletons), Occupancy(scenes), scenes
        self._blind = blind or Blindness(*np.zeros((2, count), dtype=bool))
        self._controller = Controller(Simulator(worlds[0], count))
        self._controller.simulator.use_models(worlds)
        self._ranging = Ranging(count)
        self._memory = np.zeros((count, MEMORY), dtype=np.float32)
        self._unseen, self._astray = np.zeros((2, count), dtype=int)
        self._seen, self._waiting = np.full(count, DELAY), np.ones(count, dtype=bool)
        self._controller.simulator.batch.forward()
        self._look()

    def sense(self, cues: Cues) -> Senses:
        return sense(self.bodies, self._state, self._rotations, cues, self._space, self._ranging, self._blind)

    def step(self, cues: Cues, policy: KinematicPolicy, imitator: Policy) -> Tracked:
        """Bring each body to the frame of its cue."""
        controller, simulator = self._controller, self._controller.simulator
        in_view = np.count_nonzero(cues.sureness, axis=1) >= FEWEST_POINTS
        self._seen, self._unseen = np.where(in_view, self._seen + 1, 0), np.where(in_view, 0, self._unseen + 1)
        self._waiting |= np.maximum(self._unseen, self._astray) > PATIENCE
        # A cue shows somebody from `DELAY` frames before they come, which is too little to place a body by.
        entering = self._waiting & (self._seen > DELAY)
        absent = self._waiting & ~entering

        self.senses = senses = self.sense(cues)
        answer, self._memory = policy(in_a_row(senses.features), self._memory)
        target = target_of(answer, senses, self.bodies.size)
        now = reference_toward(replace(target, step=target.step + _CATCH_UP * (target.root - senses.root)), self.bodies)
        errors = Errors.of(self._state, now)
        distance = errors.distance() / now.size
        caps = np.maximum(np.interp(distance, _DISTANCES, _CAPS), PROPPED_CAP * now.propped).astype(np.float32)
        going = ~(absent | entering)
        actions = imitator(controller.observation(errors, caps, now))
        force = np.linalg.norm(controller.act(errors, actions, caps, now, np.flatnonzero(going))[:, :3], axis=1)

        self._astray = np.where(np.maximum(distance, senses.astray / now.size) < _LOST, 0, self._astray + 1)
        entering |= ~(np.abs(simulator.batch.qvel).max(axis=1) < _FASTEST)
        if entering.any():
            self._enter(entering, cues)
        self._look()
        going &= ~entering
        touches = simulator.contacts() * going[:, None, None, None]
        touches[:, :, 0] /= now.weight[:, None, None]
        contacts = np.where(going[:, None], target.contacts[:, 1], cues.contacts * ~absent[:, None])
        pose = (self._rotations, self._state.qpos[:, :3], self._state.centre)
        return Tracked(*pose, contacts, target.propped * going, absent, entering, caps * going, force * going, touches)

    def _look(self) -> None:
        simulator = self._controller.simulator
        self._state, self._rotations = simulator.state(), matrices.from_quats(simulator.rotations()[:, _BODY_OF_JOINT])

    def _enter(self, chosen: Bools, cues: Cues) -> None:
        rows = np.flatnonzero(chosen)
        world, root = entrance(self.bodies, cues, {row: Ground(self._scenes[row]) for row in rows.tolist()})
        qpos, qvel = coordinates(world, root, cues.rates, first_step(cues))
        self._controller.start_at(qpos[rows], qvel[rows], rows)
        self._ranging.restart(chosen, matrices.lengths(root - cues.lens)[:, 0])
        self._memory[rows], self._astray[rows], self._waiting[rows] = 0, 0, False
