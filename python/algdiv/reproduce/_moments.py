# SPDX-License-Identifier: GPL-3.0-or-later
"""Sample moments, which every permutation leaves alone, so that no group helps."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import groups
from ._findings import Finding, about, at_most
from ._study import Study, label, log_slope

_SIZES = (5, 10, 20, 50, 100, 200, 500, 1000)
_SPLITS = (1, 5, 10, 20, 50, 100, 200, 1000)
_PAPER_SLOPES = (-1.004, -1.000, -1.000, -0.999)


def run(study: Study, figure: Any) -> Iterator[Finding]:
    left, right = figure.subplots(1, 2)
    trials = study.trials(2500, 5000)

    def integers(*shape: int) -> np.ndarray:
        return study.rng.integers(-1000, 1001, (*shape, trials)).astype(float)

    variances = np.transpose([_variances(integers(size)) for size in study.each(_SIZES)])
    for k, (paper, curve) in enumerate(zip(_PAPER_SLOPES, variances, strict=True), 1):
        left.loglog(_SIZES, curve / curve[0], "o-", label=f"moment {k}")
        quantity = f"Slope of the variance against M, moment {k}"
        yield Finding(quantity, about(paper), log_slope(_SIZES, curve))
    label(left, "Integers from −1000 to 1000", "Values M", "Variance, over that at M=5")

    products = np.array(
        [1000 * integers(m, 1000 // m).mean(axis=0).mean(axis=0).var() for m in _SPLITS]
    )
    right.semilogx(_SPLITS, products / 1000, "o", label="measured")
    right.axhline(335, color="k", linestyle=":", label="the paper's")
    right.set_ylim(0, 450)
    label(right, "A budget of M·L = 1000 values", "Values M", "Variance of the mean")
    yield Finding("1000 × the mean's variance, M·L=1000", about(335_000), products.mean())
    spread = 100 * products.std() / products.mean()
    yield Finding("Its spread over eight splits (%)", at_most(5), spread)

    cyclic, dihedral, product = (
        groups.average_statistic(lambda x: x.mean(axis=0), _many(study), group).var()
        for group in (groups.cyclic(20), groups.dihedral(20), groups.product(4, 5))
    )
    yield Finding(
        "Variance under Z20 over that under D20", about(0.990), cyclic / dihedral
    )
    yield Finding(
        "Variance under Z20 over that under Z4×Z5", about(1.005), cyclic / product
    )


def _many(study: Study) -> np.ndarray:
    return study.rng.integers(-1000, 1001, (20, 5000))


def _variances(values: np.ndarray) -> list[float]:
    squares = values * values
    powers = values, squares, squares * values, squares * squares
    return [float(power.mean(axis=0).var()) for power in powers]
