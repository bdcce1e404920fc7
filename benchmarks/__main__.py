"""Run the benchmarks, or the named ones, and fail if any figure misses its target."""

import argparse
from importlib import import_module
from pathlib import Path

from ..commands.cli import run_and_exit
from .report import Skipped, line


def main(argv: list[str] | None = None) -> int:
    # By their text, since importing them all would load torch and bpy for a run that needs neither.
    sources = sorted(Path(__file__).parent.glob("[!_]*.py"))
    present = [path.stem for path in sources if "\ndef rows(" in path.read_text(encoding="utf-8")]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(present))
    names = parser.parse_args(argv).names or present
    if unknown := set(names) - set(present):
        parser.error(f"no benchmark is called {', '.join(sorted(unknown))}; choose from {', '.join(present)}")

    figures = misses = skips = 0
    for name in names:
        print("\n" + line(name.upper(), "figure", "baseline", "target"), flush=True)
        try:
            for row in import_module(f".{name}", __package__).rows():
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
