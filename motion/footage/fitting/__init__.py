"""From a lifted body to a motion on the floor that lies over its keypoints. All of it is at 30 fps."""
