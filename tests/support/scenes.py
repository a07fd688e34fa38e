"""Streams with pulses at known places, made without the module."""

import numpy as np
from scipy import signal

from .signals import white_noise


def chirp(rng, length, snr_db, mu=0.0, frequency=None):
    """A tone if `mu` is 0. The noise is taken to have a power of 1."""
    frequency = rng.uniform(-0.45, 0.45) if frequency is None else frequency
    t = np.arange(length) - (length - 1) / 2
    turns = frequency * t + mu * t**2 / (2 * length) + rng.random()
    return 10 ** (snr_db / 20) * np.exp(2j * np.pi * turns)


def half_band(rng, length, snr_db):
    """Gaussian, and flat over half the band."""
    bins = white_noise(rng, length) * (np.arange(length) < length // 2)
    x = np.fft.ifft(bins)
    return x / np.sqrt(np.mean(abs(x) ** 2)) * chirp(rng, length, snr_db)


def low_pass_noise(rng, length, share):
    """Noise of power 1 in that share of the band."""
    taps = signal.firwin(129, share)
    taps = (taps / np.linalg.norm(taps)).astype(np.float32)
    return signal.oaconvolve(white_noise(rng, length + 128), taps, "valid")


def ar1_noise(rng, length, pole):
    return signal.lfilter([np.sqrt(1 - pole**2)], [1, -pole], white_noise(rng, length))


def scene(rng, pulses, gap=2000, noise=white_noise):
    """`pulses`, about `gap` apart, in `noise(rng, length)`; and each (start, length)."""
    truth, start = [], gap
    for pulse in pulses:
        truth.append((start, len(pulse)))
        start += len(pulse) + gap + int(rng.integers(gap // 8 + 1))
    x = noise(rng, start).astype(np.complex64)
    for (start, length), pulse in zip(truth, pulses, strict=True):
        x[start : start + length] += pulse
    return x, truth


def places(found):
    """(start, length) of each detection or record."""
    records = [item if isinstance(item, dict) else vars(item) for item in found]
    return [(record["start_sample"], record["sample_count"]) for record in records]


def edge_errors(found, truth):
    """For each true pulse that exactly one report overlaps, its worse edge's error."""
    starts, lengths = np.reshape(places(found), (-1, 2)).T
    errors = []
    for start, length in truth:
        (hits,) = np.nonzero((starts < start + length) & (starts + lengths > start))
        if len(hits) == 1:
            early = starts[hits[0]] - start
            errors.append(max(abs(early), abs(early + lengths[hits[0]] - length)))
    return np.array(errors)


def assert_matches(found, truth, within=10):
    """Each true pulse has one report, and there are no others."""
    assert len(found) == len(truth), (places(found)[:20], truth[:20])
    errors = edge_errors(found, truth)
    assert len(errors) == len(truth)
    assert errors.max() <= within
