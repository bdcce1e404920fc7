"""Any humanoid skeleton: which bone is which, its T-pose, and moving motion on and off it."""
