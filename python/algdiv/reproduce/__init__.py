# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's experiments, run again.

    result = reproduce.run("chirp", quick=True)    # result.findings, result.figure

Each experiment is the function `run(study, figure)` of the private module of its name.
It draws on the figure, and yields its findings.
"""

import importlib
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import one_of, whole_number
from ._findings import Claim, Finding
from ._study import Study

__all__ = ["EXPERIMENTS", "Claim", "Finding", "Result", "run"]

EXPERIMENTS = {
    "gain": "Group gain and d_eff",
    "continuum": "The (G, L) continuum",
    "metrics": "The three metrics",
    "ordering": "Ordering and averaging depth",
    "matching": "Blind group matching",
    "music": "MUSIC from one snapshot",
    "mimo": "Single-pilot MIMO",
    "chirp": "Chirp concentration and rate",
    "classification": "Classification of one pulse",
    "agile": "The agile source",
    "graphs": "The graph filter pipeline and C5",
    "gevp": "Automorphisms and the GEVP",
    "moments": "Sample moments",
}


@dataclass(frozen=True)
class Result:
    """An experiment's `findings`, and its matplotlib `figure`."""

    name: str
    findings: tuple[Finding, ...]
    figure: Any


def run(
    name: str,
    quick: bool = False,
    seed: int = 0,
    progress: Callable[[float], object] | None = None,
) -> Result:
    """Runs one of EXPERIMENTS. `quick` uses fewer trials; `progress` hears 0 to 1."""
    from matplotlib.figure import Figure

    one_of("experiment", name, EXPERIMENTS)
    entropy = whole_number("seed", seed, 0, 2**32 - 1), zlib.crc32(name.encode())
    study = Study(np.random.default_rng(entropy), quick, progress)
    figure = Figure(figsize=(11, 4.2), layout="constrained")
    figure.suptitle(EXPERIMENTS[name])
    findings = importlib.import_module(f"._{name}", __name__).run(study, figure)
    return Result(name, tuple(findings), figure)
