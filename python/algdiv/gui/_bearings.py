# SPDX-License-Identifier: GPL-3.0-or-later
"""Bearings as the compass and the history read them and write them."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import _checks
from ._fields import Fields
from ._style import fixed

MAX_BEARINGS = 32
SIGMAS = 2  # an error wedge or bar reaches this many standard deviations each way


class Bearing(NamedTuple):
    """What a message does not give is NaN."""

    azimuth_deg: float
    sigma_deg: float
    elevation_deg: float
    power_db: float
    offset_hz: float

    @property
    def reach_deg(self) -> float:
        """Half the width of the error wedge."""
        return min(SIGMAS * self.sigma_deg, 180.0) if self.sigma_deg > 0 else 0.0


def read_bearings(message: Any) -> list[Bearing]:
    """The bearings of a `bearings` message, or the one of a pulse."""
    fields = Fields(message)
    if not fields.has("azimuth_deg"):
        raise ValueError("it has no azimuth_deg")
    columns = [fields.numbers(key) for key in Bearing._fields]
    count = len(columns[0])
    table = np.transpose([c if len(c) == count else [math.nan] * count for c in columns])
    found = table[np.isfinite(table[:, 0])][:MAX_BEARINGS]
    found[:, 0] %= 360
    return [Bearing(*row) for row in found.tolist()]


@dataclass(frozen=True)
class Scale:
    """How an azimuth is numbered: from `start_deg` through a full turn."""

    start_deg: int

    @classmethod
    def named(cls, name: str) -> "Scale":
        signed = _checks.one_of("scale", name, ("azimuth", "compass")) == "azimuth"
        return cls(-180 if signed else 0)

    @property
    def caption(self) -> str:
        span = "−180° to 180°" if self.start_deg else "0° to 360°"
        return f"Clockwise from forward, {span}."

    def value(self, azimuth_deg: float) -> float:
        return 180 - (180 - azimuth_deg) % 360 if self.start_deg else azimuth_deg % 360

    def text(self, azimuth_deg: float, decimals: int = 1) -> str:
        return fixed(self.value(round(azimuth_deg, decimals)), decimals, "°")
