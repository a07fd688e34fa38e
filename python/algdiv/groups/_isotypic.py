# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks into which a permutation group splits the space it acts on."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

MAX_SIZE = 1024


@dataclass(frozen=True)
class Block:
    """The copies of one irreducible representation; `basis`'s columns span them."""

    dimension: int
    multiplicity: int
    basis: np.ndarray


def split(project: Callable[[np.ndarray], np.ndarray], size: int) -> list[Block]:
    """The blocks, given the projection onto the commutant.

    The eigenspaces of one generic matrix of the commutant are irreducible. A second such
    matrix links two of them exactly if they are copies of each other.
    """
    from scipy.sparse.csgraph import connected_components

    if size > MAX_SIZE:
        raise ValueError(
            f"only a group on at most {MAX_SIZE} points, or a product of cyclic groups, "
            f"can be split into irreducible parts; this one acts on {size}"
        )
    parts = np.random.default_rng(0).standard_normal((2, 2, size, size))
    first, second = (project(m + m.conj().T) for m in parts[0] + 1j * parts[1])
    values, vectors = np.linalg.eigh(first)
    spaces = np.cumsum(np.diff(values, prepend=values[0]) > 1e-10)
    linked = abs(vectors.conj().T @ second @ vectors) > 1e-6
    count, labels = connected_components(linked | (spaces[:, None] == spaces))
    blocks = []
    for members in (labels == label for label in range(count)):
        copies = len(set(spaces[members]))
        blocks.append(Block(int(members.sum()) // copies, copies, vectors[:, members]))
    return blocks
