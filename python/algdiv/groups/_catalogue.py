# SPDX-License-Identifier: GPL-3.0-or-later
"""The named groups, and ways to make others."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .. import _matrices
from .._checks import MAX_LENGTH, in_range, whole_number
from ._group import MAX_MATRIX_SIZE, Group, checked
from ._search import automorphism_generators

_MAX_GENERATORS = 4096
_MAX_RINGS = 36  # the largest hexagon within MAX_MATRIX_SIZE


def _rows(generators: Sequence[np.ndarray], size: int) -> np.ndarray:
    return np.array(generators, np.int32).reshape(-1, size)


def _indices(size: int, limit: int = MAX_LENGTH) -> np.ndarray:
    return np.arange(whole_number("size", size, 1, limit))


def trivial(size: int) -> Group:
    """The identity alone. Its average is the sample covariance."""
    size = len(_indices(size))
    return Group("trivial", size, _rows([], size), None, None, 1, size**2)


def reflection(size: int) -> Group:
    """The identity and the reversal n → size − 1 − n."""
    n = _indices(size)
    size = len(n)
    order, commutant = min(size, 2), (size**2 + 1) // 2
    return Group("reflection", size, _rows([n[::-1]], size), None, None, order, commutant)


def cyclic(size: int) -> Group:
    """The circular shifts. Its basis is the DFT."""
    return replace(product(len(_indices(size))), name="cyclic")


def product(*factors: int | Sequence[int]) -> Group:
    """The circular shifts along each axis of an array of the shape `factors`.

    The array is flattened row by row. `product(4, 2)` and `product((4, 2))` are the same.
    """
    listed = [f for part in factors for f in np.ravel(part).tolist()]
    shape = tuple(whole_number("factor", f, 1, MAX_LENGTH) for f in listed)
    whole_number("the number of factors", len(shape), 1, 20)
    size = whole_number("the product of the factors", math.prod(shape), 1, MAX_LENGTH)
    grid = np.arange(size, dtype=np.int32).reshape(shape)
    shifts = _rows([np.roll(grid, -1, axis) for axis in range(len(shape))], size)
    name = "product:" + "x".join(map(str, shape))
    return Group(name, size, shifts, shape, None, size, size)


def elementary_abelian(prime: int, rank: int) -> Group:
    """`rank` copies of a cyclic group of prime order. With 2, its basis is Walsh's."""
    prime = whole_number("prime", prime, 2, MAX_LENGTH)
    if any(prime % d == 0 for d in range(2, math.isqrt(prime) + 1)):
        raise ValueError(f"prime must be a prime number, not {prime}")
    group = product([prime] * whole_number("rank", rank, 1, 20))
    return replace(group, name=f"elementary:{prime}")


