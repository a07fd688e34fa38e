# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs `rows()` of each `bench_NAME` module, and prints one Markdown table."""

import importlib
import pkgutil
import sys
from pathlib import Path

from .harness import Row


def _figure(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def _verdict(row: Row) -> str:
    if row.aim is not None and row.meets(row.aim):
        return "aim met"
    if row.reach is None:
        return ""
    return "reached" if row.meets(row.reach) else "missed"


def main(wanted: list[str]) -> None:
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    names = [m.name[6:] for m in modules if m.name.startswith("bench_")]
    if unknown := set(wanted) - set(names):
        sys.exit(f"no benchmark {', '.join(unknown)}: choose from {', '.join(names)}")
    print("| Work | Baseline | Measured | Reach | Aim | |\n|---|---|---|---|---|---|")
    for name in wanted or names:
        for row in importlib.import_module(f".bench_{name}", __package__).rows():
            measured = f"{_figure(row.value)} {row.unit}"
            limits = _figure(row.reach), _figure(row.aim)
            cells = row.work, row.baseline, measured, *limits, _verdict(row)
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
