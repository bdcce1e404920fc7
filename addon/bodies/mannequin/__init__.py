"""An artist's figure, modelled in code for any SMPL-layout skeleton. Arrays only: `addon.rig` makes the mesh."""
