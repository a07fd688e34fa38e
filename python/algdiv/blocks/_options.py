# SPDX-License-Identifier: GPL-3.0-or-later
"""The checks that several blocks share."""

from .._checks import MAX_LENGTH, in_range, pair, whole_number
from ..algdiv_python import kernel

Range = tuple[float, float]


def length(samples: int) -> int:
    return whole_number("samples", samples, kernel.min_pulse_length, MAX_LENGTH)


def rates(mu_range: Range) -> Range:
    return pair("mu_range", mu_range)


def hertz(sample_rate: float) -> float:
    return in_range("sample_rate", sample_rate, 0, 1e15)


def thread_count(threads: int) -> int:
    return whole_number("threads", threads, 1, 64)
