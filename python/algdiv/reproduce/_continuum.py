# SPDX-License-Identifier: GPL-3.0-or-later
"""Group elements and snapshots buy the same: the error falls as 1 / (d_eff·L)."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import groups
from ._findings import Finding, about
from ._study import Study, label, log_slope

_SIZE = 16
_STEPS = (1, 2, 4, 8, 16)


def run(study: Study, figure: Any) -> Iterator[Finding]:
    left, right = figure.subplots(1, 2)
    errors, worth = [], []
    for order in study.each(_STEPS):
        group = groups.from_generators(np.roll(np.arange(_SIZE), _SIZE // order))
        errors.append([_error(study, group, count) for count in _STEPS])
        worth.append(group.d_eff * np.array(_STEPS))
        left.loglog(_STEPS, errors[-1], "o-", label=f"{order} of 16 shifts")
        right.loglog(worth[-1], errors[-1], "o")
    right.loglog([1, 256], [1, 1 / 256], "k:", label="1 / (d_eff·L)")
    left.set_xticks(_STEPS, _STEPS)
    left.set_xticks([], minor=True)
    label(left, "White data, M=16", "Snapshots L", "Mean squared error per entry")
    label(right, "The same points", "d_eff·L", "Mean squared error per entry")

    slope = log_slope(np.ravel(worth), np.ravel(errors))
    yield Finding("Slope of the error against d_eff·L", about(-1), slope)
    yield Finding(
        "Error of 16 shifts of 1 snapshot, over that of 16 snapshots",
        about(1),
        errors[-1][0] / errors[0][-1],
    )


def _error(study: Study, group: groups.Group, snapshots: int) -> float:
    trials = study.noise(study.trials(600, 6000) // snapshots, _SIZE, snapshots)
    estimates = np.array([groups.average(x, group) for x in trials])
    return float(np.mean(abs(estimates - np.eye(_SIZE)) ** 2))
