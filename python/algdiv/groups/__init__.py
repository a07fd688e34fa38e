# SPDX-License-Identifier: GPL-3.0-or-later
"""Finite groups that act on an observation, and averages over them.

    F = groups.average(x, groups.cyclic(8))

A permutation `p` acts as `x[p]`. A group conjugated by U has the elements UᴴPU, so U
multiplies the data first.
"""

from ._averages import (
    average,
    average_statistic,
    cayley_matrix,
    orbit,
    reynolds,
    spectrum,
)
from ._catalogue import (
    affine,
    catalogue,
    chirp,
    conjugate,
    cyclic,
    dechirp,
    dihedral,
    elementary_abelian,
    from_generators,
    from_graph,
    hexagonal,
    hexagonal_positions,
    product,
    reflection,
    symmetric,
    trivial,
)
from ._group import MAX_LISTED_ORDER, MAX_MATRIX_SIZE, Group
from ._parse import parse

__all__ = [
    "MAX_LISTED_ORDER",
    "MAX_MATRIX_SIZE",
    "Group",
    "affine",
    "average",
    "average_statistic",
    "catalogue",
    "cayley_matrix",
    "chirp",
    "conjugate",
    "cyclic",
    "dechirp",
    "dihedral",
    "elementary_abelian",
    "from_generators",
    "from_graph",
    "hexagonal",
    "hexagonal_positions",
    "orbit",
    "parse",
    "product",
    "reflection",
    "reynolds",
    "spectrum",
    "symmetric",
    "trivial",
]
