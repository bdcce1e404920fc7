"""The SMPL-layout body: its skeleton, proportions, extent and contacts."""
