"""The report on a motion that is not simulated: the forces that it needs, by inverse dynamics."""

import numpy as np

from ..motion.body.contacts import Support
from ..motion.editing.bridging import take
from ..motion.math.signals import smooth
from ..motion.motion import Motion
from ..motion.scene.ground import Ground
from .body.anatomy import BODIES, CARRIERS
from .body.masses import Masses
from .framing import Framing, blocks
from .plan.balance import needed_push, share_load
from .plan.feasible import carried
from .report import PhysicsReport

_IMPOSSIBLE = 12.0  # body weights; a hard landing takes half of that
_FAINT = 1e-3  # share of the load
_ON_BODY = (np.array(BODIES)[:, None] == CARRIERS).astype(float)


def needed_loads(body: Motion, support: Support, ground: Ground) -> PhysicsReport:
    """For a solved SMPL-layout body. `kinematic` is where it is jolted as no body could be."""
    framing = Framing([body], [support], ground)
    body, support = framing.body_in(body), framing.support_in(support)
    reports = [_report(take(body, read), support[read], framing.ground)[own] for read, own in blocks(len(body))]
    return framing.report_out(PhysicsReport.joined(reports))


def _report(body: Motion, support: Support, ground: Ground) -> PhysicsReport:
    masses = Masses.of(body)
    plan, (force, torque) = carried(body, masses, support, ground), needed_push(masses)
    unsupported, jolted = plan.aloft | plan.propped, np.linalg.norm(force, axis=1) > _IMPOSSIBLE
    force, torque = smooth(force * ~jolted[:, None], 0.7), smooth(torque, 0.7)
    shares = share_load(masses, plan.touching, force, torque)[0] * (force[:, 2:] > 0)
    shares *= shares > _FAINT
    borne = (shares @ _ON_BODY.T)[..., None]
    return PhysicsReport(
        assisted=np.zeros(len(body), dtype=bool),
        kinematic=jolted & ~unsupported,
        unsupported=unsupported,
        centre_of_mass=masses.centre,
        contact_points=(_ON_BODY @ (shares[..., None] * masses.undersides) / np.maximum(borne, _FAINT)).astype("f4"),
        contact_forces=(borne * force[:, None]).astype("f4"),
        root_force=np.zeros(len(body)),
    )
