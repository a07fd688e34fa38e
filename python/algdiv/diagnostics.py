# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's measures of structure, and of the fit between a group and a covariance.

Those that need a spectrum use singular values. For a covariance these are the
eigenvalues, and they exist for any matrix. A ratio whose denominator is zero is NaN.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _double_commutator, _matrices, groups
from ._checks import in_range, whole_number

__all__ = [
    "StructureTest",
    "absolute_mismatch",
    "coloring_index",
    "commutativity_residual",
    "diagonal_residual",
    "effective_rank",
    "eigenvalue_snr_db",
    "least_double_commutator_eigenvalue",
    "no_structure_test",
    "participation_ratio",
    "psi",
    "sample_residual",
    "structural_entropy",
]


def _unit(matrix: np.ndarray) -> np.ndarray:
    """The matrix scaled to a Frobenius norm of 1; all NaN if it is zero."""
    peak = abs(matrix).max()
    if peak == 0:
        return np.full(matrix.shape, np.nan)
    return matrix / peak / np.linalg.norm(matrix / peak)


def _shares(matrix: ArrayLike) -> np.ndarray:
    """The singular values, falling, as shares of their sum."""
    values = np.linalg.svd(_matrices.finite("matrix", matrix, (2,)), compute_uv=False)
    return values / values.sum() if values[0] else np.full(len(values), np.nan)


def psi(x: ArrayLike, group: groups.Group | None = None) -> float:
    """The spectral concentration ψ = λ₁ / trace.

    `psi(matrix)` is that of a matrix. `psi(x, group)` is that of F_G(x), and costs one
    FFT for a product of cyclic groups or its conjugate.
    """
    if group is None:
        return float(_shares(x)[0])
    if getattr(group, "factors", None) is None:
        return psi(groups.average(x, group))
    powers = groups.spectrum(x, group)
    return float(powers.max() / powers.sum()) if powers.any() else math.nan


def commutativity_residual(estimate: ArrayLike, covariance: ArrayLike) -> float:
    """δ = ‖FR − RF‖ / (‖F‖‖R‖), for F = `groups.average(x, group)` or any other."""
    f = _unit(_matrices.square("estimate", estimate))
    r = _unit(_matrices.square("covariance", covariance, len(f)))
    return float(np.linalg.norm(f @ r - r @ f))


def absolute_mismatch(estimate: ArrayLike, covariance: ArrayLike) -> float:
    """δ̃ = ‖FR − RF‖ / ‖F‖, in the units of the covariance."""
    f = _unit(_matrices.square("estimate", estimate))
    r = _matrices.square("covariance", covariance, len(f))
    return float(np.linalg.norm(f @ r - r @ f))


def sample_residual(x: ArrayLike, group: groups.Group) -> float:
    """δ̂: δ between F_G(x) and the sample covariance of the same `x`."""
    estimate = groups.average(x, group)
    return commutativity_residual(estimate, groups.average(x, groups.trivial(group.size)))


def diagonal_residual(matrix: ArrayLike, basis: groups.Group | str | ArrayLike) -> float:
    """δ_diag: the share of ‖Q‖ that lies off the diagonal of TQTᴴ.

    `basis` is a Group, a name that `groups.parse` reads, "dct", or the unitary T itself.
    """
    q = _unit(_matrices.square("matrix", matrix))
    transform = _transform(basis, len(q))
    turned = transform @ q @ transform.conj().T
    return float(np.linalg.norm(turned - np.diag(np.diag(turned))))


def _transform(basis: groups.Group | str | ArrayLike, size: int) -> np.ndarray:
    if isinstance(basis, str) and basis == "dct":
        from scipy.fft import dct

        return dct(np.eye(size), norm="ortho", axis=0)
    if isinstance(basis, str | groups.Group):
        return groups.parse(basis, samples=size).transform()
    return _matrices.unitary("basis", _matrices.square("basis", basis, size), size)


