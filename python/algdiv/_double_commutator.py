# SPDX-License-Identifier: GPL-3.0-or-later
"""The matrix in a given span that comes nearest to commuting with another."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import _matrices
from ._checks import whole_number

Basis = Sequence[ArrayLike] | np.ndarray

NEGLIGIBLE = 1e-9
MAX_ENTRIES = 2**24


def generic_permutations(size: int) -> dict[str, np.ndarray]:
    """Five permutations chosen without a look at the data.

    They are the cyclic shift, the reflection, the swap of the first two indices, the
    swap of the two halves, and the cycle of the first three indices.
    """
    n = np.arange(
        whole_number("the number of rows, for the generic basis", size, 2, 1024)
    )
    halves = size - size % 2

    def turned(count: int, by: int) -> np.ndarray:
        return np.concatenate([np.roll(n[:count], -by), n[count:]])

    return {
        "shift": turned(size, 1),
        "reflection": n[::-1],
        "transposition": turned(2, 1),
        "block_swap": turned(halves, halves // 2),
        "three_cycle": turned(3, 1),
    }


def basis_matrices(basis: Basis | None, size: int) -> np.ndarray:
    """(count, size, size). A permutation P in the basis stands for P − I."""
    if basis is None:
        basis = list(generic_permutations(size).values())
    whole_number("the number of basis matrices", len(basis), 1, MAX_ENTRIES // size**2)
    identity = np.eye(size)
    return np.array(
        [
            identity[_matrices.permutation("basis", item, size)] - identity
            if np.ndim(item) == 1
            else _matrices.square("basis", item, size)
            for item in basis
        ]
    )


def unit_rows(matrices: np.ndarray) -> np.ndarray:
    """The matrices that are not zero, flattened and scaled to a norm of 1."""
    rows = matrices.reshape(len(matrices), -1)
    norms = np.linalg.norm(rows, axis=1)
    return rows[norms > 0] / norms[norms > 0, None]


def span(rows: np.ndarray) -> np.ndarray:
    """Orthonormal rows that span `rows`, whose norms are at most about 1."""
    _, values, vectors = np.linalg.svd(rows, full_matrices=False)
    return vectors[values > NEGLIGIBLE]


def outside(rows: np.ndarray, orthonormal: np.ndarray) -> np.ndarray:
    """What is left of `rows` once their part in the span of `orthonormal` is gone."""
    return rows - (rows @ orthonormal.conj().T) @ orthonormal


def solve(matrix: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The rising eigenvalues of ‖[A, R]‖² / ‖A‖² over the span of `rows`, and the best A.

    An orthonormal basis turns Mc = λGc into an ordinary problem, also when G is
    singular. Among equally good A, the one nearest to the earliest row is taken, so the
    answer and its sign do not depend on the eigensolver. None if the span holds nothing
    but the identity.
    """
    size = len(matrix)
    identity = np.eye(size).reshape(1, -1) / np.sqrt(size)
    if len(rows) and np.linalg.norm(outside(identity, span(rows))) < 1e-6:
        rows = outside(rows, identity)
    if not len(rows) or not len(space := span(rows)):
        return None
    candidates = space.reshape(-1, size, size)
    commutators = (candidates @ matrix - matrix @ candidates).reshape(len(space), -1)
    values, vectors = np.linalg.eigh(commutators.conj() @ commutators.T)
    tied = values <= values[0] + 1e-12 * np.linalg.norm(matrix) ** 2
    nearest = rows - outside(rows, vectors[:, tied].T @ space)
    norms = np.linalg.norm(nearest, axis=1)
    first = np.argmax(norms > 1e-3 * norms.max())
    return np.maximum(values, 0), (nearest[first] / norms[first]).reshape(size, size)


def solve_checked(
    matrix: ArrayLike, basis: Basis | None
) -> tuple[np.ndarray, np.ndarray]:
    """`solve` for a caller's own matrix and basis."""
    matrix = _matrices.square("matrix", matrix)
    solved = solve(matrix, unit_rows(basis_matrices(basis, len(matrix))))
    if solved is None:
        raise ValueError("basis must span more than the multiples of the identity")
    return solved
