"""The jobs: arrays in, a Motion and a report out."""
