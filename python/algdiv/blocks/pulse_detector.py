# SPDX-License-Identifier: GPL-3.0-or-later
"""From streams to a PDU per pulse."""

import numpy as np

from .._checks import MAX_CHANNELS, MAX_LENGTH, in_range, one_of, whole_number
from ..algdiv_python import _pulse_detector, kernel
from ._options import Range, hertz, rates


class pulse_detector(_pulse_detector):
    """Finds the pulses in one stream, or in an array's streams.

    Message `pulses` has a PDU per pulse. The optional outputs are the inputs, with the
    tags pulse_start and pulse_end. Lengths are in samples, and `false_alarm_rate` is per
    sample. With `window`, each window of that length is tested by its psi, found by
    `search` within `mu_range`; with `span=(start, count)`, that stretch is the one pulse.
    """

    def __init__(
        self,
        channels: int = 1,
        sample_rate: float = 0,
        frequency: float = 0,
        false_alarm_rate: float = 1e-8,
        min_snr_db: float = 0,
        min_length: int = 16,
        max_length: int = MAX_LENGTH,
        min_gap: int = 16,
        window: int = 0,
        search: str = "auto",
        mu_range: Range = (-1.5, 1.5),
        span: tuple[int, int] | None = None,
        drop_when_full: bool = False,
    ) -> None:
        shortest = kernel.min_pulse_length
        super().__init__(
            whole_number("channels", channels, 1, MAX_CHANNELS),
            hertz(sample_rate),
            _frequency(frequency),
            _false_alarm_rate(false_alarm_rate),
            in_range("min_snr_db", min_snr_db, -6, 40),
            whole_number("min_length", min_length, shortest, MAX_LENGTH),
            whole_number("max_length", max_length, shortest, MAX_LENGTH),
            whole_number("min_gap", min_gap, 1, 1 << 16),
            whole_number("window", window, 0, MAX_LENGTH),
            one_of("search", search, ("auto", "exhaustive", "paper")),
            rates(mu_range),
            None if span is None else _span(span),
            bool(drop_when_full),
        )

    def set_sample_rate(self, sample_rate: float) -> None:
        super().set_sample_rate(hertz(sample_rate))

    def set_frequency(self, frequency: float) -> None:
        super().set_frequency(_frequency(frequency))

    def set_false_alarm_rate(self, false_alarm_rate: float) -> None:
        super().set_false_alarm_rate(_false_alarm_rate(false_alarm_rate))


def _frequency(frequency: float) -> float:
    return in_range("frequency", frequency, -1e15, 1e15)


def _false_alarm_rate(rate: float) -> float:
    return in_range("false_alarm_rate", rate, 1e-30, 1e-3)


def _span(span: tuple[int, int]) -> tuple[int, int]:
    if np.shape(span) != (2,):
        raise ValueError(f"span must be (start, count), not {span!r}")
    return (
        whole_number("the span's start", span[0], 0, 1e18),
        whole_number("the span's count", span[1], 1, MAX_LENGTH),
    )
