"""The estimator's part of a round: keypoints to motion on a floor, by capture's own steps."""

from dataclasses import replace

from ...models.lifter.inference import lift
from ...models.runtime import Network
from ...motion.body.smpl import HEIGHT, SMPL
from ...motion.footage.fitting.lifted import Sightings
from ...motion.footage.fitting.solving import solve_alone
from ...motion.footage.fitting.staging import Estimate, stage
from ...motion.motion import Motion
from ..imitator.examples import on_body

_NO_PICTURE = (1, 1), 1.0  # The keypoints are rays already.


def lift_take(lifter: Network, take: Sightings) -> Estimate:
    return stage([lift(lifter, take)], [take], HEIGHT, *_NO_PICTURE).people[0]


def fitted(lifted: Estimate, performed: Motion | None = None) -> Motion:
    """The lifted body, or the poses of a simulation of it, laid over the keypoints and put on the standard body.

    A simulation lags and rounds off what the picture shows exactly. This leaves it only what the picture cannot show.
    """
    start = lifted.body if performed is None else replace(lifted.body, rotations=performed.rotations)
    return on_body(solve_alone(replace(lifted, body=start)), SMPL)
