"""The estimator's part of a round: keypoints to motion on a floor, by capture's own steps."""

from dataclasses import dataclass, replace

from ...models.lifter.inference import lift
from ...models.runtime import Network
from ...motion.arrays import Floats
from ...motion.body.skeleton import world_to_local
from ...motion.body.smpl import HEIGHT, SMPL
from ...motion.editing.foot_lock import lock_feet
from ...motion.footage.fitting.lifted import LiftedBody, Sightings
from ...motion.footage.fitting.refine import aim, refine
from ...motion.footage.fitting.staging import stage
from ...motion.math import rotations as rot
from ...motion.motion import Motion
from ..imitator.examples import on_body

_NO_PICTURE = (1, 1), 1.0  # Of the staged camera only the rotation is used.


@dataclass(frozen=True, eq=False)
class Lifted:
    """A take, its figure in the camera's axes, that on the floor, and the turn (4,) from those axes to the world's."""

    take: Sightings
    figure: LiftedBody
    body: Motion
    turn: Floats


def lift_take(lifter: Network, take: Sightings) -> Lifted:
    figure = refine(*aim(lift(lifter, take), take))
    staged = stage([figure], HEIGHT, *_NO_PICTURE)
    return Lifted(take, figure, staged.bodies[0], staged.camera.rotation)


def fit_again(lifted: Lifted, body: Motion) -> Motion:
    """The lifted body, or a simulation of it, laid over the keypoints once more and put on the standard body.

    A simulation lags and rounds off what the picture shows exactly. This leaves it only what the picture cannot show.
    """
    seen = replace(lifted.figure, rotations=rot.multiply(rot.inverse(lifted.turn), body.world_rotations()))
    world = refine(*aim(seen, lifted.take)).turned(lifted.turn).rotations
    fitted = on_body(replace(body, rotations=rot.make_continuous(world_to_local(SMPL.parents, world))), SMPL)
    assert body.contacts is not None
    return lock_feet(fitted, body.contacts)