def coloring_index(matrix: ArrayLike) -> float:
    """α = ‖Q − q̄I‖ / ‖Q‖, with q̄ the mean eigenvalue: 0 for white noise."""
    q = _unit(_matrices.square("matrix", matrix))
    return float(np.linalg.norm(q - np.trace(q) / len(q) * np.eye(len(q))))


def eigenvalue_snr_db(matrix: ArrayLike, num_sources: int = 1) -> float:
    """λ₁ over the mean of all but the `num_sources` largest eigenvalues, in dB.

    Zero eigenvalues count, so a low rank raises it. It is infinite if all those are zero.
    """
    shares = _shares(matrix)
    rest = shares[whole_number("num_sources", num_sources, 1, len(shares) - 1) :].mean()
    return math.inf if rest < 1e-15 else float(10 * np.log10(shares[0] / rest))


def structural_entropy(matrix: ArrayLike) -> float:
    """−Σ p·ln p over the shares p = λ / trace: 0 at rank one, ln M for white noise."""
    shares = _shares(matrix)
    shares = shares[shares != 0]
    return abs(float(shares @ np.log(shares)))


def effective_rank(matrix: ArrayLike) -> float:
    """exp of the structural entropy: k for a matrix with k equal eigenvalues."""
    return math.exp(structural_entropy(matrix))


def participation_ratio(matrix: ArrayLike) -> float:
    """(trace R)² / trace R²: the gain that the matched cyclic group gives on R."""
    return float(1 / np.sum(_shares(matrix) ** 2))


def least_double_commutator_eigenvalue(
    matrix: ArrayLike, basis: _double_commutator.Basis | None = None
) -> float:
    """The least ‖[A, R]‖² / ‖A‖² in the span of `basis`, which is as in `graphs.gevp`."""
    return float(_double_commutator.solve_checked(matrix, basis)[0][0])


@dataclass(frozen=True)
class StructureTest:
    """`structured` if the largest `psi`, that of `group`, is above `threshold`."""

    structured: bool
    psi: float
    threshold: float
    group: groups.Group


def no_structure_test(
    x: ArrayLike,
    catalogue: Sequence[groups.Group | str] | None = None,
    tolerance: float | None = None,
    false_alarm: float = 0.01,
) -> StructureTest:
    """Whether any group of `catalogue` lifts ψ above 1/M + `tolerance`.

    `x` is (M,) or (M, L), and the default catalogue is `groups.catalogue(M)`. The default
    tolerance lets white noise pass with a probability of at most `false_alarm`.
    """
    x = _matrices.snapshots("x", x)
    size, count = x.shape
    whole_number("the length of x", size, 2, math.inf)
    listed = groups.catalogue(size) if catalogue is None else catalogue
    candidates = [groups.parse(group, samples=size) for group in listed]
    whole_number("the number of groups in catalogue", len(candidates), 1, math.inf)
    if tolerance is None:
        threshold = _white_limit(candidates, count, false_alarm)
    else:
        threshold = 1 / size + in_range("tolerance", tolerance, 0, 1)
    values = [psi(x, group) for group in candidates]
    best = int(np.argmax(values))
    return StructureTest(
        values[best] > threshold, values[best], threshold, candidates[best]
    )


def _white_limit(candidates: list[groups.Group], count: int, false_alarm: float) -> float:
    """In white noise each bin's share is Beta(L, L(M − 1)); this is the union bound."""
    from scipy.special import betaincinv

    size = candidates[0].size
    for group in candidates:
        if group.factors is None and (
            len(group.orbits) > 1 or not group._has_order(size)
        ):
            raise ValueError(
                f"catalogue: {group.name} does not have order {size} and one orbit, so "
                "its ψ in noise is not near 1/M; give a tolerance"
            )
    chance = in_range("false_alarm", false_alarm, 1e-15, 1) / (size * len(candidates))
    return float(1 - betaincinv(count * (size - 1), count, chance))
