# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks on the vectors, matrices and permutations that the paper's modules take."""

import numpy as np
from numpy.typing import ArrayLike

from ._checks import numeric_array

_TOLERANCE = 1e-5  # lets single-precision input pass


def rounding(value: object) -> float:
    """The relative error that rounding may have left in `value`, by its precision."""
    single = str(getattr(value, "dtype", "")) in ("float32", "complex64")
    return _TOLERANCE if single else 1e-9


def finite(name: str, value: ArrayLike, dimensions: tuple[int, ...]) -> np.ndarray:
    """`value` in double precision, if all its entries are finite."""
    array = numeric_array(name, value, dimensions)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, but holds NaN or infinity")
    return array.astype(complex if array.dtype.kind == "c" else float, copy=False)


def snapshots(name: str, value: ArrayLike, size: int | None = None) -> np.ndarray:
    """An observation (M,), or several (M, L), as a complex (M, L) array."""
    x = finite(name, value, (1, 2)).astype(complex, copy=False)
    if size is not None and len(x) != size:
        raise ValueError(
            f"{name} must have the shape ({size},) or ({size}, snapshots) "
            f"to suit the group, not {x.shape}"
        )
    return x.reshape(len(x), -1)


def square(name: str, value: ArrayLike, size: int | None = None) -> np.ndarray:
    """A finite square matrix, of `size` rows if that is given."""
    matrix = finite(name, value, (2,))
    wanted = len(matrix) if size is None else size
    if matrix.shape != (wanted, wanted):
        shape = "square" if size is None else f"{size} by {size}"
        raise ValueError(f"{name} must be {shape}; its shape is {matrix.shape}")
    return matrix


def is_hermitian(matrix: np.ndarray) -> bool:
    return bool(abs(matrix - matrix.conj().T).max() <= _TOLERANCE * abs(matrix).max())


def hermitian(name: str, value: ArrayLike, size: int | None = None) -> np.ndarray:
    """A matrix that equals its conjugate transpose."""
    matrix = square(name, value, size)
    if not is_hermitian(matrix):
        raise ValueError(f"{name} must be Hermitian: equal to its conjugate transpose")
    return matrix


def unitary(name: str, value: ArrayLike, size: int) -> np.ndarray:
    """A unitary (size, size) matrix, or the (size,) diagonal of one."""
    u = finite(name, value, (1, 2)).astype(complex)
    if u.shape not in ((size,), (size, size)):
        raise ValueError(
            f"{name} must be {size} by {size}, or a diagonal of {size}, not {u.shape}"
        )
    error = abs(u) ** 2 - 1 if u.ndim == 1 else u.conj().T @ u - np.eye(size)
    if abs(error).max() > _TOLERANCE:
        raise ValueError(
            f"{name} must be unitary, but UᴴU is off the identity "
            f"by {abs(error).max():.2g}"
        )
    return u


def permutations(name: str, value: ArrayLike, size: int | None = None) -> np.ndarray:
    """One permutation, or one per row, as an int32 array (count, size)."""
    try:
        rows = np.array(value, float, ndmin=2) if np.isrealobj(value) else None
    except (TypeError, ValueError):
        rows = None
    if rows is None or rows.ndim != 2 or rows.size == 0:
        raise ValueError(
            f"{name} must be one or more permutations: lists of indices, of equal length"
        )
    length = rows.shape[1]
    if size is not None and length != size:
        raise ValueError(f"{name} must be a permutation of {size} indices, not {length}")
    wrong = np.flatnonzero((np.sort(rows) != np.arange(length)).any(axis=1))
    if len(wrong):
        shown = " ".join(f"{v:g}" for v in rows[wrong[0], :12]) + " ..." * (length > 12)
        raise ValueError(
            f"{name}: [{shown}] is not a permutation, "
            f"which holds each of 0 to {length - 1} once"
        )
    return rows.astype(np.int32)


def permutation(name: str, value: ArrayLike, size: int | None = None) -> np.ndarray:
    """Exactly one permutation, as an int32 array (size,)."""
    rows = permutations(name, value, size)
    if len(rows) != 1:
        raise ValueError(f"{name} must be one permutation, not {len(rows)}")
    return rows[0]


def adjacency(graph: object) -> np.ndarray:
    """The weights of a networkx graph, a sparse matrix or an adjacency matrix."""
    if hasattr(graph, "adj"):
        import networkx

        graph = networkx.to_numpy_array(graph)
    elif hasattr(graph, "toarray"):
        graph = graph.toarray()
    return square("graph", np.asarray(graph))
