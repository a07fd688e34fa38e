# SPDX-License-Identifier: GPL-3.0-or-later
"""Single pulses, noise and snapshots."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import MAX_LENGTH, in_range, numeric_array, one_of, whole_number
from ._filters import color_taps, convolve

LABELS = ("tone", "chirp", "multi_tone", "noise_like")

Seed = int | np.random.Generator | None
Shape = int | tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Pulse:
    """A test pulse and its truth. Frequencies are in cycles per sample."""

    samples: np.ndarray
    label: str
    frequency: float
    """At the pulse's centre; of two tones, their midpoint."""
    mu: float = 0.0
    tones: tuple[float, ...] = ()


def _dimensions(shape: Shape) -> tuple[int, ...]:
    return tuple(int(n) for n in np.atleast_1d(shape))


def _wrapped(frequency: float) -> float:
    return (frequency + 0.5) % 1 - 0.5


def one_each(name: str, value: ArrayLike, count: int, limit: float) -> np.ndarray:
    """`count` numbers within ±`limit`, from a list of as many or from a single one."""
    values = np.ravel(numeric_array(name, value, (0, 1)) if np.size(value) else ())
    if len(values) not in (1, count):
        raise ValueError(f"{name} must be one number or {count}, not {len(values)}")
    return np.resize([in_range(name, v, -limit, limit) for v in values], count)


def white_noise(shape: Shape, power: float = 1.0, seed: Seed = None) -> np.ndarray:
    """Circular Gaussian noise."""
    scale = np.sqrt(in_range("power", power, 0, 1e30) / 2)
    rng = np.random.default_rng(seed)
    parts = rng.standard_normal((*_dimensions(shape), 2), np.float32)
    parts *= np.float32(scale)
    return parts.view(np.complex64)[..., 0]


def colored_noise(shape: Shape, spread_db: float = 20.0, seed: Seed = None) -> np.ndarray:
    """Noise whose spectrum, along the last axis, spans `spread_db` in one smooth hump."""
    taps = color_taps(spread_db)
    *rows, length = _dimensions(shape)
    return convolve(white_noise((*rows, length + len(taps) - 1), seed=seed), taps)


def chirp(length: int, mu: float, frequency: float = 0.0) -> np.ndarray:
    """exp(jπμt²/length + j2π·frequency·t), with t counted from the pulse's centre."""
    length = whole_number("length", length, 1, MAX_LENGTH)
    t = np.arange(length) - (length - 1) / 2
    phase = np.pi * mu * t**2 / length + 2 * np.pi * frequency * t
    return np.exp(1j * phase).astype(np.complex64)


def pulse(
    label: str, length: int, snr_db: float | None = None, seed: Seed = None
) -> Pulse:
    """A random pulse of one class: unit power, any phase, its carrier anywhere.

    A chirp has |μ| from 0.2 to 1.5, of either sign. A multi-tone is two equal tones,
    from 2 bins to half the band apart. A noise-like pulse is Gaussian, and flat over
    half the band. With `snr_db`, white noise that far below the pulse is added.
    """
    one_of("label", label, LABELS)
    length = whole_number("length", length, 8, MAX_LENGTH)
    rng = np.random.default_rng(seed)
    frequency, mu = rng.uniform(-0.5, 0.5), 0.0
    tones: tuple[float, ...] = ()
    if label == "chirp":
        mu = rng.uniform(0.2, 1.5) * float(rng.choice([-1, 1]))
    x = chirp(length, mu, frequency) * np.exp(2j * np.pi * rng.random())
    if label == "multi_tone":
        half = rng.uniform(2 / length, 0.5) / 2
        tones = tuple(sorted(_wrapped(frequency + side) for side in (-half, half)))
        x = x * np.cos(2 * np.pi * (half * np.arange(length) + rng.random()))
    elif label == "noise_like":
        # Cut from a longer record, so that the pulse is not periodic in its own length.
        passed = abs(np.fft.fftfreq(4 * length, 1)) < 0.25
        x = x * np.fft.ifft(white_noise(4 * length, seed=rng) * passed)[:length]
    x = x / np.sqrt(np.mean(abs(x) ** 2))
    if snr_db is not None:
        power = 10 ** (-in_range("snr_db", snr_db, -200, 200) / 10)
        x = x + white_noise(length, power, rng)
    return Pulse(x.astype(np.complex64), label, frequency, mu, tones)


def snapshots(
    array: Any = "ula:4:0.5",
    azimuth_deg: ArrayLike = 20.0,
    snr_db: ArrayLike = 20.0,
    snapshots: int = 1,
    elevation_deg: ArrayLike = 0.0,
    coherent: bool = False,
    seed: Seed = None,
) -> np.ndarray:
    """(channels, snapshots): a plane wave from each azimuth, in white noise.

    Each source has constant amplitude and a random phase in each snapshot. `coherent`
    sources keep the same phases relative to one another, as echoes do.
    """
    from .. import arrays

    array = arrays.parse(array)
    length = whole_number("snapshots", snapshots, 1, 2**31)
    count = np.size(azimuth_deg)
    azimuths = one_each("azimuth_deg", azimuth_deg, count, 720)
    elevations = one_each("elevation_deg", elevation_deg, count, 90)
    amplitudes = 10 ** (one_each("snr_db", snr_db, count, 200) / 20)
    rng = np.random.default_rng(seed)
    cycles = rng.random((1 if coherent else count, length)) + rng.random((count, 1))
    x = white_noise((len(array), length), seed=rng)
    for k in range(count):
        steering = amplitudes[k] * array.steering(azimuths[k], elevations[k])
        x += np.outer(steering, np.exp(2j * np.pi * cycles[k]))
    return x
