"""The clips that the networks train on: gathered, repaired, labelled, and made up where the corpus has too few."""
