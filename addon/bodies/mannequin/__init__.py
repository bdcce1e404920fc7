"""A mannequin, modelled in code for any SMPL-layout skeleton. Arrays only: `bodies/rig.py` makes the mesh."""
