# SPDX-License-Identifier: GPL-3.0-or-later
"""Signals on graphs, and the symmetries of their covariance.

A graph is a networkx graph or an adjacency matrix. A permutation `p` is the matrix P for
which P @ x is x[p].
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _double_commutator as _dc
from . import _matrices, diagnostics, groups
from ._checks import in_range, one_of, whole_number
from ._double_commutator import generic_permutations

__all__ = [
    "Eigenproblem",
    "Step",
    "Subgroup",
    "automorphisms",
    "commutator_energy",
    "diffusion_covariance",
    "filter_matrix",
    "generic_permutations",
    "gevp",
    "is_automorphism",
    "laplacian",
    "permutation_residual",
    "sequential_gevp",
    "signal",
]


def laplacian(graph: object) -> np.ndarray:
    """The degrees on the diagonal, less the adjacency matrix."""
    weights = _matrices.adjacency(graph)
    return np.diag(weights.sum(axis=1)) - weights


def diffusion_covariance(graph: object, alpha: float = 1.0) -> np.ndarray:
    """(I + αL)⁻¹, whose symmetries are exactly those of the graph."""
    scaled = in_range("alpha", alpha, 0, 1e9) * laplacian(graph)
    return np.linalg.inv(np.eye(len(scaled)) + scaled)


def filter_matrix(graph: object, taps: ArrayLike = (1.0, 1.0)) -> np.ndarray:
    """The graph filter H = Σ taps[k]·Aᵏ. Its signals have the covariance H·Hᴴ."""
    weights = _matrices.adjacency(graph)
    response = np.zeros_like(weights)
    for tap in _matrices.finite("taps", taps, (1,))[::-1]:
        response = response @ weights + tap * np.eye(len(weights))
    return response


def signal(
    graph: object,
    taps: ArrayLike = (1.0, 1.0),
    snr_db: float | None = None,
    snapshots: int = 1,
    seed: int | np.random.Generator | None = None,
) -> np.ndarray:
    """Filtered white noise Hw + n: (vertices, snapshots).

    `snr_db` compares the mean power per vertex with that of n. None adds no noise.
    """
    response = filter_matrix(graph, taps)
    size = len(response)
    snapshots = whole_number("snapshots", snapshots, 1, _dc.MAX_ENTRIES // size)
    parts = np.random.default_rng(seed).standard_normal((2, 2, size, snapshots))
    drive, noise = (parts[0] + 1j * parts[1]) / np.sqrt(2)
    if snr_db is None:
        return response @ drive
    level = 10 ** (-in_range("snr_db", snr_db, -300, 300) / 20)
    return response @ drive + level * np.linalg.norm(response) / np.sqrt(size) * noise


def permutation_residual(permutation: ArrayLike, covariance: ArrayLike) -> float:
    """δ(P, R), which is 0 for an automorphism."""
    covariance = _matrices.square("covariance", covariance)
    p = _matrices.permutation("permutation", permutation, len(covariance))
    return diagnostics.commutativity_residual(np.eye(len(p))[p], covariance)


def is_automorphism(
    permutation: ArrayLike, covariance: ArrayLike, threshold: float = 0.0
) -> bool:
    """Whether δ(P, R) is at most `threshold`, but for rounding. R may be any matrix."""
    threshold = in_range("threshold", threshold, 0, 2) + _matrices.rounding(covariance)
    return not permutation_residual(permutation, covariance) > threshold


def commutator_energy(
    permutation: ArrayLike, covariance: ArrayLike, method: str = "exact"
) -> float:
    """‖[P, R]‖², from the eigenvalues λ and eigenvectors V of R.

    "exact" is Σ (λj − λk)² |(VᴴPV)jk|². "paper" is Σ (λk − λσ(k))², with σ the nearest
    permutation to VᴴPV; it is right only when P permutes the eigenvectors.
    """
    one_of("method", method, ("exact", "paper"))
    values, vectors = np.linalg.eigh(_matrices.hermitian("covariance", covariance))
    p = _matrices.permutation("permutation", permutation, len(values))
    weights = abs(vectors.conj().T @ vectors[p]) ** 2
    if method == "paper":
        return float(np.sum((values - values[_nearest_permutation(weights)]) ** 2))
    return float(np.sum((values[:, None] - values) ** 2 * weights))


@dataclass(frozen=True)
class Eigenproblem:
    """The `eigenvalues`, rising; the best A, of norm 1; its nearest `permutation`."""

    eigenvalues: np.ndarray
    generator: np.ndarray
    permutation: np.ndarray


def gevp(covariance: ArrayLike, basis: _dc.Basis | None = None) -> Eigenproblem:
    """The double-commutator problem: the least ‖[A, R]‖² / ‖A‖² in the span of `basis`.

    `basis` holds matrices, or permutations P that stand for P − I. The default is
    `generic_permutations`. If the span holds the identity, that is taken out.
    """
    values, best = _dc.solve_checked(covariance, basis)
    return Eigenproblem(values, best, _nearest_permutation(best))


@dataclass(frozen=True)
class Step:
    """One round of `sequential_gevp`. `residual` is the permutation's δ."""

    eigenvalue: float
    permutation: np.ndarray
    residual: float
    accepted: bool


