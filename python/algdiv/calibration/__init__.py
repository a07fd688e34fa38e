# SPDX-License-Identifier: GPL-3.0-or-later
"""Each channel's delay, gain and phase: learning, correcting, saving and loading them."""

from ._calibration import Calibration, learn
from ._reading import load

__all__ = ["Calibration", "learn", "load"]
