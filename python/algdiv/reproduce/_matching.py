# SPDX-License-Identifier: GPL-3.0-or-later
"""Choosing among groups of order 8 whose orbits differ, by ψ and by cross-validation."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import groups, matching
from ._findings import Finding, at_least
from ._study import Study, label

_SNR_DB = 20
_SNAPSHOTS = (1, 2, 3, 6)
_LIBRARY = {
    "Z8\n8": [[1, 2, 3, 4, 5, 6, 7, 0]],
    "D4\n4+4": [[1, 2, 3, 0, 5, 6, 7, 4], [3, 2, 1, 0, 7, 6, 5, 4]],
    "Z4×Z2\n4+2+1+1": [[1, 2, 3, 0, 4, 5, 6, 7], [0, 1, 2, 3, 5, 4, 6, 7]],
    "Z2³\n2+2+2+1+1": [
        [1, 0, 2, 3, 4, 5, 6, 7],
        [0, 1, 3, 2, 4, 5, 6, 7],
        [0, 1, 2, 3, 5, 4, 6, 7],
    ],
}


def run(study: Study, figure: Any) -> Iterator[Finding]:
    left, right = figure.subplots(1, 2)
    library = [groups.from_generators(rows) for rows in _LIBRARY.values()]
    matchers = [
        matching.Matcher(8, library=library, criterion=c) for c in ("psi", "auto")
    ]
    right_choices = {
        count: np.array([_accuracy(study, matchers, g, count) for g in library])
        for count in study.each(_SNAPSHOTS)
    }
    overall = np.array([right_choices[count].mean(axis=0) for count in _SNAPSHOTS])
    for k, name in enumerate(("ψ", "cross-validation")):
        left.plot(_SNAPSHOTS, overall[:, k], "o-", label=name)
        right.bar(np.arange(4) + 0.4 * k - 0.2, right_choices[3][:, k], 0.4, label=name)
    left.set_ylim(0, 1.05)
    right.set_xticks(range(4), list(_LIBRARY))
    label(left, "M=8, 20 dB", "Snapshots", "Share of right choices")
    label(right, "Three snapshots", "True group, and its orbits", "", legend=False)

    yield Finding("Right group from 1 snapshot", None, *overall[0])
    yield Finding("Right group from 3 snapshots", at_least(0.99), *overall[2])


def _accuracy(
    study: Study, matchers: list[matching.Matcher], truth: groups.Group, count: int
) -> np.ndarray:
    """The signal is a random mix of the orbit of a random vector."""
    hits = []
    for _ in range(study.trials(12, 100) * (5 if count == 3 else 1)):
        covariance = groups.average(study.noise(8), truth)
        x = study.draw(8 * covariance / np.trace(covariance).real, count)
        x += study.noise(8, count, snr_db=_SNR_DB)
        hits.append([matcher(x).group is truth for matcher in matchers])
    return np.mean(hits, axis=0)
