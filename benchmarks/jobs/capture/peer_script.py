"""Run the mediapipe library on videos: `python _mediapipe.py pose|hands VIDEO RESULT...`, in its own environment.

It is used as its guide shows, with its default settings; of hands, it is told that there is one.
"""

import sys
import time
from typing import Any

import cv2
import mediapipe
import numpy as np


def track(kind: str, video: str, result: str) -> None:
    """Save `pixels` (T, K, 2), `visibility` (T, K) and `world` (T, K, 3) in metres, NaN where it found nothing."""
    began = time.perf_counter()
    solutions, count = mediapipe.solutions, 33 if kind == "pose" else 21
    capture, rows = cv2.VideoCapture(video), []
    with solutions.pose.Pose() if kind == "pose" else solutions.hands.Hands(max_num_hands=1) as solution:
        while (picture := capture.read()[1]) is not None:
            rows.append(np.full((count, 6), np.nan))
            flat, world = _landmarks(kind, solution.process(cv2.cvtColor(picture, cv2.COLOR_BGR2RGB)))
            if flat:
                height, width = picture.shape[:2]
                rows[-1][:, :3] = [(each.x * width, each.y * height, each.visibility) for each in flat.landmark]
                rows[-1][:, 3:] = [(each.x, each.y, each.z) for each in world.landmark]
    seconds, table = time.perf_counter() - began, np.array(rows)
    np.savez(result, pixels=table[..., :2], visibility=table[..., 2], world=table[..., 3:], seconds=seconds)


def _landmarks(kind: str, found: Any) -> tuple[Any, Any]:
    if kind == "pose":
        return found.pose_landmarks, found.pose_world_landmarks
    return (found.multi_hand_landmarks or [None])[0], (found.multi_hand_world_landmarks or [None])[0]


if __name__ == "__main__":
    for pair in zip(sys.argv[2::2], sys.argv[3::2], strict=True):
        track(sys.argv[1], *pair)
