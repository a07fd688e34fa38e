# SPDX-License-Identifier: GPL-3.0-or-later
"""Four kinds of pulse, told apart by the paper's tree, its baselines and ours."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import simulate
from . import _classifiers as shared
from ._chirp import TONE
from ._classifiers import LEVELS_DB, NAMES, level_claim, level_for_90
from ._findings import Finding, about, at_most, exactly
from ._study import Study, label

_PAPER_LEVELS_DB = {"tone": 14, "chirp": 2, "multi_tone": 10, "noise_like": -10}


def run(study: Study, figure: Any) -> Iterator[Finding]:
    classifiers = shared.Classifiers(study)
    truth = np.repeat(simulate.LABELS, study.trials(30, 300))
    clean = shared.clean_pulses(study, truth)
    hits: dict[str, list[np.ndarray]] = {method: [] for method in NAMES}
    for level in study.each(LEVELS_DB):
        x = clean + study.noise(*clean.shape, snr_db=float(level))
        for method in NAMES:
            hits[method].append(classifiers.labels(method, x) == truth)

    def accuracy(method: str, kind: str | None = None) -> np.ndarray:
        return np.array(hits[method])[:, truth == (kind or truth)].mean(axis=1)

    def levels(kind: str | None = None) -> list[float]:
        return [level_for_90(accuracy(method, kind)) for method in ("paper", "auto")]

    left, right = figure.subplots(1, 2, sharey=True)
    for method, name in NAMES.items():
        left.plot(LEVELS_DB, accuracy(method), label=name)
        right.plot(LEVELS_DB, accuracy(method, "chirp"))
    label(left, "All four classes, M=31", "SNR (dB)", "Accuracy")
    label(right, "Chirps", "SNR (dB)", "", legend=False)

    for kind, paper in _PAPER_LEVELS_DB.items():
        yield Finding(f"SNR for 90%, {kind} (dB)", level_claim(paper), *levels(kind))
    yield Finding(
        "SNR for 90% overall, the paper's tree (dB)", level_claim(14), *levels()
    )
    yield Finding("SNR for 90% overall, its best figure (dB)", level_claim(6), *levels())
    plain = level_for_90(accuracy("plain"))
    yield Finding(
        "SNR for 90% overall, the plain DFT's tree (dB)", level_claim(14), plain
    )
    fft_chirps = level_for_90(accuracy("fft", "chirp"))
    yield Finding(
        "FFT baseline: SNR for 90%, chirp (dB)", about(10, within=2), fft_chirps
    )
    for name, method in ("FFT", "fft"), ("Cyclic", "cyclic"):
        best = accuracy(method).max()
        yield Finding(f"{name} baseline: best overall accuracy", at_most(0.9), best)
    best = accuracy("cyclic", "chirp").max()
    yield Finding("Cyclic baseline: best accuracy on chirps", exactly(0), best)
    yield from _eigenvalue_ratios(study, clean[truth == "multi_tone"])


def _eigenvalue_ratios(study: Study, two_tones: np.ndarray) -> Iterator[Finding]:
    noise = study.noise(*two_tones.shape, snr_db=10)
    for name, clean, paper in ("the tone", TONE, 3.6), ("two tones", two_tones, 1.1):
        ranked = np.sort(shared.powers(clean + noise))
        ratio = float(np.median(ranked[:, -1] / ranked[:, -2]))
        yield Finding(f"Median λ₁/λ₂ of {name}, 10 dB", about(paper), ratio)
