# SPDX-License-Identifier: GPL-3.0-or-later
"""A permutation group held as its generators, perhaps conjugated by a unitary."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..algdiv_python import kernel
from . import _isotypic

MAX_MATRIX_SIZE = 4096
MAX_LISTED_ORDER = 100_000
_MAX_LISTED_INDICES = MAX_MATRIX_SIZE**2


@dataclass(frozen=True, eq=False, repr=False)
class Group:
    """A finite group acting on vectors of `size` entries.

    The functions of `groups` make one, and check what they are given.

    `generators` has a permutation per row. `factors` is set if the group is the product
    of those cyclic groups, shifting an array of that shape. `conjugator` is None, a
    unitary U, or the diagonal of one.
    """

    name: str
    size: int
    generators: np.ndarray
    factors: tuple[int, ...] | None = None
    conjugator: np.ndarray | None = None
    _known_order: int | None = None
    _known_commutant: int | None = None

    def __post_init__(self) -> None:
        for array in (self.generators, self.conjugator):
            if array is not None:
                array.setflags(write=False)

    def __repr__(self) -> str:
        return f"<Group {self.name} on {self.size} points>"

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k != "_kernel"}

    @cached_property
    def order(self) -> int:
        """The number of elements, found without listing a large group."""
        if self._known_order is not None:
            return self._known_order
        listed = _closure(self.generators, min(1024, _MAX_LISTED_INDICES // self.size))
        return _large_order(self.generators) if listed is None else len(listed)

    @cached_property
    def orbits(self) -> tuple[tuple[int, ...], ...]:
        """The sets of indices that the permutations mix, each in rising order."""
        from scipy.sparse import coo_matrix, csgraph

        targets = self.generators.ravel()
        sources = np.tile(np.arange(self.size), len(self.generators))
        links = np.ones(len(targets), bool), (sources, targets)
        _, labels = csgraph.connected_components(coo_matrix(links, (self.size,) * 2))
        members = np.argsort(labels, kind="stable")
        parts = np.split(members, np.cumsum(np.bincount(labels))[:-1])
        return tuple(sorted(tuple(map(int, part)) for part in parts))

    @property
    def commutant_dimension(self) -> int:
        """The dimension of the space of matrices that commute with every element."""
        return self._known_commutant or int(self._kernel.commutant_dimension)

    @property
    def d_eff(self) -> float:
        """size² / commutant_dimension: how many snapshots one average is worth."""
        return self.size**2 / self.commutant_dimension

    @property
    def is_abelian(self) -> bool:
        return all(
            np.array_equal(p[self.generators], self.generators[:, p])
            for p in self.generators
        )

    @property
    def irreps(self) -> tuple[tuple[int, int], ...]:
        """The (dimension, multiplicity) of each irreducible representation present."""
        if self.factors is not None:
            return ((1, 1),) * self.size
        return tuple(sorted((b.dimension, b.multiplicity) for b in self._blocks))

    def transform(self) -> np.ndarray:
        """The unitary T for which |Tx|² is the group's spectrum of x."""
        if self.factors is None or self.size > MAX_MATRIX_SIZE:
            return self._kernel.basis().astype(complex)
        grid = self._enter(np.eye(self.size)).reshape(*self.factors, -1)
        turned = np.fft.fftn(grid, axes=range(len(self.factors)), norm="ortho")
        return turned.reshape(self.size, -1)

    def pair_orbits(self) -> np.ndarray:
        """A label for each index pair (i, j), the same along each orbit of pairs."""
        return self._kernel.pair_orbits()

    def elements(self) -> np.ndarray:
        """All permutations, (order, size), the identity first. Refuses a large group."""
        limit = min(MAX_LISTED_ORDER, _MAX_LISTED_INDICES // self.size)
        if (self._known_order or 1) <= limit:
            if self.factors is not None:
                return _shifts(self.factors)
            if (listed := _closure(self.generators, limit)) is not None:
                return listed
        raise ValueError(
            f"group {self.name} is too large to list: on {self.size} points its order "
            f"must be at most {limit}. groups.average and groups.reynolds need no list"
        )

    def _has_order(self, order: int) -> bool:
        """Quick even where finding the order of a huge group would not be."""
        if self._known_order is not None:
            return self._known_order == order
        listed = _closure(self.generators, order)
        return listed is not None and len(listed) == order

    @cached_property
    def _kernel(self) -> Any:
        return kernel.group_average(
            self.size, self.generators, self.factors or (), self.conjugator
        )

    @cached_property
    def _blocks(self) -> list[_isotypic.Block]:
        """The blocks of the permutations, without the conjugator."""
        plain = kernel.group_average(self.size, self.generators)
        return _isotypic.split(plain.project, self.size)

    def _enter(self, x: np.ndarray) -> np.ndarray:
        """Ux for (size, L) data: the coordinates in which the group permutes."""
        u = self.conjugator
        if u is None:
            return x
        return u[:, None] * x if u.ndim == 1 else u @ x

    def _leave(self, x: np.ndarray) -> np.ndarray:
        """Uᴴx for (..., size, L) data."""
        u = self.conjugator
        if u is None:
            return x
        return u.conj()[:, None] * x if u.ndim == 1 else u.conj().T @ x


def checked(group: object) -> Group:
    if not isinstance(group, Group):
        raise ValueError(f"group must be a Group, such as cyclic(8), not {group!r:.60}")
    return group


def _closure(generators: np.ndarray, limit: int) -> np.ndarray | None:
    """The elements, breadth first, or None if there are more than `limit`."""
    found = [np.arange(generators.shape[1], dtype=np.int32).tobytes()]
    seen = set(found)
    for element in found:
        for row in np.frombuffer(element, np.int32)[generators]:
            if (key := row.tobytes()) not in seen:
                seen.add(key)
                found.append(key)
        if len(found) > limit:
            return None
    return np.frombuffer(bytearray().join(found), np.int32).reshape(len(found), -1)


def _large_order(generators: np.ndarray) -> int:
    from sympy.combinatorics import Permutation, PermutationGroup

    group = PermutationGroup([Permutation(p) for p in generators.tolist()])
    # Either test, if it passes, lets order() skip the stabiliser chain.
    _ = group.is_symmetric or group.is_alternating
    return int(group.order())


def _shifts(factors: tuple[int, ...]) -> np.ndarray:
    """The addition table of a product of cyclic groups."""
    table = np.zeros((1, 1), np.int32)
    for n in factors:
        steps = np.arange(n, dtype=np.int32)
        sums = (steps[:, None] + steps) % n
        table = (n * table[:, None, :, None] + sums[:, None]).reshape(len(table) * n, -1)
    return table
