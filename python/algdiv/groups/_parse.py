# SPDX-License-Identifier: GPL-3.0-or-later
"""Groups by name, as the blocks take them."""

import math
import re
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._checks import MAX_CHANNELS, MAX_LENGTH, whole_number
from . import _catalogue as catalogue
from ._group import Group

_Number = TypeVar("_Number", int, float)

_BY_SIZE: dict[str, Callable[[int], Group]] = {
    "trivial": catalogue.trivial,
    "reflection": catalogue.reflection,
    "cyclic": catalogue.cyclic,
    "dihedral": catalogue.dihedral,
    "symmetric": catalogue.symmetric,
    "affine": catalogue.affine,
}
_FORMS = (
    f"{', '.join(_BY_SIZE)}, product, product:4x2, walsh, elementary:3, chirp:0.5, "
    "hexagonal or generators:1 2 0;0 2 1"
)


def parse(spec: str | Group | ArrayLike, channels: int = 1, samples: int = 1) -> Group:
    """The group that `spec` names, on `samples` from each of `channels` in turn.

    `spec` may also be a Group, or a list of permutations that generate one.
    """
    channels = whole_number("channels", channels, 1, MAX_CHANNELS)
    samples = whole_number("samples", samples, 1, MAX_LENGTH)
    size = whole_number("channels × samples", channels * samples, 1, MAX_LENGTH)
    if isinstance(spec, Group):
        group = spec
    elif isinstance(spec, str):
        shape = [n for n in (channels, samples) if n > 1] or [1]
        group = _named(spec, shape)
    else:
        group = catalogue.from_generators(spec)
    if group.size != size:
        raise ValueError(
            f"group {group.name} acts on {group.size} points, "
            f"but an observation has {size}"
        )
    return group


def _named(spec: str, shape: list[int]) -> Group:
    name, _, detail = (part.strip() for part in spec.lower().partition(":"))
    size = math.prod(shape)
    if name in _BY_SIZE:
        return _BY_SIZE[name](_number(int, detail, spec) if detail else size)
    if name == "product":
        factors = [_number(int, f, spec) for f in re.split("[x×*]", detail) if detail]
        return catalogue.product(factors or shape)
    if name == "elementary" or (name == "walsh" and not detail):
        return _elementary(_number(int, detail or "2", spec), size)
    if name == "chirp":
        return _chirp(_number(float, detail, spec), shape)
    if name == "hexagonal" and not detail:
        return _hexagonal(size)
    if name == "generators":
        rows = [row.replace(",", " ").split() for row in detail.split(";") if row]
        return catalogue.from_generators(
            [[_number(int, n, spec) for n in r] for r in rows]
        )
    raise _unknown(spec)


def _unknown(spec: str) -> ValueError:
    return ValueError(f"group must be written like {_FORMS}, not {spec!r:.60}")


def _number(kind: Callable[[str], _Number], text: str, spec: str) -> _Number:
    try:
        return kind(text)
    except ValueError:
        raise _unknown(spec) from None


def _elementary(prime: int, size: int) -> Group:
    rank = round(math.log(size, whole_number("prime", prime, 2, MAX_LENGTH)))
    if rank == 0 or prime**rank != size:
        raise ValueError(
            f"group elementary:{prime} needs a power of {prime} points, not {size}"
        )
    return catalogue.elementary_abelian(prime, rank)


def _chirp(mu: float, shape: list[int]) -> Group:
    diagonal = np.tile(catalogue.dechirp(shape[-1], mu), math.prod(shape[:-1]))
    return catalogue.conjugate(catalogue.product(shape), diagonal, f"chirp:{mu:.12g}")


def _hexagonal(size: int) -> Group:
    rings = math.isqrt(size // 3)
    if rings == 0 or size != 1 + 3 * rings * (rings + 1):
        raise ValueError(f"group hexagonal needs 7, 19, 37, ... points, not {size}")
    return catalogue.hexagonal(rings)
