# SPDX-License-Identifier: GPL-3.0-or-later
"""A source that changes its waveform, carrier and chirp rate with every pulse."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import pulses, simulate
from . import _classifiers as shared
from ._classifiers import LEVELS_DB, NAMES, level_claim, level_for_90
from ._findings import HIGHER, Finding, about, at_least, at_most
from ._study import Study, label, rms

_PER_TWENTY = {"chirp": 8, "tone": 5, "multi_tone": 4, "noise_like": 3}
_OURS = ("paper", "auto")


def run(study: Study, figure: Any) -> Iterator[Finding]:
    classifiers = shared.Classifiers(study)
    truth, clean, mu = _source(study)
    chirps = truth == "chirp"
    overall, on_chirps, rate_error = (
        {method: np.full(len(LEVELS_DB), np.nan) for method in (*_OURS, "fft")}
        for _ in range(3)
    )
    for k, level in enumerate(study.each(LEVELS_DB)):
        x = clean + study.noise(*clean.shape, snr_db=float(level))
        for method in overall:
            hits = classifiers.labels(method, x) == truth
            overall[method][k], on_chirps[method][k] = hits.mean(), hits[chirps].mean()
            if method in _OURS and level >= 0 and hits[chirps].any():
                found = pulses.sweep(x[chirps & hits], method=method).mu
                rate_error[method][k] = rms(found - mu[hits[chirps]])
    _draw(figure, overall, on_chirps, rate_error)

    def at(curves: dict[str, np.ndarray], level: int, method: str = "") -> list[float]:
        return [curves[m][level == LEVELS_DB][0] for m in ([method] if method else _OURS)]

    yield Finding("Accuracy at 10 dB", about(0.89, HIGHER, 0.03), *at(overall, 10))
    levels = [level_for_90(overall[method]) for method in _OURS]
    yield Finding("SNR for 90% overall (dB)", level_claim(14), *levels)
    yield Finding("Accuracy on chirps, 2 dB", at_least(0.9), *at(on_chirps, 2))
    yield Finding("Accuracy on chirps, 6 dB", at_least(0.99), *at(on_chirps, 6))
    yield Finding("RMS error of μ, 2 dB", at_most(0.05), *at(rate_error, 2))
    claim = about(0.53, within=0.03)
    yield Finding("FFT baseline: accuracy at 10 dB", claim, *at(overall, 10, "fft"))


def _source(study: Study) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The labels, the pulses and the chirps' rates, which here reach down to zero."""
    counts = np.array(list(_PER_TWENTY.values())) * study.trials(10, 60)
    truth = np.repeat(list(_PER_TWENTY), counts)
    mu = 3 * (np.arange(counts[0]) + 0.5) / counts[0] - 1.5
    chirps = [simulate.chirp(shared.SIZE, m, study.rng.uniform(-0.5, 0.5)) for m in mu]
    others = shared.clean_pulses(study, truth[len(mu) :])
    return truth, np.vstack([chirps, others]), mu


def _draw(figure: Any, *panels: dict[str, np.ndarray]) -> None:
    left, middle, right = figure.subplots(1, 3)
    for axes, curves in zip((left, middle, right), panels, strict=True):
        for method, name in NAMES.items():
            if method in curves:
                axes.plot(LEVELS_DB, curves[method], label=name)
    right.set_yscale("log")
    label(left, "All pulses, 40% of them chirps", "SNR (dB)", "Accuracy")
    label(middle, "Chirps", "SNR (dB)", "Accuracy", legend=False)
    label(right, "Chirps that were found", "SNR (dB)", "RMS error of μ", legend=False)
