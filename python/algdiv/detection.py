# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the pulses in an array of samples, as `pulse_detector` does in a stream."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._checks import MAX_CHANNELS, MAX_LENGTH, numeric_array
from .algdiv_python import kernel

__all__ = ["Detection", "detect"]


@dataclass(frozen=True)
class Detection:
    """Where a pulse lies: `x[..., detection.samples]` is the pulse."""

    start_sample: int
    sample_count: int
    snr_db: float
    """Per sample; NaN where `noise_power` is 0."""
    noise_power: float
    """Per sample; 0 in digital silence, and for a window."""
    cut_short: bool
    """Its start or its end was not seen, or it is longer than `max_length`."""

    @property
    def samples(self) -> slice:
        return slice(self.start_sample, self.start_sample + self.sample_count)


def detect(
    x: ArrayLike,
    *,
    false_alarm_rate: float = 1e-8,
    min_snr_db: float = 0.0,
    min_length: int = 16,
    max_length: int = MAX_LENGTH,
    min_gap: int = 16,
    window: int = 0,
) -> list[Detection]:
    """The pulses in `x`, which is (samples,) or (channels, samples).

    `false_alarm_rate` is per sample of Gaussian noise, and `min_snr_db` is the weakest
    SNR that the test is tuned for. What is shorter than `min_length` samples is a click,
    and a gap under `min_gap` samples does not end a pulse. With `window`, each window
    of that many samples is tested by its ψ instead.
    """
    rows = np.atleast_2d(numeric_array("x", x, (1, 2)))
    if len(rows) > MAX_CHANNELS:
        raise ValueError(
            f"x must be (channels, samples) with at most {MAX_CHANNELS} channels;"
            f" its shape is {rows.shape}"
        )
    found = kernel.find_pulses(
        rows, false_alarm_rate, min_snr_db, min_length, max_length, min_gap, window
    )
    return [Detection(*pulse) for pulse in found]
