"""Draw the validation curve that an ONNX file holds, and print what its training has cost."""

import argparse
from pathlib import Path

from matplotlib.figure import Figure

from .history import History, read_history


def plot_history(history: History, title: str, path: Path) -> None:
    """Each figure as a share of its first value."""
    figure = Figure(figsize=(7, 3.2), layout="constrained")
    axes = figure.add_subplot(title=title, xlabel="core-hours", ylabel="on val, over its first value")
    for name in (name for name in history.curve[-1] if name.startswith("val_")):
        hours, values = zip(*((at["core_seconds"] / 3600, at[name]) for at in history.curve if name in at), strict=True)
        if min(values) > 0:
            label = f"{name.removeprefix('val_')}: {values[0]:.3g} to {values[-1]:.3g}"
            axes.plot(hours, [value / values[0] for value in values], label=label)
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False, fontsize="small")
    figure.savefig(path, dpi=90)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network", type=Path)
    parser.add_argument("picture", type=Path)
    options = parser.parse_args(arguments)
    if not (history := read_history(options.network)).curve:
        parser.error(f"{options.network} holds no validation curve; choose a file that a trainer wrote")
    plot_history(history, options.network.stem, options.picture)
    print(f"{history.steps} steps, {history.core_seconds / 3600:.2f} core-hours")


if __name__ == "__main__":
    main()
