"""Run the lifter on a window that slides along with a stream, and ends on its newest frame."""

import math

import numpy as np

from ...motion.arrays import Floats, Ints
from ...motion.body.landmarks import MIRRORED_POINTS
from ...motion.body.smpl import MIRRORED, SMPL
from ...motion.footage.fitting.lifted import Sightings
from ...motion.live.history import DELAY, History
from ...motion.live.observation import AROUND, Observation
from ...motion.math import matrices
from ..runtime import Network, sigmoid
from .features import View, follow
from .inference import find_roll, inputs_for

_RUNS_A_SECOND = 10.0
_CATCH_UP = 0.1  # seconds in which the body goes over from one run's answer to the next
_BODY_MEMORY = 300  # runs
_RUN_UP = 3  # frames that give the speed with which an answer is continued
_FLIP = np.array([-1.0, 1.0, 1.0])
# A row holds each joint's X and Y axes, the pelvis, its velocity and up, all vectors; then uncertainty and contacts.
_AXES, _PELVIS, _VELOCITY, _UP, _UNCERTAINTY, _CONTACTS = (
    slice(start, end) for start, end in zip((0, 132, 135, 138, 141, 163), (132, 135, 138, 141, 163, 167), strict=True)
)


class LiveLifter:
    """The network runs on every third frame at 30 fps, on the picture and on its mirror image in turn.

    Each run says how the body moves, at once, and where it is, gradually. That averages the runs without lagging.
    """

    def __init__(self, network: Network, history: History, fps: float, reach: int = DELAY) -> None:
        """`reach` is how many frames the history may be ahead of the one that is observed."""
        self._network, self._history, self._fps = network, history, fps
        self._interval = min(max(round(fps / _RUNS_A_SECOND), 1), DELAY)
        self._kept = math.ceil((reach + 2 * DELAY) / history.step) + _RUN_UP + 1  # frames of each answer, at 30 fps
        self._roll: float | None = None
        self._runs = 0
        self._ran_at = self._shown = -math.inf
        self._rows: Floats = np.zeros(0)
        self._lag: Floats | float = 0.0
        self._body: Floats = np.zeros(1)

    def observation(self, frame: int) -> Observation:
        """The body around `frame`, which only ever rises."""
        if self._history.newest - self._ran_at >= self._interval:
            follows_on, shown = frame - self._shown <= DELAY, np.array([self._shown])
            before = self._at(shown) + self._lag if follows_on else None
            self._run()
            if before is None:  # With no earlier run to go over from, start at the mean of two.
                direct = self._rows
                self._run()
                self._rows, self._lag = (direct + self._rows) / 2, 0.0
            else:
                self._lag = before - self._at(shown)
        self._lag = self._lag * math.exp((self._shown - frame) / (_CATCH_UP * self._fps))
        self._shown = frame
        return self.around(frame + AROUND)

    def around(self, frames: Floats | Ints) -> Observation:
        """The body on seven frames near the last one observed, which need not be whole."""
        rows = self._at(frames) + self._lag
        now = rows[DELAY]
        world = matrices.from_axes(rows[:, _AXES].reshape(len(rows), len(SMPL), 2, 3))
        contacts = sigmoid(now[_CONTACTS])
        return Observation(
            world, rows[:, _PELVIS], np.exp(now[_UNCERTAINTY]), now[_VELOCITY], now[_UP], contacts, self._body
        )

    def _run(self) -> None:
        seen, mirrored = _with_a_past(self._history.window()), self._runs % 2 == 1
        if self._roll is None:
            self._roll = find_roll(self._network, seen)
        if self._roll:
            seen = seen.rolled(self._roll)
        points = MIRRORED_POINTS if mirrored else slice(None)
        view = follow(seen.rays[:, points] * (_FLIP[:2] if mirrored else 1), seen.confidence[:, points])
        inputs = {name: values[None] for name, values in inputs_for(self._network, view).items()}
        answers = {name: values[0] for name, values in self._network.run(**inputs).items()}
        self._rows = self._as_rows(answers, view, mirrored)
        self._ran_at = self._history.newest

        self._runs += 1
        body = np.append(answers["proportions"], answers["landmarks"][points] * (_FLIP if mirrored else 1))
        share = 2 / (min(self._runs, _BODY_MEMORY) + 1)  # the first runs saw little, so later ones count for more
        self._body = self._body + share * (body - self._body)

    def _as_rows(self, answers: dict[str, Floats], view: View, mirrored: bool) -> Floats:
        """The end of a run's answer, in the real camera's axes."""
        end = slice(-self._kept, None)
        view = View(view.features[end], view.turn[end], view.spread[end])
        axes, uncertainty, contacts = (answers[name][end] for name in ("rotations", "doubt", "contacts"))
        to_camera = matrices.from_quats(view.turn)
        if mirrored:
            axes, uncertainty = axes[:, MIRRORED] * (-1, -1, -1, 1, 1, 1), uncertainty[:, MIRRORED]
            contacts, to_camera = contacts[:, [1, 0, 3, 2]], _FLIP[:, None] * to_camera
        if self._roll:
            to_camera = matrices.from_rotvecs(np.array([0, 0, -self._roll])) @ to_camera
        count, pelvis = len(axes), view.place_to_position(answers["place"][end])
        vectors = np.hstack([axes.reshape(count, -1), pelvis, answers["velocity"][end], answers["up"][end]])
        vectors = vectors.reshape(count, -1, 3) @ to_camera.swapaxes(1, 2)
        return np.hstack([vectors.reshape(count, -1), uncertainty, contacts])

    def _at(self, frames: Floats | Ints) -> Floats:
        """The last run's rows on the stream's `frames`. Past its end they go on in a straight line."""
        times = np.maximum(len(self._rows) - 1 + (frames - self._ran_at) / self._history.step, 0)
        first = np.minimum(times.astype(int), len(self._rows) - 2)
        slopes = self._rows[first + 1] - self._rows[first]
        beyond = np.maximum(times - (len(self._rows) - 1), 0)[:, None]
        onward = (self._rows[-1] - self._rows[-1 - _RUN_UP]) / _RUN_UP
        return self._rows[first] + ((times - first)[:, None] - beyond) * slopes + beyond * onward


def _with_a_past(seen: Sightings) -> Sightings:
    """The window, with the first pose held before the person came into view: the lifter knows no empty start."""
    frames = np.maximum(np.arange(len(seen.rays)), seen.in_view.argmax())
    return Sightings(seen.rays[frames], seen.confidence[frames])
