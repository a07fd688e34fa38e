# SPDX-License-Identifier: GPL-3.0-or-later
"""A pulse's sweeps and hops, one by one."""

from ..algdiv_python import _pulse_splitter
from ._options import hertz


class pulse_splitter(_pulse_splitter):
    """Cuts each pulse PDU into a PDU per sweep or frequency hop.

    Both message ports are `pulses`. `sample_rate`, in Hz, serves where a PDU has none.
    """

    def __init__(self, sample_rate: float = 0, drop_when_full: bool = False) -> None:
        super().__init__(hertz(sample_rate), bool(drop_when_full))

    def set_sample_rate(self, sample_rate: float) -> None:
        super().set_sample_rate(hertz(sample_rate))
