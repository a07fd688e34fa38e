"""Waveforms of known class, made without the module. Each has a mean power of 1."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from .signals import white_noise

LABELS = ("tone", "chirp", "multi_tone", "noise_like")


def noisy(rng, x, snr_db):
    return (x + white_noise(rng, *x.shape, power=10 ** (-snr_db / 10))).astype(
        np.complex64
    )


def colored_noise(rng, length, power):
    """Noise whose spectrum falls by 14 dB from a random frequency."""
    white = white_noise(rng, length + 1, power=power / 1.45)
    return white[1:] + 0.67 * np.exp(2j * np.pi * rng.random()) * white[:-1]


def chirps(rng, length, mu, frequency):
    """A row for each `mu` and `frequency`, at a random phase."""
    mu, frequency = np.broadcast_arrays(mu, frequency)
    t = np.arange(length) - (length - 1) / 2
    turns = frequency[..., None] * t + mu[..., None] * t**2 / (2 * length)
    return np.exp(2j * np.pi * (turns + rng.random((*mu.shape, 1))))


def band_noise(rng, length, width, count=1, periodic=False):
    """Rows of Gaussian noise, flat over `width` around a random frequency."""
    size = length if periodic else 4 * length
    spectrum = white_noise(rng, count, size) * (abs(np.fft.fftfreq(size)) <= width / 2)
    x = np.fft.ifft(spectrum)[:, :length] * chirps(rng, length, 0, rng.random(count))
    return x / np.sqrt(np.mean(abs(x) ** 2, axis=1, keepdims=True))


def of_class(rng, label, length, count):
    """Rows of the standard test signal of a class, with carriers anywhere."""
    carrier = rng.uniform(-0.5, 0.5, count)
    if label == "tone":
        return chirps(rng, length, 0, carrier)
    if label == "chirp":
        return chirps(
            rng,
            length,
            rng.uniform(0.2, 1.5, count) * rng.choice([-1, 1], count),
            carrier,
        )
    if label == "multi_tone":
        second = carrier + rng.uniform(2 / length, 0.5, count)
        return (chirps(rng, length, 0, carrier) + chirps(rng, length, 0, second)) / 2**0.5
    return band_noise(rng, length, 0.5, count)


def from_frequencies(frequencies):
    """A continuous phase that follows a frequency for each sample."""
    return np.exp(2j * np.pi * np.cumsum(frequencies))


def fsk(rng, symbols, period, spacing, levels=2, carrier=0.0, smoothing=1):
    steps = np.repeat(rng.integers(levels, size=symbols) - (levels - 1) / 2, period)
    steps = np.convolve(steps, np.ones(smoothing) / smoothing, "same")
    return from_frequencies(carrier + spacing * steps)


def gaussian_fsk(rng, symbols, period, index, bt, levels=2, carrier=None):
    """`index` is the tones' spacing, and `bt` the filter's width, in symbol rates."""
    steps = np.repeat(rng.integers(levels, size=symbols) - (levels - 1) / 2, period)
    steps = gaussian_filter1d(steps, period * np.sqrt(np.log(2)) / (2 * np.pi * bt))
    carrier = rng.random() if carrier is None else carrier
    return from_frequencies(carrier + steps * index / period)


def psk(rng, symbols, period, order=4, carrier=0.0):
    phases = np.repeat(rng.integers(order, size=symbols), period) / order
    return np.exp(2j * np.pi * (phases + carrier * np.arange(len(phases))))


def ofdm(rng, symbols, size=64, used=52):
    """QPSK subcarriers with a cyclic prefix, and four constant pilots."""
    grid = np.zeros((symbols, size), complex)
    carriers = np.r_[1 : used // 2 + 1, -(used // 2) : 0]
    grid[:, carriers] = 1j ** rng.integers(4, size=(symbols, len(carriers)))
    grid[:, carriers[used // 8 :: used // 4]] = 1
    x = np.fft.ifft(grid) * size / np.sqrt(used)
    return np.hstack([x[:, -size // 4 :], x]).ravel()


def sweeps(shifts, directions, length, extent, carrier=0.0):
    """Sweeps of `length` samples over `extent`, each shifted by a share of its length."""
    position = (np.arange(length) / length + np.asarray(shifts)[:, None]) % 1 - 0.5
    return from_frequencies(
        carrier + extent * (np.asarray(directions)[:, None] * position).ravel()
    )


def lora(rng, spreading, oversampling, payload=12, carrier=0.0):
    """A frame: 8 up-sweeps, 2 shifted ones, 2.25 down-sweeps, and shifted up-sweeps.

    Returns the samples, the rate in cycles per sample², and where each sweep starts.
    """
    chips = 2**spreading
    length = chips * oversampling
    shifts = (
        np.r_[np.zeros(8), 24, 32, 0, 0, 0, rng.integers(chips, size=payload)] / chips
    )
    directions = np.r_[np.ones(10), -np.ones(3), np.ones(payload)]
    x = sweeps(shifts, directions, length, 1 / oversampling, carrier)
    x = np.delete(x, np.s_[12 * length + length // 4 : 13 * length])
    starts = np.arange(len(shifts)) * length
    starts[13:] -= 3 * length // 4
    return x, 1 / oversampling / length, starts
