# SPDX-License-Identifier: GPL-3.0-or-later
"""α, δ and δ̃ on an AR(1) process, and δ on a hexagonal array."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import arrays, diagnostics, groups
from ._findings import Finding, about, at_least, at_most, exactly
from ._study import Study, label, root

_SIZE = 8
_GROUPS = ("cyclic", "product:4x2", "walsh", "reflection", "dihedral", "symmetric")


def run(study: Study, figure: Any) -> Iterator[Finding]:
    left, middle, right = figure.subplots(1, 3)
    white = study.noise(_SIZE, study.trials(100, 1000))
    yield from _against_correlation(study, white, left)

    deltas = [_delta(_ar1(0.7), white, groups.parse(g, samples=_SIZE)) for g in _GROUPS]
    middle.barh(_GROUPS, deltas)
    label(middle, "Six groups at ρ=0.7", "δ", "", legend=False)
    yield Finding("δ of Z4×Z2 over δ of Z8, ρ=0.7", at_least(1), deltas[1] / deltas[0])
    yield Finding("δ of Z2³ over δ of Z8", at_least(1), deltas[2] / deltas[0])
    yield Finding(
        "δ of S8 over the next lowest", at_most(1), deltas[-1] / min(deltas[:-1])
    )

    yield from _against_snr(white, right)
    yield _hexagon(study)


def _ar1(rho: float) -> np.ndarray:
    n = np.arange(_SIZE)
    return rho ** abs(n[:, None] - n)


def _delta(covariance: np.ndarray, white: np.ndarray, group: groups.Group) -> float:
    """The mean δ. Every covariance colours the same draws, which smooths the curves."""
    estimates = (groups.average(x, group) for x in (root(covariance) @ white).T)
    values = [diagnostics.commutativity_residual(f, covariance) for f in estimates]
    return float(np.mean(values))


def _against_correlation(study: Study, white: np.ndarray, axes: Any) -> Iterator[Finding]:
    cyclic = groups.cyclic(_SIZE)
    rhos = np.arange(0, 100, 4 if study.quick else 2) / 100
    alpha = np.array([diagnostics.coloring_index(_ar1(rho)) for rho in rhos])
    delta = np.array([_delta(_ar1(rho), white, cyclic) for rho in study.each(rhos)])
    absolute = delta * [np.linalg.norm(_ar1(rho)) for rho in rhos]
    for curve, name in (alpha, "α"), (delta, "δ"), (absolute, "absolute mismatch"):
        axes.plot(rhos, curve, label=name)
    label(axes, "AR(1), cyclic group, M=8", "ρ", "")

    yield Finding("Steps of ρ at which α falls", exactly(0), sum(np.diff(alpha) < 0))
    yield Finding("ρ at the peak of δ", about(0.70, within=0.05), rhos[delta.argmax()])
    yield Finding(
        "ρ at the peak of the absolute mismatch",
        about(0.82, within=0.05),
        rhos[absolute.argmax()],
    )
    for rho, paper in (0.5, 0.082), (0.95, 0.032):
        covariance = _ar1(rho)
        yield Finding(
            f"α at ρ={rho}",
            about(0.86, within=0.05),
            diagnostics.coloring_index(covariance),
        )
        yield Finding(f"δ at ρ={rho}", about(paper), _delta(covariance, white, cyclic))


def _against_snr(white: np.ndarray, axes: Any) -> Iterator[Finding]:
    levels, cyclic = np.arange(-10, 31, 5), groups.cyclic(_SIZE)
    covariances = [10 ** (level / 10) * _ar1(0.7) + np.eye(_SIZE) for level in levels]
    delta = np.array([_delta(covariance, white, cyclic) for covariance in covariances])
    absolute = delta * np.linalg.norm(covariances, axis=(1, 2))
    axes.semilogy(levels, delta, "C1", label="δ")
    axes.semilogy(levels, absolute, "C2", label="absolute mismatch")
    label(axes, "ρ=0.7 in white noise", "SNR (dB)", "")
    for k in 4, 0:
        yield Finding(
            f"δ at {levels[k]} dB over δ at 30 dB", about(1), delta[k] / delta[-1]
        )


def _hexagon(study: Study) -> Finding:
    array = arrays.from_positions(groups.hexagonal_positions())
    pair, totals = (groups.hexagonal(), groups.cyclic(7)), np.zeros(2)
    for a in array.steering(np.arange(-175, 180, 10.0)).T:
        covariance = 10**1.5 * np.outer(a, a.conj()) + np.eye(7)
        white = study.noise(7, study.trials(10, 100))
        totals += [_delta(covariance, white, group) for group in pair]
    quantity = "Hexagonal array: δ of D6 over δ of Z7"
    return Finding(quantity, about(0.71), totals[0] / totals[1])
