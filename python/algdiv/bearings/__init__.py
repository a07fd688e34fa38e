# SPDX-License-Identifier: GPL-3.0-or-later
"""Bearings of signals picked out by frequency, by band, or as a pulse."""

from ._estimate import Emitters, in_band, of_pulse, per_frequency

__all__ = ["Emitters", "in_band", "of_pulse", "per_frequency"]
