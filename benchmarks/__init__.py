"""Figures beside their baselines and targets. A benchmark is a module with `rows() -> Iterator[Row]`."""
