"""From hand keypoints to wrists and fingers. Every hand is solved as a left one: a right hand is mirrored first."""
