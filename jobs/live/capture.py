"""Live capture: each frame's keypoints in, and the pose of three frames ago out."""

from typing import Any

import numpy as np

from ...formats.io.text import parse_json
from ...formats.keypoints.feeds.decoding import NOBODY, Decoder
from ...models.hands.live import SparingHands
from ...models.lifter.features import VERSION
from ...models.runtime import load_network
from ...motion.arrays import Floats
from ...motion.body.smpl import HEIGHT
from ...motion.footage.keypoints import BODY_POINTS, Keypoints
from ...motion.footage.lens import check_focal, usual_focal
from ...motion.hands.hand import Hand
from ...motion.hands.wrists import ELBOWS
from ...motion.live.history import DELAY
from ...motion.math import matrices
from ...motion.motion import Motion
from ...motion.rigs.humanoid import Humanoid
from .body import LiveBody
from .options import LiveOptions
from .target import Driver, Target


class LiveCapture:
    """Poses are one-frame motions: on `rig`, or else on the SMPL layout, with fingers once a hand has been seen.

    No pose depends on a frame that was pushed after it came out.
    """

    delay = DELAY

    def __init__(self, options: LiveOptions | None = None, rig: Humanoid | Target | None = None) -> None:
        self._options = options = options or LiveOptions()
        if options.size:
            check_focal(options.focal, options.size)
        self._target = rig if isinstance(rig, Target) else Target(rig)
        self._network = load_network("lifter", VERSION, options.provider, options.models)
        self._physics = None
        if options.physics and self._target.takes_body:
            from .physics import LivePhysics  # Blender itself must not load MuJoCo.

            self._physics = LivePhysics(options.height, options.provider, options.models)
        self._decoder = Decoder(options.fps, options.size, options.layout)
        self._driver: Driver | None = None
        self._body: LiveBody | None = None
        self._hands: SparingHands | None = None
        self._focal = 0.0
        self._frames = self._held = 0

    def push(self, frame: Any) -> Motion | None:
        """Take the next frame, and give the pose of `delay` frames ago; None until somebody has been seen there.

        `frame` is a line of the stream format, the value that it holds, an array (people, points, 2 to 4), or None for
        a frame that was lost. One that cannot be read raises, and does not count.
        """
        content = parse_json(frame, "The frame") if isinstance(frame, str) else frame
        return None if self.takes_settings(content) else self.take(content, "The frame")

    def finish(self) -> list[Motion]:
        """The poses that the delay still holds back."""
        poses = [self.take(None, "", is_past_the_end=True) for _ in range(DELAY)]
        return [pose for pose in poses if pose is not None]

    @property
    def has_started(self) -> bool:
        """Whether any frame has shown somebody."""
        return self._driver is not None

    @property
    def bones(self) -> frozenset[str]:
        """The names of the rig's joints that have been driven."""
        return self._driver.bones if self._driver else frozenset()

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences for the user on what was assumed and seen so far."""
        notes = [*self._decoder.notes, *self._network.notes]
        if self._body and self._body.in_camera and not self._target.humanoid and self._options.height == HEIGHT:
            notes.append(f"The person was taken to be {HEIGHT:g} m tall.")
        if self._decoder.subject and self._decoder.subject.had_others:
            notes.append("Kept to the most prominent person; others were in view.")
        if self._physics:
            notes.append("A simulated body performs the motion, on a level floor; it follows less exactly.")
        if self._held:
            notes.append(f"The person was out of view on {self._held} frames, and the pose was held there.")
        return tuple(notes)

    def takes_settings(self, content: Any) -> bool:
        """Heed the rate and size that a JSON value states. True if it holds nothing else, and so is no frame."""
        return self._decoder.takes_settings(content)

    def take(self, content: Any, name: str, *, solve: bool = True, is_past_the_end: bool = False) -> Motion | None:
        """`push`, for a JSON value that messages call `name`. Without `solve` it is only remembered, which is quick."""
        person = NOBODY if is_past_the_end else self._decoder.decode(content, name)
        size, fps = self._decoder.size, self._decoder.fps
        if self._decoder.subject is None or size is None or fps is None:
            return None
        if self._driver is None:
            self._start(size, fps)
        assert self._driver
        pose = None
        if self._body:
            body = slice(len(BODY_POINTS))
            self._body.add((person.pixels[0, body] - np.array(size) / 2) / self._focal, person.confidence[0, body])
            pose = self._body.pose() if solve else None
            self._held += self._body.is_held and not is_past_the_end
        fitted = self._body and self._body.in_camera
        forearms = fitted.world[ELBOWS] if fitted else None
        hands = self._follow_hands(person, size, fps, forearms)
        self._frames += 1
        return self._driver.drive(pose, hands, forearms) if solve and self._frames > DELAY else None

    def _start(self, size: tuple[int, int], fps: float) -> None:
        options, rig = self._options, self._target.humanoid
        check_focal(options.focal, size)
        self._focal = options.focal or usual_focal(size)
        self._driver = Driver(self._target, fps)
        if self._target.takes_body:
            self._body = LiveBody(self._network, fps, options.height, bool(options.focal), rig, self._physics)

    def _follow_hands(
        self, person: Keypoints, size: tuple[int, int], fps: float, forearms: Floats | None
    ) -> tuple[Hand | None, ...]:
        if self._hands is None:
            if not person.confidence[0, len(BODY_POINTS) :].any():
                return None, None
            self._hands = SparingHands(size, self._focal, fps, self._options.provider, self._options.models)
        quats = None if forearms is None else matrices.to_quats(forearms)
        return self._hands.shown(person, quats, is_due=self._frames % 2 == 0)
