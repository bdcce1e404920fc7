"""A picture of each network's error on the footage held aside, round by round."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...formats.adaptation import NETWORKS, Record
from ...formats.io.atomic import atomic_path

_MEASURES = {
    "lifter": "Lifter: keypoints missed, lifted twice",
    "hallucinator": "Hallucinator: error in gaps",
    "imitator": "Imitator: distance from the motion",
}


def plot_progress(record: Record, path: Path) -> None:
    names = [name for name in NETWORKS if any(name in each.errors for each in record.rounds)]
    figure = Figure(figsize=(4.2 * len(names), 3.4), layout="constrained")
    for axes, name in zip(figure.subplots(1, len(names), squeeze=False)[0], names, strict=True):
        _plot_network(axes, record, name)
    figure.axes[0].set_ylabel("Error on the footage held aside (mm)")
    with atomic_path(path) as partial:
        figure.savefig(partial, dpi=110)


def _plot_network(axes: Axes, record: Record, name: str) -> None:
    """A line for each round, from the network in use to the new one."""
    told = set()
    for number, outcome in enumerate(record.rounds, start=1):
        if name in outcome.errors:
            label, style = ("Kept", "o-C0") if name in outcome.kept else ("Not kept", "x:C3")
            axes.plot([number - 1, number], outcome.errors[name], style, label=None if label in told else label)
            told.add(label)
    axes.set(title=_MEASURES[name], xlabel="Round", ylim=(0, 1.05 * axes.get_ylim()[1]))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(alpha=0.3)
    axes.legend()
