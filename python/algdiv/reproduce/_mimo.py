# SPDX-License-Identifier: GPL-3.0-or-later
"""Throughput for four users, from one pilot each or from M pilots in all."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from .. import mimo
from ._findings import HIGHER, Finding, about
from ._study import Study, label

_USERS = 4
_SNR_DB = 15
_WEAK_SNR_DB = -5
_SIZES = (16, 32, 64)
_PAPER = {  # the dominant eigenvector at each size, then MMSE at the last
    "cdl_a": (8.0, 10.6, 12.9, 11.6),
    "cdl_c": (9.9, 12.2, 15.3, 11.7),
    "cdl_d": (17.3, 21.6, 25.6, 15.6),
}
_NAMES = {
    "eigenvector": "eigenvector, 1 pilot",
    "mmse": "MMSE, M/4 pilots",
    "shrinkage": "shrinkage, 1 pilot",
    "least_squares": "least squares, 1 pilot",
}
_SINGLE = ("eigenvector", "shrinkage", "least_squares")


def run(study: Study, figure: Any) -> Iterator[Finding]:
    cases = list(product(mimo.MODELS, _SIZES))
    means = {case: _means(study, *case) for case in study.each(cases)}
    for model, axes in zip(mimo.MODELS, figure.subplots(1, 3, sharey=True), strict=True):
        title = model.upper().replace("_", "-")
        results = [means[model, size] for size in _SIZES]
        for method, name in _NAMES.items():
            style = "--" if method == "least_squares" else "o-"
            axes.plot(_SIZES, [result[method] for result in results], style, label=name)
        axes.plot(_SIZES, _PAPER[model][:3], "C0x", label="the paper's")
        axes.plot(_SIZES[-1], _PAPER[model][3], "C1x")
        axes.set_xticks(_SIZES)
        first = model == mimo.MODELS[0]
        unit = "Effective throughput (bit/s/Hz)" * first
        label(axes, f"{title}, 15 dB", "Antennas M", unit, legend=first)
        yield from _findings(title, _PAPER[model], results)


def _findings(
    title: str, paper: tuple[float, ...], results: list[dict[str, float]]
) -> Iterator[Finding]:
    for size, value, result in zip(_SIZES, paper[:3], results, strict=True):
        quantity = f"{title}, M={size}: one pilot (bit/s/Hz)"
        yield Finding(
            quantity, about(value, HIGHER), result["eigenvector"], result["shrinkage"]
        )
    last, case = results[-1], f"{title}, M=64"
    yield Finding(
        f"{case}: least squares, one pilot (bit/s/Hz)", None, last["least_squares"]
    )
    yield Finding(f"{case}: MMSE, 16 pilots (bit/s/Hz)", about(paper[3]), last["mmse"])
    yield Finding(
        f"{case}: error at −5 dB, over that of least squares",
        None,
        last["eigenvector error"] / last["least_squares error"],
        last["shrinkage error"] / last["least_squares error"],
    )


def _means(study: Study, model: str, size: int) -> dict[str, float]:
    trials = [_trial(study, model, size) for _ in range(study.trials(16, 150))]
    return {key: float(np.mean([trial[key] for trial in trials])) for key in trials[0]}


def _trial(study: Study, model: str, size: int) -> dict[str, float]:
    channel = mimo.clustered_channel(model, size, _USERS, study.rng)
    h, result = channel.h, {}
    strong, weak = 10 ** (_SNR_DB / 20), 10 ** (_WEAK_SNR_DB / 20)
    noise = study.noise(size, _USERS, size // _USERS)

    def estimates(method: str, amplitude: float) -> np.ndarray:
        y = amplitude * h + noise[..., 0]
        return mimo.Estimator(size, method, amplitude, 1.0)(y.T[..., None]).T

    for method in _SINGLE:
        result[method] = mimo.effective_throughput(h, estimates(method, strong), _SNR_DB)
        result[f"{method} error"] = np.mean(abs(estimates(method, weak) - h) ** 2)
    y = strong * h[..., None] + noise
    informed = [
        mimo.estimate(y[:, k], "mmse", strong, 1.0, channel.covariance(k))
        for k in range(_USERS)
    ]
    result["mmse"] = mimo.effective_throughput(h, np.transpose(informed), _SNR_DB, size)
    return result
