# SPDX-License-Identifier: GPL-3.0-or-later
"""The classifiers that two experiments compare, and their test pulses.

The paper names its baselines' features, but gives no rules. The cyclic baseline here is
its decision tree at μ = 0. The FFT baseline is trained, so that no badly chosen threshold
holds it back: each class is a Gaussian in the logarithms of the three features.
"""

import math
from collections.abc import Sequence

import numpy as np

from .. import pulses, simulate
from ._findings import LOWER, Claim, about
from ._study import Study

SIZE = 31
LEVELS_DB = np.arange(-10, 31, 2)
NAMES = {
    "paper": "the paper's tree",
    "fft": "FFT features",
    "auto": "our default",
    "cyclic": "cyclic group only",
    "plain": "the tree on the plain DFT",
}


def clean_pulses(study: Study, labels: Sequence[str] | np.ndarray) -> np.ndarray:
    return np.array([simulate.pulse(k, SIZE, seed=study.rng).samples for k in labels])


def powers(x: np.ndarray) -> np.ndarray:
    """The eigenvalues of each pulse's cyclic average, as shares, in DFT order."""
    spectra = abs(np.fft.fft(x)) ** 2
    return spectra / spectra.sum(axis=1, keepdims=True)


class Classifiers:
    def __init__(self, study: Study) -> None:
        self._gaussians = []
        for kind in simulate.LABELS:
            x = clean_pulses(study, [kind] * study.trials(200, 1000))
            levels = study.rng.uniform(0, 30, (len(x), 1))
            features = _fft_features(x + study.noise(*x.shape) * 10 ** (-levels / 20))
            spread = np.cov(features.T) + 0.01 * np.eye(3)
            self._gaussians.append((features.mean(axis=0), spread))

    def labels(self, method: str, x: np.ndarray) -> np.ndarray:
        if method == "fft":
            return self._by_fft(x)
        if method == "cyclic":
            return _tree(powers(x).max(axis=1), np.zeros(len(x)))
        if method == "plain":
            found = pulses.sweep(x, method="paper")
            return _tree(found.psi, found.mu)
        return np.asarray(pulses.classify(x, method=method).label)

    def _by_fft(self, x: np.ndarray) -> np.ndarray:
        features, costs = _fft_features(x), []
        for mean, spread in self._gaussians:
            gap = features - mean
            distance = np.sum(gap @ np.linalg.inv(spread) * gap, axis=1)
            costs.append(distance + np.linalg.slogdet(spread)[1])
        return np.array(simulate.LABELS)[np.argmin(costs, axis=0)]


def _tree(psi: np.ndarray, mu: np.ndarray) -> np.ndarray:
    """The paper's thresholds, for features other than those of `pulses.classify`."""
    cases = [psi <= 0.4, abs(mu) >= 0.1, psi > 0.6]
    return np.select(cases, ["noise_like", "chirp", "tone"], "multi_tone")


def _fft_features(x: np.ndarray) -> np.ndarray:
    """The logarithms of flatness, of peak over mean, and of the number of peaks."""
    p = SIZE * powers(x)
    top = p.max(axis=1, keepdims=True)
    peaks = (p >= np.roll(p, 1, axis=1)) & (p >= np.roll(p, -1, axis=1)) & (p > top / 4)
    return np.column_stack(
        [np.log(p).mean(axis=1), np.log(top), np.log(peaks.sum(axis=1))]
    )


def level_for_90(accuracy: np.ndarray) -> float:
    """The SNR from which the accuracy at LEVELS_DB stays at 90%, or else infinity."""
    holds = np.minimum.accumulate(accuracy[::-1])[::-1] >= 0.9
    return float(LEVELS_DB[holds.argmax()]) if holds.any() else math.inf


def level_claim(level_db: float) -> Claim:
    """The paper's SNR for 90%, within one step of LEVELS_DB."""
    return about(level_db, LOWER, within=2)