@dataclass(frozen=True)
class Subgroup:
    """What `sequential_gevp` found, and how."""

    group: groups.Group
    steps: tuple[Step, ...]


def sequential_gevp(
    covariance: ArrayLike,
    basis: _dc.Basis | None = None,
    threshold: float = 0.0,
    max_iterations: int = 64,
    seed: int | np.random.Generator | None = None,
) -> Subgroup:
    """The paper's greedy search for symmetries. It may stop short of `automorphisms`.

    Each round removes the span of the group so far from the basis, solves `gevp`, and
    accepts the nearest permutation if it is new and its δ is at most `threshold`.

    An eigenvector has no sign, but the permutation nearest to it depends on one. Ours
    points toward the basis. With a `seed`, signs and ties fall at random instead.
    """
    threshold = in_range("threshold", threshold, 0, 2) + _matrices.rounding(covariance)
    covariance = _matrices.square("covariance", covariance)
    rng = None if seed is None else np.random.default_rng(seed)
    size = len(covariance)
    rows = _dc.unit_rows(_dc.basis_matrices(basis, size))
    found: list[np.ndarray] = []
    steps = []
    for _ in range(whole_number("max_iterations", max_iterations, 1, 4096)):
        solved = _dc.solve(covariance, _dc.outside(rows, _group_span(found, size)))
        if solved is None:
            break
        values, best = solved
        p = _nearest_permutation(best if rng is None else _shaken(best, rng))
        residual = permutation_residual(p, covariance)
        # A is orthogonal to the group so far, so any overlap shows that p is new.
        is_new = abs(best[np.arange(size), p].sum()) > _dc.NEGLIGIBLE
        accepted = bool(is_new and not residual > threshold)
        steps.append(Step(float(values[0]), p, residual, accepted))
        if not accepted:
            break
        found.append(p)
    group = groups.from_generators(found) if found else groups.trivial(size)
    return Subgroup(group, tuple(steps))


def automorphisms(covariance: object, tolerance: float | None = None) -> groups.Group:
    """All of Aut(R), by an exact search: `groups.from_graph` for a covariance."""
    return groups.from_graph(covariance, tolerance)


def _nearest_permutation(matrix: np.ndarray) -> np.ndarray:
    from scipy.optimize import linear_sum_assignment

    # Rounded, so that a tie falls the same way on every machine.
    return linear_sum_assignment(matrix.real.round(9), maximize=True)[1]


def _shaken(matrix: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return rng.choice([-1, 1]) * matrix + 1e-7 * rng.standard_normal(matrix.shape)


def _group_span(generators: list[np.ndarray], size: int) -> np.ndarray:
    """An orthonormal basis of the span of a group's matrices, without listing them."""
    known = newest = np.eye(size).reshape(1, -1) / np.sqrt(size)
    while generators and len(newest):
        if known.size * len(generators) > _dc.MAX_ENTRIES // 2:
            raise ValueError(
                "the group found is too large to deflate; graphs.automorphisms has no "
                "such limit"
            )
        moved = newest.reshape(-1, size, size)[:, generators].reshape(-1, size * size)
        newest = _dc.span(_dc.outside(_dc.outside(moved, known), known))
        known = np.vstack([known, newest])
    return known
