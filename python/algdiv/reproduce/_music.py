# SPDX-License-Identifier: GPL-3.0-or-later
"""Bearings from one snapshot of a half-wave line."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import arrays, doa
from ._findings import LOWER, Finding, about
from ._study import Study, label, rms

# The paper's bias and standard deviation, in degrees, at 45° and 10 dB.
_PAPER = {
    "cyclic": {10: (0.31, 0.042), 20: (0.14, 0.028), 40: (0.07, 0.021)},
    "music": {10: (0.19, 0.068), 20: (0.06, 0.038), 40: (0.06, 0.020)},
}
_NAMES = {"cyclic": "cyclic MUSIC", "music": "MUSIC on xxᴴ", "auto": "our default"}
_SIZES = (10, 20, 40)


def run(study: Study, figure: Any) -> Iterator[Finding]:
    left, right = figure.subplots(1, 2)
    yield from _two_sources(study, left)

    errors = [_errors(study, size) for size in study.each(_SIZES)]
    for method, name in _NAMES.items():
        style = ".-" if method == "auto" else "o-"  # it lies on top of MUSIC's
        (line,) = right.semilogy(_SIZES, [e[method] for e in errors], style, label=name)
        if method not in _PAPER:
            continue
        paper = [round(float(np.hypot(*_PAPER[method][size])), 3) for size in _SIZES]
        right.plot(_SIZES, paper, "x", color=line.get_color())
        for size, value, error in zip(_SIZES, paper, errors, strict=True):
            quantity = f"RMS error at 45°, M={size}, {name} (°)"
            yield Finding(quantity, about(value, LOWER), error[method], error["auto"])
    right.plot(_SIZES, [_bound(size) for size in _SIZES], "k:", label="Cramér-Rao bound")
    title = "45°, 10 dB: ours (lines), the paper's (×)"
    label(right, title, "Elements M", "RMS error (°)")
    for size in _SIZES:
        yield Finding(f"Cramér-Rao bound, M={size} (°)", None, _bound(size))


def _two_sources(study: Study, axes: Any) -> Iterator[Finding]:
    array = arrays.ula(10)
    x = array.steering([25.0, 50.0]).sum(axis=1) + study.noise(10, snr_db=55)
    found = {}
    for method, colour in ("cyclic", "C0"), ("auto", "C2"):
        bearings = doa.estimate(x, array, 2, method=method, points=1800)
        found[method], azimuths = bearings.azimuth_deg, doa.spectrum_azimuths(array, 1800)
        axes.plot(azimuths, bearings.spectrum_db, colour, label=_NAMES[method])
    axes.vlines([25, 50], -70, 3, "k", ":", label="sources")
    axes.set(xlim=(0, 75), ylim=(-70, 3))
    label(axes, "Two sources, M=10, 55 dB", "Azimuth (°)", "Spectrum (dB)")
    for k, (truth, paper) in enumerate([(25, 25.1), (50, 49.9)]):
        quantity = f"Peak for the source at {truth}° (°)"
        yield Finding(
            quantity, about(paper, within=0.2), found["cyclic"][k], found["auto"][k]
        )


def _errors(study: Study, size: int) -> dict[str, float]:
    array = arrays.ula(size)
    trials = array.steering(45.0) + study.noise(study.trials(300, 3000), size, snr_db=10)
    return {
        method: rms(doa.estimate_batch(trials, array, 1, method=method).azimuth_deg - 45)
        for method in _NAMES
    }


def _bound(size: int) -> float:
    return float(doa.cramer_rao_bound(arrays.ula(size), 45, snr_db=10)[0])
