"""The jobs that take a motion: Check, Clean Up, In-between and Retarget."""
