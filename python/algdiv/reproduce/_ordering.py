# SPDX-License-Identifier: GPL-3.0-or-later
"""Partial averages: four ways through the symmetric group, and how deep to go."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import arrays, diagnostics, groups, pase
from ._findings import DB, Finding, about, at_least, at_most
from ._study import Study, label

_SIZE = 10
_SNR_DB = 10
_COUNTS = (5, 10, 20, 50)
_PAPER = {
    "random": (7.8, 5.8, 4.5, 3.1),
    "sjt": (15.0, 12.2, 10.5, 9.4),
    "lehmer": (15.0, 13.5, 12.4, 11.2),
    "heap": (16.2, 14.0, 13.1, 11.6),
}


def run(study: Study, figure: Any) -> Iterator[Finding]:
    left, middle, right = figure.subplots(1, 3)
    steering = arrays.ula(_SIZE).steering(30.0)
    for ordering in study.each(pase.ORDERINGS):
        trials = steering + study.noise(study.trials(250, 2000), _SIZE, snr_db=_SNR_DB)
        levels = np.mean([_levels(study, x, ordering) for x in trials], axis=0)
        (line,) = left.plot(_COUNTS, levels, label=ordering)
        left.plot(_COUNTS, _PAPER[ordering], "x", color=line.get_color())
        for count, paper, level in zip(_COUNTS, _PAPER[ordering], levels, strict=True):
            quantity = f"Eigenvalue SNR, {ordering}, n={count} (dB)"
            yield Finding(quantity, about(paper, within=DB), level)
    title = "From S10: ours (lines), the paper's (×)"
    label(left, title, "Permutations n", "Eigenvalue SNR (dB)")
    yield from _depth(study, middle, right)


def _levels(study: Study, x: np.ndarray, ordering: str) -> list[float]:
    rows = pase.permutations(_SIZE, max(_COUNTS), ordering, seed=study.rng)
    return [
        diagnostics.eigenvalue_snr_db(pase.average_over(x, rows[:n])) for n in _COUNTS
    ]


def _depth(study: Study, level_axes: Any, error_axes: Any) -> Iterator[Finding]:
    group, counts = groups.cyclic(_SIZE), (2, 3, 5, 7, 10, 12, 15, 20)
    tone = np.exp(2j * np.pi * 2 * np.arange(_SIZE) / _SIZE)
    truth = np.outer(tone, tone.conj()) + np.eye(_SIZE) / 10 ** (_SNR_DB / 10)
    trials = tone + study.noise(study.trials(60, 500), _SIZE, snr_db=_SNR_DB)
    level, error = {}, {}
    for n in counts:
        estimates = [pase.average(x, n, group, study.rng) for x in trials]
        level[n] = float(np.mean([diagnostics.eigenvalue_snr_db(f) for f in estimates]))
        misses = np.linalg.norm(estimates - truth, axis=(1, 2)) / np.linalg.norm(truth)
        error[n] = float(misses.mean())
    for axes, curve, name in (
        (level_axes, level, "Eigenvalue SNR (dB)"),
        (error_axes, error, "Relative error of the covariance"),
    ):
        axes.plot(counts, list(curve.values()), "o-")
        axes.axvline(_SIZE, color="k", linestyle=":", label="the whole group")
        axes.set_xticks([2, 5, 10, 15, 20])
        label(axes, "Cyclic shifts, then random ones", "Permutations n", name)
    rise = "Cyclic shifts: SNR at n=10 less SNR at"
    yield Finding(f"{rise} n=2 (dB)", at_least(0), level[10] - level[2])
    yield Finding(f"{rise} n=20 (dB)", at_least(0), level[10] - level[20])
    quantity = "Cyclic shifts: covariance error at n=10 over that at n=2"
    yield Finding(quantity, at_most(1), error[10] / error[2])
