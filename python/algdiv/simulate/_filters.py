# SPDX-License-Identifier: GPL-3.0-or-later
"""The filters that shape simulated signals. Each has an odd number of taps."""

import numpy as np

from .._checks import in_range

DELAY_REACH = 64


def convolve(x: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Filters the last axis, keeping only the outputs that every tap has an input for."""
    from scipy import fft

    size = fft.next_fast_len(x.shape[-1])
    spectrum = fft.fft(x, size)
    spectrum *= fft.fft(taps.astype(np.complex64), size)
    return fft.ifft(spectrum, overwrite_x=True)[..., len(taps) - 1 : x.shape[-1]]


def delay_taps(fraction: float) -> np.ndarray:
    """Delays by `fraction` of a sample, counted from the middle tap."""
    t = np.arange(-DELAY_REACH, DELAY_REACH + 1) - fraction
    return np.sinc(t) * np.cos(np.pi * t / (2 * DELAY_REACH + 2)) ** 2


def band_taps(width: float) -> np.ndarray:
    """Passes `width` cycles per sample around 0, and keeps white noise's power."""
    reach = int(np.clip(16 / width, 64, 8192))
    t = np.arange(-reach, reach + 1)
    taps = np.sinc(width * t) * np.kaiser(len(t), 10)
    return taps / np.linalg.norm(taps)


def color_taps(spread_db: float, name: str = "spread_db") -> np.ndarray:
    """One hump at 0.1 cycles per sample, `spread_db` above the trough; unit power."""
    in_range(name, spread_db, 0, 80)
    level_db = spread_db / 2 * np.cos(2 * np.pi * (np.fft.fftfreq(41, 1) - 0.1))
    taps = np.fft.fftshift(np.fft.ifft(10 ** (level_db / 20)))
    return taps / np.linalg.norm(taps)
