# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's four stages: a family, the order filter, the sweep, and the library."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _matrices, diagnostics, groups
from .._checks import in_range, one_of, whole_number
from . import _families
from ._likelihood import held_out_likelihood

CRITERIA = ("auto", "cross_validation", "psi")

Library = Sequence[groups.Group | str | ArrayLike]

MAX_SIZE = 4096
_MAX_LIBRARY = 1024
_TIE = 1e-6


@dataclass(frozen=True)
class Match:
    """The best `group`, with its `psi`.

    `stage` is 3 if it came from the family, at `parameter`, and 4 if from the library.
    `structured` is False if white noise explains the data as well; the group then means
    nothing. `scores` has the criterion's value for each of `candidates`. `rejected` holds
    what the order filter took out.
    """

    group: groups.Group
    parameter: Any
    psi: float
    stage: int
    structured: bool
    candidates: tuple[groups.Group, ...]
    scores: np.ndarray
    rejected: tuple[groups.Group, ...]


class Matcher:
    """The pipeline for observations of `size` entries. Call it on each.

    1. `family` is "chirp", "none", or a function from θ to a unitary U(θ) or its
       diagonal. "auto" is "chirp", unless a library is given.
    2. `order_filter` drops the groups of `library` whose order is not M.
    3. ψ is maximised over `parameters`, and with `refine` between them if floats.
       If it reaches `accept_psi`, the search ends there.
    4. That group competes with the library by `criterion`: "psi", "cross_validation"
       (`held_out_likelihood`), or "auto", which is the same but accepts one snapshot.

    White noise is called structured with a probability of at most about `false_alarm`.
    """

    def __init__(
        self,
        size: int,
        family: str | _families.Unitaries | None = "auto",
        parameters: ArrayLike | None = None,
        library: Library | None = None,
        criterion: str = "auto",
        order_filter: bool = True,
        accept_psi: float | None = None,
        refine: bool = True,
        false_alarm: float = 0.001,
    ) -> None:
        self.size = whole_number("the length of an observation", size, 2, MAX_SIZE)
        self.criterion = one_of("criterion", criterion, CRITERIA)
        self._accept_psi = (
            math.inf if accept_psi is None else in_range("accept_psi", accept_psi, 0, 1)
        )
        self._false_alarm = in_range("false_alarm", false_alarm, 1e-15, 1)
        if family == "auto":
            usual = library is None and self.size >= 8
            family = "chirp" if usual or parameters is not None else None
        self._family = None
        if family is not None and family != "none":
            self._family = _families.make(self.size, family, parameters, refine)
        listed = _read_library(library, self.size)
        self._library = [g for g in listed if not order_filter or g._has_order(self.size)]
        self._rejected = tuple(g for g in listed if g not in self._library)
        if not self._library and self._family is None:
            raise ValueError(
                f"library has no group of order {self.size}; "
                "order_filter=False admits any order"
            )
        for group in self._library:
            _ = group.irreps  # refuses now a group that is too large to score

    def __call__(self, x: ArrayLike) -> Match:
        x = _matrices.snapshots("x", x, self.size)
        criterion = self.criterion
        if criterion == "cross_validation" and x.shape[1] < 2:
            raise ValueError("criterion 'cross_validation' needs at least 2 snapshots")
        if not x.any():
            raise ValueError("x is all zeros, which every group matches")
        x = np.asarray(x / abs(x).max())
        fit = self._family.fit(x) if self._family else None
        candidates = [] if fit and fit.psi >= self._accept_psi else list(self._library)
        evidence = [held_out_likelihood(x, group) for group in candidates]
        if fit:
            candidates.append(fit.group)
            evidence.append(held_out_likelihood(x, fit.group) - fit.cost(x.size))
        scores = np.array(evidence)
        if criterion == "psi":
            scores = np.array([diagnostics.psi(x, group) for group in candidates])
        best = int(np.argmax(scores >= scores.max() - _TIE))
        group = candidates[best]
        winner = fit if fit and group is fit.group else None
        return Match(
            group=group,
            parameter=winner.parameter if winner else None,
            psi=diagnostics.psi(x, group),
            stage=3 if winner else 4,
            structured=max(evidence) > math.log(len(candidates) / self._false_alarm),
            candidates=tuple(candidates),
            scores=scores,
            rejected=self._rejected,
        )


def _read_library(library: Library | None, size: int) -> list[groups.Group]:
    if library is None:
        library = [*groups.catalogue(size), "dihedral", "reflection", "trivial"]
    if isinstance(library, str | groups.Group):
        library = [library]
    whole_number("the number of groups in library", len(library), 0, _MAX_LIBRARY)
    return [groups.parse(group, samples=size) for group in library]


def match(
    x: ArrayLike,
    family: str | _families.Unitaries | None = "auto",
    parameters: ArrayLike | None = None,
    **options: Any,
) -> Match:
    """The group that best suits `x`, (M,) or (M, L). The options are `Matcher`'s."""
    x = _matrices.snapshots("x", x)
    return Matcher(len(x), family, parameters, **options)(x)
