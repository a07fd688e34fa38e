# SPDX-License-Identifier: GPL-3.0-or-later
"""Blind group matching: which group suits these snapshots?

m = matching.match(x)    # m.group, m.parameter, m.psi, m.structured
"""

from ._families import psi_curve
from ._likelihood import held_out_likelihood
from ._pipeline import CRITERIA, MAX_SIZE, Match, Matcher, match

__all__ = [
    "CRITERIA",
    "MAX_SIZE",
    "Match",
    "Matcher",
    "held_out_likelihood",
    "match",
    "psi_curve",
]
