"""The characters that the add-on makes: its mannequin, and SMPL bodies."""