def dihedral(size: int) -> Group:
    """The circular shifts and the reversals: order 2·size, from size 3."""
    n = _indices(size)
    size = len(n)
    generators = _rows([np.roll(n, -1), n[::-1]], size)
    order = 2 * size if size > 2 else size
    return Group("dihedral", size, generators, None, None, order, size // 2 + 1)


def symmetric(size: int) -> Group:
    """All permutations. Its average keeps only the energy and the sum of the entries."""
    n = _indices(size, MAX_MATRIX_SIZE)
    size = len(n)
    swap = np.concatenate([n[:2][::-1], n[2:]])
    generators = _rows([np.roll(n, -1), swap], size)
    order = math.factorial(size)
    return Group("symmetric", size, generators, None, None, order, min(size, 2))


def affine(size: int) -> Group:
    """The maps n → an + b modulo `size`, a invertible: order p(p − 1) for a prime p."""
    n = _indices(size, MAX_MATRIX_SIZE)
    size = len(n)
    generators, units = [np.roll(n, -1)], {1}
    for a in range(2, size):
        if a not in units and math.gcd(a, size) == 1:
            generators.append(a * n % size)
            powers = {pow(a, k, size) for k in range(size)}
            units = {u * power % size for u in units for power in powers}
    divisors = int(np.sum(size % (n + 1) == 0))
    order = size * len(units)
    return Group("affine", size, _rows(generators, size), None, None, order, divisors)


def _hexagon(rings: int) -> np.ndarray:
    """Points east + j·north: the centre, then each ring clockwise from north."""
    corners = 1j * np.exp(-1j * np.pi / 3 * np.arange(8))
    points = [
        ring * corners[side] + step * corners[side + 2]
        for ring in range(1, whole_number("rings", rings, 1, _MAX_RINGS) + 1)
        for side in range(6)
        for step in range(ring)
    ]
    return np.array([0, *points])


def hexagonal_positions(rings: int = 1, spacing: float = 0.5) -> np.ndarray:
    """The (x, y, z) of the elements on which `hexagonal(rings)` acts."""
    points = in_range("spacing", spacing, 1e-9, 1e9) * _hexagon(rings)
    return np.column_stack([points.real, points.imag, np.zeros(len(points))])


def hexagonal(rings: int = 1) -> Group:
    """The 12 rotations and mirrors of a hexagonal array of 7, 19, 37, ... elements."""
    size = len(_hexagon(rings))
    turn, mirror = [0], [0]
    for radius in range(1, int(rings) + 1):
        ring = len(turn) + np.arange(6 * radius)
        turn.extend(np.roll(ring, -radius))
        mirror.extend(np.roll(ring[::-1], 1))
    generators = np.array([turn, mirror], np.int32)
    return Group("hexagonal", size, generators, None, None, 12)


def from_generators(generators: ArrayLike, name: str = "generators") -> Group:
    """The group that some permutations generate. It may be far too large to list."""
    rows = _matrices.permutations("generators", generators)
    whole_number("the number of generators", len(rows), 1, _MAX_GENERATORS)
    size = whole_number("a generator's length", rows.shape[1], 1, MAX_MATRIX_SIZE)
    return Group(name, size, rows)


def from_graph(graph: object, tolerance: float | None = None) -> Group:
    """Every permutation that leaves a graph, or any square matrix, unchanged.

    `graph` is a networkx graph or a matrix. Entries count as equal if steps of at most
    `tolerance` times the largest entry link them. The default is 1e-9, or 1e-5 for a
    matrix in single precision.
    """
    weights = _matrices.adjacency(graph)
    if tolerance is None:
        tolerance = _matrices.rounding(graph)
    found, order = automorphism_generators(
        weights, in_range("tolerance", tolerance, 0, 1)
    )
    size = len(weights)
    return Group("automorphisms", size, _rows(found, size), None, None, order)


def conjugate(group: Group, unitary: ArrayLike, name: str | None = None) -> Group:
    """The group of the UᴴgU. `unitary` is U, or the diagonal of a diagonal U."""
    u = _matrices.unitary("unitary", unitary, checked(group).size)
    inner = group.conjugator
    if inner is not None:
        u = inner * u if u.ndim == 1 else group._enter(u)
    return replace(group, name=name or f"conjugated {group.name}", conjugator=u)


def dechirp(size: int, mu: float) -> np.ndarray:
    """The diagonal of U(μ), exp(−jπμn²/size), which turns that chirp into a tone."""
    n = _indices(size)
    return np.exp(-1j * np.pi * in_range("mu", mu, -MAX_LENGTH, MAX_LENGTH) * n**2 / size)


def chirp(size: int, mu: float) -> Group:
    """The cyclic group conjugated to suit the chirp exp(jπμn²/size)."""
    return conjugate(cyclic(size), dechirp(size, mu), f"chirp:{mu:.12g}")


def catalogue(size: int) -> list[Group]:
    """The usual groups of order `size`: cyclic, each product of two, and Walsh's."""
    size = whole_number("size", size, 1, 2**16)
    found = [cyclic(size)]
    divisors = np.flatnonzero(size % np.arange(2, size) == 0) + 2
    found += [product(rows, size // rows) for rows in divisors]
    if size >= 8 and size.bit_count() == 1:
        found.append(elementary_abelian(2, size.bit_length() - 1))
    return found
