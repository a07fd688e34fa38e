# SPDX-License-Identifier: GPL-3.0-or-later
"""Families of conjugated cyclic groups, and the search for the member with the best ψ."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _matrices, diagnostics, groups, pulses
from .._checks import numeric_array, whole_number

Unitaries = Callable[[Any], ArrayLike]

_MAX_ENTRIES = 2**22
_MAX_MEMBERS = 2**14
_SWEPT_SNAPSHOTS = 3


@dataclass(frozen=True)
class Fit:
    """The best member, out of about `cells` and refined in `refined` dimensions."""

    group: groups.Group
    parameter: Any
    psi: float
    cells: float
    refined: int

    def cost(self, samples: int) -> float:
        """What its likelihood owes, in nats, for having been fitted to the same data."""
        snr = samples * self.psi / max(1 - self.psi, 1e-9)
        return math.log(self.cells) + self.refined / 2 * math.log1p(snr)


class Chirps:
    """Every chirp rate up to ±1.5 and every carrier, searched by `pulses.sweep`."""

    def __init__(self, size: int) -> None:
        whole_number("the length of an observation, for the chirp family", size, 8, 2**16)
        self._cyclic = groups.cyclic(size)

    def fit(self, x: np.ndarray) -> Fit:
        strongest = np.argsort(-np.linalg.norm(x, axis=0))[:_SWEPT_SNAPSHOTS]
        fits = [self._fit_to(x[:, k], x) for k in strongest if x[:, k].any()]
        return max(fits, key=lambda fit: fit.psi)

    def _fit_to(self, snapshot: np.ndarray, x: np.ndarray) -> Fit:
        size = len(x)
        found = pulses.sweep(snapshot)
        # The sweep's frequency is the one at the centre; this moves it onto a DFT bin.
        cycles = (found.frequency * size - found.mu * (size - 1) / 2 + 0.5) % 1 - 0.5
        tuning = np.exp(-2j * np.pi * cycles * np.arange(size) / size)
        unitary = groups.dechirp(size, found.mu) * tuning
        group = groups.conjugate(self._cyclic, unitary, "chirp")
        return Fit(group, float(found.mu), diagnostics.psi(x, group), size, 2)


class Grid:
    """The cyclic group conjugated by `unitary(θ)` for each θ in `parameters`."""

    def __init__(
        self,
        size: int,
        unitary: Unitaries,
        parameters: ArrayLike,
        name: str,
        refine: bool,
    ) -> None:
        self._cyclic, self._unitary, self._name = groups.cyclic(size), unitary, name
        grid = self._parameters = numeric_array("parameters", parameters, (1, 2))
        self._refine = refine and grid.dtype.kind == "f" and grid.ndim == 1
        entries = self._checked(grid[0]).size
        limit = min(_MAX_MEMBERS, _MAX_ENTRIES // entries)
        whole_number("the number of parameters", len(grid), 1, limit)
        members = [self._checked(value) for value in grid]
        if len({u.ndim for u in members}) > 1:
            raise ValueError("family must return only matrices, or only diagonals")
        self._members = np.array(members)

    def _checked(self, value: Any) -> np.ndarray:
        size = self._cyclic.size
        return _matrices.unitary(f"family({value})", self._unitary(value), size)

    def curve(self, x: np.ndarray) -> np.ndarray:
        return _concentrations(x, self._members)

    def fit(self, x: np.ndarray) -> Fit:
        curve = self.curve(x)
        best = int(np.argmax(curve))
        value, member = self._parameters[best].tolist(), self._members[best]
        refine = self._refine and len(curve) > 1
        if refine:
            between = self._between_neighbours(x, value)
            if self._psi(x, between) > curve[best] + 1e-9:
                value, member = between, self._checked(between)
        group = groups.conjugate(self._cyclic, member, self._name)
        return Fit(group, value, diagnostics.psi(x, group), len(curve), int(refine))

    def _psi(self, x: np.ndarray, value: float) -> float:
        return float(_concentrations(x, self._checked(value)[None])[0])

    def _between_neighbours(self, x: np.ndarray, value: float) -> float:
        from scipy.optimize import minimize_scalar

        grid = self._parameters
        low = max(grid[grid < value], default=value)
        high = min(grid[grid > value], default=value)
        best = minimize_scalar(
            lambda theta: -self._psi(x, theta),
            bounds=(low, high),
            method="bounded",
            options={"xatol": 1e-3 * (high - low)},
        )
        return float(best.x)


def _concentrations(x: np.ndarray, unitaries: np.ndarray) -> np.ndarray:
    """ψ under a stack of unitaries, or of their diagonals, at once."""
    powers = np.zeros(unitaries.shape[:2])
    for snapshot in x.T:
        turned = unitaries * snapshot if unitaries.ndim == 2 else unitaries @ snapshot
        powers += abs(np.fft.fft(turned)) ** 2
    return powers.max(axis=1) / (powers.sum(axis=1) if x.any() else np.nan)


def make(
    size: int, family: str | Unitaries, parameters: ArrayLike | None, refine: bool
) -> Chirps | Grid:
    if family == "chirp" and parameters is None:
        return Chirps(size)
    return _grid(size, family, parameters, refine)


def _grid(
    size: int, family: str | Unitaries, parameters: ArrayLike | None, refine: bool
) -> Grid:
    if not callable(family) and family != "chirp":
        raise ValueError(
            "family must be 'auto', 'none', 'chirp' or a function that returns a "
            f"unitary, not {family!r:.60}"
        )
    if parameters is None:
        raise ValueError("parameters must list the values at which to try the family")
    if callable(family):
        return Grid(size, family, parameters, "family", refine)
    return Grid(size, lambda mu: groups.dechirp(size, mu), parameters, "chirp", refine)


def psi_curve(x: ArrayLike, family: str | Unitaries, parameters: ArrayLike) -> np.ndarray:
    """ψ of `x` under the cyclic group conjugated by `family(θ)`, at each θ given."""
    x = _matrices.snapshots("x", x)
    return _grid(len(x), family, parameters, refine=False).curve(x)
