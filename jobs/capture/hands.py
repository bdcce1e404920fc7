"""The hands' part of Capture: wrists and fingers for a captured body, or a mannequin for hands filmed alone."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...models.hands.inference import lift_hand, load_hand_network
from ...models.runtime import Network
from ...motion.arrays import Floats
from ...motion.errors import MotionwrightError
from ...motion.footage.camera import Camera
from ...motion.footage.keypoints import Footage, Keypoints
from ...motion.hands.hand import MIRROR_TURN, Hand
from ...motion.hands.presenter import present
from ...motion.hands.refine import refine
from ...motion.hands.sightings import FEWEST_POINTS, HandSightings, sight_hand
from ...motion.hands.wrists import forearms_in_camera, put_on_body
from ...motion.math import rotations as rot
from ...motion.math.signals import interpolate
from ...motion.motion import NETWORK_FPS, Motion
from ...motion.rigs.roles import SIDES

_TRIAL_FRAMES = 300
_CLEARLY = 0.15


def add_hands(
    body: Motion, person: Keypoints, camera: Camera, *, provider: str | None = None, models: Path | None = None
) -> tuple[Motion, tuple[str, ...]]:
    """The body that was captured from `person`, with their wrists and fingers; and notes for the user.

    Without a hand in view it comes back as it is, with no finger joints.
    """
    if not person.has_hands:
        return body, ()
    sightings = [sight_hand(person, side, camera.size, camera.focal) for side in SIDES]
    if not any(seen.in_view.any() for seen in sightings):
        return body, ("The hands are too small or too unsure in the picture, so there are no fingers.",)
    network, forearms = load_hand_network(provider, models), forearms_in_camera(body, camera.rotation)
    hands = [
        _solve(network, seen, side, body.fps, forearms[:, index])
        for index, (side, seen) in enumerate(zip(SIDES, sightings, strict=True))
    ]
    return put_on_body(body, hands, forearms), tuple(_absences(hands))


def capture_hands(
    footage: Footage, focal: float, height: float, *, provider: str | None = None, models: Path | None = None
) -> tuple[Motion, Camera, tuple[str, ...]]:
    """For footage of hands alone: a standing mannequin that holds them up, a camera that sees them so, and notes."""
    network = load_hand_network(provider, models)
    hands = solve_hands_alone(network, footage, focal)
    shown = [hand for hand in hands if hand is not None]
    mannequin, rotation, position = present(shown, height, footage.fps)
    what = "Two hands are" if len(shown) == 2 else f"A {shown[0].side} hand is"
    note = f"{what} in view with no body. The mannequin stands still, and its arms and the camera are made up."
    notes = (note, *_absences(shown), *network.notes)
    motion = put_on_body(mannequin, hands, forearms_in_camera(mannequin, rotation))
    return motion, Camera(footage.size, focal, rotation, position), notes


def solve_hands_alone(network: Network, footage: Footage, focal: float) -> list[Hand | None]:
    """The left and right hand, None for one that is not there. Depth can overrule the file on which is which."""
    stated = [sight_hand(footage.people[0], side, footage.size, focal) for side in SIDES]
    is_swapped = sum(_agreement(network, seen, footage.fps) for seen in stated) < -_CLEARLY
    sightings = [seen.mirrored() for seen in reversed(stated)] if is_swapped else stated
    hands = [_solve(network, seen, side, footage.fps) for side, seen in zip(SIDES, sightings, strict=True)]
    if all(hand is None for hand in hands):
        raise MotionwrightError(
            f"No frame shows {FEWEST_POINTS} sure points of a hand. Film it larger, or check that the tracker found it."
        )
    return hands


def _solve(network: Network, seen: HandSightings, side: str, fps: float, forearm: Floats | None = None) -> Hand | None:
    """At the footage's rate."""
    timed = seen.at_network_rate(fps)
    if not timed.in_view.any():
        return None
    if forearm is not None:
        forearm = rot.make_continuous(forearm) * (1 if side == "left" else MIRROR_TURN)
        forearm = rot.normalize(interpolate(forearm, np.arange(len(timed)) * fps / NETWORK_FPS))
    hand = refine(*lift_hand(network, timed, forearm), timed)
    return hand.sampled(np.arange(len(seen)) * NETWORK_FPS / fps).as_side(side)


def _agreement(network: Network, seen: HandSightings, fps: float) -> float:
    """From 1 for a left hand to -1 for a right one; 0 without depth.

    A left hand looks just like its reflection in depth, which is a right hand. So it is lifted from the picture alone,
    and the answer's depth is compared with the detector's.
    """
    timed = seen.at_network_rate(fps)
    frames = np.flatnonzero(timed.in_view & (np.isfinite(timed.depth) | (timed.confidence == 0)).all(axis=1))
    if not len(frames):
        return 0.0
    seconds = np.array_split(frames, -(-len(frames) // round(NETWORK_FPS)))
    trial = timed.at(np.concatenate(seconds[:: -(-len(frames) // _TRIAL_FRAMES)]))
    hand, _ = lift_hand(network, replace(trial, depth=np.full_like(trial.depth, np.nan)))
    depths, shown = (np.linalg.norm(hand.points(), axis=-1), trial.depth), trial.confidence > 0
    lifted, stated = (rot.normalize((each - each.mean(axis=1, keepdims=True, where=shown))[shown]) for each in depths)
    return float(lifted @ stated)


def _absences(hands: Sequence[Hand | None]) -> Iterator[str]:
    for side, hand in zip(SIDES, hands, strict=False):
        if hand is None:
            yield f"The {side} hand is never in clear view, so its fingers rest."
        elif (away := np.mean(hand.presence < 0.5)) > 0.02:
            yield f"The {hand.side} hand is out of view in {away:.0%} of the frames; its fingers rest there."
