"""Finding the fingers below a wrist."""

import re

import numpy as np

from ..body.skeleton import Skeleton
from .roles import FINGERS
from .tree import children, descendants, lineage

_NAMES = {
    "thumb": "thumb|finger0",
    "index": "index|finger1",
    "middle": "mid|finger2",
    "ring": "ring|finger3",
    "pinky": "pink|little|finger4",
}
_NOT_A_KNUCKLE = re.compile("palm|inhand|_end$|nub$|site$|tip$")


def find_fingers(skeleton: Skeleton, wrist: int) -> dict[str, int]:
    """Joints by finger and number, such as `index1`: by name, or by position on a hand that has five nameless ones."""
    chains = _named_chains(skeleton, wrist) or _nameless_chains(skeleton, wrist)
    return {f"{finger}{number}": joint for finger in chains for number, joint in enumerate(chains[finger][:3], 1)}


def _named_chains(skeleton: Skeleton, wrist: int) -> dict[str, list[int]]:
    names = {joint: skeleton.names[joint].lower() for joint in descendants(skeleton, wrist)}
    chains: dict[str, list[int]] = {}
    for joint, name in names.items():
        finger = next((finger for finger, pattern in _NAMES.items() if re.search(pattern, name)), None)
        if finger and not _NOT_A_KNUCKLE.search(name) and (finger == "thumb" or "carpal" not in name):
            chain = chains.setdefault(finger, [])
            if not chain or chain[-1] in lineage(skeleton, joint):
                chain.append(joint)
    # A lone bone is a marker of the hand's direction, as optical systems export, more often than it is a finger.
    return {finger: _from_knuckle(skeleton, finger, chain) for finger, chain in chains.items() if len(chain) > 1}


def _nameless_chains(skeleton: Skeleton, wrist: int) -> dict[str, list[int]]:
    chains = [[top, *descendants(skeleton, top)] for top in children(skeleton, wrist)]
    chains = [chain for chain in chains if len(chain) >= 3]
    if len(chains) != len(FINGERS):
        return {}
    rest = skeleton.rest_positions
    thumb = min(chains, key=lambda chain: float(np.linalg.norm(rest[chain[1]] - rest[wrist])))
    others = [chain for chain in chains if chain is not thumb]
    others.sort(key=lambda chain: float(np.linalg.norm(rest[chain[0]] - rest[thumb[-1]])))
    return {
        finger: _from_knuckle(skeleton, finger, chain) for finger, chain in zip(FINGERS, [thumb, *others], strict=True)
    }


def _from_knuckle(skeleton: Skeleton, finger: str, chain: list[int]) -> list[int]:
    """Drop a first bone that lies in the palm: it is longer than its distance from the wrist."""
    first, second = np.linalg.norm(skeleton.offsets[chain[:2]], axis=-1)
    return chain[1:] if finger != "thumb" and len(chain) > 3 and second > first else chain
