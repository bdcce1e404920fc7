"""The files in which data sets and pose estimators keep SMPL parameters: one module each, all giving `Take`s."""
