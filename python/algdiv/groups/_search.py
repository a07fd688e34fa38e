# SPDX-License-Identifier: GPL-3.0-or-later
"""All permutations that commute with a matrix, by individualisation and refinement.

Equal entries get one colour. Vertices are split by the colours around them until nothing
changes; then one vertex of a class is singled out, and so on down to single vertices.
Trying the other vertices of each class in its place gives a stabiliser chain, and with
it generators and the order. The group is never listed.
"""

import numpy as np

MAX_VERTICES = 256
_MAX_STEPS = 200_000


def automorphism_generators(
    matrix: np.ndarray, tolerance: float
) -> tuple[list[np.ndarray], int]:
    """Generators of {p : matrix[p][:, p] == matrix}, and the order of that group."""
    if len(matrix) > MAX_VERTICES:
        raise ValueError(
            f"the automorphism search takes at most {MAX_VERTICES} vertices, "
            f"not {len(matrix)}"
        )
    gap = tolerance * abs(matrix).max()
    colours = _levels(matrix.real, gap) * matrix.size + _levels(matrix.imag, gap)
    search = _Search(colours)
    generators: list[np.ndarray] = []
    order = 1
    for depth in reversed(range(len(search.path) - 1)):
        base, *others = _first_class(search.path[depth])
        reached = {base}
        for vertex in others:
            if vertex not in reached:
                found = search.extend(depth, search.path[depth], vertex)
                if found is not None:
                    generators.append(found)
                    reached = _orbit(reached, generators)
        order *= len(reached)
    return generators, order


def _levels(values: np.ndarray, gap: float) -> np.ndarray:
    """A number for each run of sorted values whose steps are at most `gap`."""
    ranked = np.sort(values, axis=None)
    return np.searchsorted(ranked[1:][np.diff(ranked) > gap], values, side="right")


def _scramble(values: np.ndarray) -> np.ndarray:
    """A hash of each value. A collision only weakens the pruning."""
    hashed = values.astype(np.uint64) + np.uint64(1)
    for _ in range(2):
        hashed = hashed * np.uint64(0x9E3779B97F4A7C15)
        hashed ^= hashed >> np.uint64(29)
    return hashed


def _orbit(points: set[int], generators: list[np.ndarray]) -> set[int]:
    table = np.array(generators)
    reached, frontier = set(points), points
    while frontier:
        frontier = set(table[:, list(frontier)].ravel().tolist()) - reached
        reached |= frontier
    return reached


def _first_class(labels: np.ndarray) -> list[int]:
    """The vertices of the first class that has several."""
    shared = np.flatnonzero(np.bincount(labels) > 1)
    return [*map(int, np.flatnonzero(labels == shared[0]))] if len(shared) else []


class _Search:
    def __init__(self, colours: np.ndarray) -> None:
        self._colours = colours
        self._edges = _scramble(_scramble(colours) + 3 * _scramble(colours.T + 1))
        self._steps = 0
        self.path = [self._refine(np.unique(np.diag(colours), return_inverse=True)[1])]
        while vertices := _first_class(self.path[-1]):
            self.path.append(self._single_out(self.path[-1], vertices[0]))

    def _refine(self, labels: np.ndarray) -> np.ndarray:
        while True:
            around = np.unique(self._edges @ _scramble(labels), return_inverse=True)[1]
            finer = np.unique(labels * len(labels) + around, return_inverse=True)[1]
            if finer.max() == len(np.unique(labels)) - 1:
                return finer
            labels = finer

    def _single_out(self, labels: np.ndarray, vertex: int) -> np.ndarray:
        self._steps += 1
        if self._steps > _MAX_STEPS:
            raise ValueError(f"the automorphism search gave up after {_MAX_STEPS} steps")
        split = 2 * labels + 1
        split[vertex] -= 1
        return self._refine(split)

    def extend(self, depth: int, labels: np.ndarray, vertex: int) -> np.ndarray | None:
        """An automorphism that takes the path's choice at `depth` to `vertex`."""
        labels, model = self._single_out(labels, vertex), self.path[depth + 1]
        if not np.array_equal(np.bincount(labels), np.bincount(model)):
            return None
        guess = np.empty(len(labels), np.int32)
        guess[np.argsort(model, kind="stable")] = np.argsort(labels, kind="stable")
        if np.array_equal(self._colours[guess][:, guess], self._colours):
            return guess
        for choice in _first_class(labels):
            if (found := self.extend(depth + 1, labels, choice)) is not None:
                return found
        return None
