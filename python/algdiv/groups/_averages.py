# SPDX-License-Identifier: GPL-3.0-or-later
"""Averages over a group, and over the orbit of an observation."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from .. import _matrices
from ._group import Group, checked


def average(x: ArrayLike, group: Group) -> np.ndarray:
    """F_G, the mean of (gx)(gx)ᴴ over the group and the snapshots: (M, M).

    `x` is (M,) or (M, L). The group is not listed, so its order does not matter.
    """
    x = _matrices.snapshots("x", x, checked(group).size)
    return group._kernel.average(x)


def reynolds(matrix: ArrayLike, group: Group) -> np.ndarray:
    """The mean of g·matrix·gᴴ: the nearest matrix that commutes with the group."""
    matrix = _matrices.square("matrix", matrix, checked(group).size)
    return group._kernel.project(matrix)


def spectrum(x: ArrayLike, group: Group) -> np.ndarray:
    """The power on each of the group's basis vectors, as `group_estimator` gives it."""
    x = _matrices.snapshots("x", x, checked(group).size)
    scale = float(abs(x).max()) or 1.0  # the fast transforms are single precision
    return np.asarray(group._kernel.spectrum(x / scale), float) * scale**2


def _images(x: ArrayLike, group: Group) -> Iterator[np.ndarray]:
    entered = checked(group)._enter(_matrices.snapshots("x", x, group.size))
    keep_real = np.isrealobj(x) and group.conjugator is None
    shape = np.shape(x)
    for element in group.elements():
        image = group._leave(entered[element]).reshape(shape)
        yield image.real if keep_real else image


def orbit(x: ArrayLike, group: Group) -> np.ndarray:
    """gx for each of `group.elements()`: (order, M) for an `x` of (M,)."""
    return np.array(list(_images(_matrices.finite("x", x, (1,)), group)))


def average_statistic(
    statistic: Callable[[np.ndarray], ArrayLike], x: ArrayLike, group: Group
) -> np.ndarray:
    """The mean of statistic(gx) over the group, which must be small enough to list."""
    total, count = np.zeros(()), 0
    for image in _images(x, group):
        total = total + np.asarray(statistic(image))
        count += 1
    return total / count


def cayley_matrix(x: ArrayLike, group: Group) -> np.ndarray:
    """The matrix whose column j is g_j·x: (M, order). C·Cᴴ / order is F_G."""
    return orbit(x, group).T
