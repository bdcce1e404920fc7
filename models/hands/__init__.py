"""The hand network: a hand's keypoints to its joint angles."""
