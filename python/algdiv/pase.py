# SPDX-License-Identifier: GPL-3.0-or-later
"""Permutation-averaged spectral estimation: averages over part of a group."""

from collections.abc import Callable, Iterator
from itertools import count as _count
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from . import _matrices, groups
from ._checks import one_of, whole_number

__all__ = ["ORDERINGS", "average", "average_over", "permutations"]

ORDERINGS = ("random", "sjt", "lehmer", "heap")
_MAX_ENTRIES = 2**24

_Seed = int | np.random.Generator | None


def permutations(
    size: int,
    count: int,
    ordering: str = "random",
    start: ArrayLike | None = None,
    seed: _Seed = None,
) -> np.ndarray:
    """`count` permutations, (count, size), from `start` or else from a random one.

    Each follows from the last by a fresh draw ("random"), a swap of neighbours ("sjt",
    for Steinhaus-Johnson-Trotter), a step in dictionary order ("lehmer") or a swap of
    any two ("heap"). The last three visit all size! permutations, then repeat them.
    """
    size = whole_number("size", size, 1, groups.MAX_MATRIX_SIZE)
    count = whole_number("count", count, 1, _MAX_ENTRIES // size)
    one_of("ordering", ordering, ORDERINGS)
    rng = np.random.default_rng(seed)
    first = rng.permutation(size)
    if start is not None:
        first = _matrices.permutation("start", start, size)
    rows = np.tile(first.astype(np.int32), (count, 1))
    if ordering == "random":
        rows[1:] = rng.permuted(rows[1:], axis=1)
        return rows
    walks = (row for _ in _count() for row in _WALKS[ordering]([*map(int, first)]))
    for index, row in enumerate(islice(walks, count)):
        rows[index] = row
    return rows


def average_over(x: ArrayLike, permutations: ArrayLike) -> np.ndarray:
    """The mean of x[p]·x[p]ᴴ over the given permutations and the snapshots: (M, M)."""
    x = _matrices.snapshots("x", x)
    return _mean_outer(x, _matrices.permutations("permutations", permutations, len(x)))


def average(
    x: ArrayLike, count: int, ordering: str | groups.Group = "random", seed: _Seed = None
) -> np.ndarray:
    """The estimate from `count` permutations of `x`, which is (M,) or (M, L).

    `ordering` is one of ORDERINGS, or a Group. A group gives its own elements in turn,
    so that its order gives F_G; past that, random permutations follow.
    """
    if not isinstance(ordering, groups.Group):
        x = _matrices.snapshots("x", x)
        return _mean_outer(x, permutations(len(x), count, ordering, seed=seed))
    group = ordering
    x = _matrices.snapshots("x", x, group.size)
    rows = permutations(group.size, count, seed=seed)
    own = group.elements()[: len(rows)]
    rows[: len(own)] = own
    half = group._leave(_mean_outer(group._enter(x), rows))
    return group._leave(half.conj().T)


def _mean_outer(x: np.ndarray, rows: np.ndarray) -> np.ndarray:
    whole_number("the length of x", len(x), 1, groups.MAX_MATRIX_SIZE)
    total = np.zeros((len(x), len(x)), complex)
    for snapshot in x.T:
        images = snapshot[rows]
        total += images.T @ images.conj()
    return total / (len(rows) * x.shape[1])


def _plain_changes(items: list[int]) -> Iterator[list[int]]:
    # Counter k says how far item k has moved through the k items before it.
    moved, forward = [0] * len(items), [True] * len(items)
    while True:
        yield items
        k, shift = len(items) - 1, 0
        while k and moved[k] == (k if forward[k] else 0):
            shift += forward[k]
            forward[k] = not forward[k]
            k -= 1
        if not k:
            return
        a = k - moved[k] + shift
        moved[k] += 1 if forward[k] else -1
        b = k - moved[k] + shift
        items[a], items[b] = items[b], items[a]


def _dictionary_order(items: list[int]) -> Iterator[list[int]]:
    while True:
        yield items
        pivot = len(items) - 2
        while pivot >= 0 and items[pivot] > items[pivot + 1]:
            pivot -= 1
        items[pivot + 1 :] = sorted(items[pivot + 1 :])
        if pivot >= 0:
            k = next(k for k in range(pivot, len(items)) if items[k] > items[pivot])
            items[pivot], items[k] = items[k], items[pivot]


def _heap_swaps(items: list[int]) -> Iterator[list[int]]:
    swaps = [0] * len(items)
    while True:
        yield items
        k = 1
        while k < len(items) and swaps[k] == k:
            swaps[k] = 0
            k += 1
        if k == len(items):
            return
        other = swaps[k] if k % 2 else 0
        items[other], items[k] = items[k], items[other]
        swaps[k] += 1


_WALKS: dict[str, Callable[[list[int]], Iterator[list[int]]]] = {
    "sjt": _plain_changes,
    "lehmer": _dictionary_order,
    "heap": _heap_swaps,
}
