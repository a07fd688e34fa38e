# SPDX-License-Identifier: GPL-3.0-or-later
"""A bearing for each pulse."""

from typing import Any

from .. import arrays
from .._checks import pair
from ..algdiv_python import _pulse_bearing
from ..bearings._arguments import Pair, search


class pulse_bearing(_pulse_bearing):
    """Adds its bearing to each pulse of an array. Both message ports are `pulses`.

    A PDU must hold every element's channel. It leaves with azimuth_deg and sigma_deg,
    and with elevation_deg if that is searched; they are NaN if it has no bearing.

    `drop_when_full` drops, and counts in `dropped()`, the pulses that a consumer is too
    slow for. The other arguments are those of `bearings.of_pulse`.
    """

    def __init__(
        self,
        array: Any = "ula:4:0.5",
        mu_range: Pair = (-1.5, 1.5),
        *,
        drop_when_full: bool = False,
        **options: Any,
    ) -> None:
        array = arrays.parse(array)
        self._search = options
        super().__init__(
            array,
            search(array, options).options(),
            *pair("mu_range", mu_range),
            bool(drop_when_full),
        )

    def set_array(self, array: Any) -> None:
        array = arrays.parse(array)
        self._set_array(array, search(array, self._search).options())
