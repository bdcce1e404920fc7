"""Run the benchmarks, or the named ones, and fail if any figure misses its target."""

import argparse
from importlib import import_module

from ..commands.cli import run_and_exit
from .report import Skipped, line

BENCHMARKS = {
    "capture": ".jobs.capture.capture",
    "fill": ".jobs.edit.fill",
    "retarget": ".jobs.edit.retarget",
    "physics": ".physics.physics",
    "embodied": ".physics.embodied",
    "video": ".jobs.capture.video",
    "pairs": ".jobs.pairs.pairs",
    "adapt": ".jobs.adapt.adapt",
    "scale": ".commands.scale",
    "batch": ".commands.batch",
    "startup": ".addon.startup",
    "fuzz": ".formats.fuzz",
}


def main(argv: list[str] | None = None) -> int:
    present = list(BENCHMARKS)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(present))
    names = parser.parse_args(argv).names or present
    if unknown := set(names) - set(present):
        parser.error(f"no benchmark is called {', '.join(sorted(unknown))}; choose from {', '.join(present)}")

    figures = misses = skips = 0
    for name in names:
        print("\n" + line(name.upper(), "figure", "baseline", "target"), flush=True)
        try:
            for row in import_module(BENCHMARKS[name], __package__).rows():
                print(row, flush=True)
                figures += 1
                misses += row.missed
        except Skipped as reason:
            print(f"Skipped: {reason}.")
            skips += 1
    print(f"\n{figures} figures, {misses} missed, {skips} benchmarks skipped")
    return 1 if misses else 0


if __name__ == "__main__":
    run_and_exit(main)
