# SPDX-License-Identifier: GPL-3.0-or-later
"""One chirp of 31 samples: its concentration under each group, and its rate."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import diagnostics, groups, pulses
from ._findings import HIGHER, LOWER, Finding, about, at_least, at_most
from ._study import Study, label, rms

_SIZE = 31
_MU = 0.5
_LEVELS_DB = (-10, -6, -2, 0, 2, 6, 10, 20, 30)

_N = np.arange(_SIZE)
# The paper's f0 = 0.15 is per record for its chirp, and per sample for its tone.
_CHIRP = np.exp(1j * np.pi * (_MU * _N**2 + 2 * 0.15 * _N) / _SIZE)
TONE = np.exp(2j * np.pi * 0.15 * _N)


def run(study: Study, figure: Any) -> Iterator[Finding]:
    left, right = figure.subplots(1, 2)
    yield from _concentration(study, left)
    yield from _rate(study, right)
    noise = study.noise(2, study.trials(100, 1000), _SIZE, snr_db=10)
    shares = [
        np.mean(
            [
                abs(pulses.sweep(TONE + noise[0], method=method).mu) <= 0.1,
                abs(pulses.sweep(_CHIRP + noise[1], method=method).mu) > 0.1,
            ]
        )
        for method in ("paper", "auto")
    ]
    claim = about(1, HIGHER, within=0.03)
    yield Finding("Tone or chirp told by the rate, 10 dB", claim, *shares)


def _concentration(study: Study, axes: Any) -> Iterator[Finding]:
    def curve(signal: np.ndarray, group: groups.Group, name: str) -> dict[int, float]:
        means = {}
        for level in _LEVELS_DB:
            trials = signal + study.noise(study.trials(60, 1000), _SIZE, snr_db=level)
            means[level] = float(np.mean([diagnostics.psi(x, group) for x in trials]))
        axes.plot(_LEVELS_DB, list(means.values()), "o-", label=name)
        return means

    adapted = curve(_CHIRP, groups.chirp(_SIZE, _MU), "chirp, adapted group")
    cyclic = curve(_CHIRP, groups.cyclic(_SIZE), "chirp, cyclic group")
    tone = curve(TONE, groups.cyclic(_SIZE), "tone, cyclic group")
    label(axes, "M=31, μ=0.5", "SNR (dB)", "ψ")
    yield Finding(
        "ψ of the chirp, adapted group, 10 dB", about(0.84, within=0.02), adapted[10]
    )
    yield Finding("ψ of the chirp, cyclic group", about(0.10, within=0.02), cyclic[10])
    yield Finding("ψ of the tone, cyclic group", about(0.60, within=0.02), tone[10])
    yield Finding("Adapted over cyclic, 10 dB", about(8.3), adapted[10] / cyclic[10])
    yield Finding("Adapted over cyclic, −2 dB", at_least(2), adapted[-2] / cyclic[-2])
    yield Finding("ψ of the chirp, adapted group, 2 dB", at_least(0.5), adapted[2])


def _rate(study: Study, axes: Any) -> Iterator[Finding]:
    levels = _LEVELS_DB[2:]
    fixed, anywhere = {}, {}
    for level in study.each(levels):
        x = _CHIRP + study.noise(study.trials(100, 1000), _SIZE, snr_db=level)
        carriers = np.exp(2j * np.pi * study.rng.random((len(x), 1)) * _N)
        fixed[level], anywhere[level] = _errors(x), _errors(x * carriers)
    for errors, k, style, name in (
        (fixed, 0, "C0o-", "the paper's sweep, its carrier"),
        (anywhere, 0, "C0o--", "the paper's sweep, any carrier"),
        (anywhere, 1, "C2o-", "our default, any carrier"),
    ):
        axes.semilogy(levels, [errors[level][k] for level in levels], style, label=name)
    axes.plot(levels, [_bound(level) for level in levels], "k:", label="Cramér-Rao bound")
    label(axes, "Blind chirp rate", "SNR (dB)", "RMS error of μ")

    yield Finding("RMS error of μ, 0 dB", about(0.02, LOWER), *fixed[0])
    yield Finding("RMS error of μ, 2 dB", at_most(0.05), *fixed[2])
    yield Finding("RMS error of μ, 10 dB", about(0.01, LOWER), *fixed[10])
    yield Finding("RMS error of μ, 30 dB, any carrier", at_most(0.01), *anywhere[30])
    yield Finding("Cramér-Rao bound on μ, 30 dB", None, _bound(30))


def _errors(x: np.ndarray) -> list[float]:
    return [rms(pulses.sweep(x, method=method).mu - _MU) for method in ("paper", "auto")]


def _bound(level_db: float) -> float:
    information = 10 ** (level_db / 10) * _SIZE * (_SIZE**2 - 1) * (_SIZE**2 - 4) / 90
    return float(_SIZE / np.pi / np.sqrt(information))
