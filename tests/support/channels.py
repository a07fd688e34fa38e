"""An array's signals and a receiver's faults, made without the module."""

import numpy as np

from .signals import white_noise


def line(elements):
    return np.column_stack([0.5 * np.arange(elements), np.zeros(elements)])


def circle(elements, radius):
    angle = 2 * np.pi * np.arange(elements) / elements
    return radius * np.column_stack([np.sin(angle), np.cos(angle)])


def wave(positions, azimuth_deg):
    """A column: the phase of each element."""
    azimuth = np.radians(azimuth_deg)
    return np.exp(2j * np.pi * positions @ [np.sin(azimuth), np.cos(azimuth)])[:, None]


def bound_deg(positions, azimuth_deg, energy_snr):
    """One source's deterministic Cramér-Rao bound; the SNR is summed over time."""
    azimuth = np.radians(azimuth_deg)
    slope = 2 * np.pi * positions @ [np.cos(azimuth), -np.sin(azimuth)]
    return np.degrees((2 * energy_snr * np.sum((slope - slope.mean()) ** 2)) ** -0.5)


def angle_error(found_deg, true_deg):
    return (np.asarray(found_deg) - true_deg + 180) % 360 - 180


def tone(count, frequency):
    return np.exp(2j * np.pi * frequency * np.arange(count))


def band_noise(rng, count, width, centre=0.0):
    """Unit power, flat over `width` cycles per sample."""
    passed = abs((np.fft.fftfreq(count) - centre + 0.5) % 1 - 0.5) <= width / 2
    return np.fft.ifft(np.fft.fft(white_noise(rng, count)) * passed) / np.sqrt(width)


def in_noise(rng, x, snr_db):
    """x raised to `snr_db` over noise of unit power."""
    return (10 ** (snr_db / 20) * x + white_noise(rng, *x.shape)).astype(np.complex64)


def impaired(x, delay_samples, gain_db, phase_deg):
    """Each row delayed exactly, as if periodic, then scaled and turned."""
    slope = np.outer(delay_samples, np.fft.fftfreq(x.shape[-1]))
    gains = 10 ** (np.array(gain_db) / 20) * np.exp(1j * np.radians(phase_deg))
    y = np.fft.ifft(np.fft.fft(x) * np.exp(-2j * np.pi * slope)) * gains[:, None]
    return y.astype(np.complex64)


def random_faults(rng, channels, max_delay=100):
    """Keywords for `impaired`."""
    return {
        "delay_samples": rng.uniform(-max_delay, max_delay, channels),
        "gain_db": rng.uniform(-3, 3, channels),
        "phase_deg": rng.uniform(-180, 180, channels),
    }
