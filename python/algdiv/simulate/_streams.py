# SPDX-License-Identifier: GPL-3.0-or-later
"""Endless signals, each a pure function of the sample index.

A stream is called with (start, count), and any stretch of it may be asked for in any
order. A simulation therefore has no state for slicing or a setter to disturb.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ._filters import DELAY_REACH, convolve, delay_taps
from ._signals import white_noise

Stream = Callable[[int, int], np.ndarray]

_NOISE_BLOCK = 2048


def _phasors(cycles: np.ndarray) -> np.ndarray:
    angle = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
    result = np.empty(len(angle), np.complex64)
    result.real, result.imag = np.cos(angle), np.sin(angle)
    return result


def tone(frequency: float, phase_cycles: float = 0.0) -> Stream:
    def read(start: int, count: int) -> np.ndarray:
        first = frequency * start % 1 + phase_cycles
        return _phasors(first + frequency * np.arange(count))

    return read


def two_tones(spacing: float) -> Stream:
    upper = tone(spacing / 2)
    return lambda start, count: np.float32(np.sqrt(2)) * upper(start, count).real


def sweeps(mu: float, length: int, period: int, first: int) -> Stream:
    """Sweeps of `length` samples, one of which begins at sample `first`."""

    def read(start: int, count: int) -> np.ndarray:
        t = (np.arange(count) + (start - first)) % period - (length - 1) / 2
        return _phasors(mu / (2 * length) * t * t)

    return read


def noise(key: Sequence[int], *rows: int) -> Stream:
    """White noise, the same for the same `key`."""

    def read(start: int, count: int) -> np.ndarray:
        first, skip = divmod(start, _NOISE_BLOCK)
        blocks = range(first, (start + count - 1) // _NOISE_BLOCK + 1)
        seeds = (np.random.default_rng([*key, block % 2**64]) for block in blocks)
        drawn = [white_noise((*rows, _NOISE_BLOCK), seed=seed) for seed in seeds]
        return np.concatenate(drawn, axis=-1)[..., skip : skip + count]

    return read


def product(a: Stream, b: Stream) -> Stream:
    return lambda start, count: a(start, count) * b(start, count)


def filtered(source: Stream, taps: np.ndarray) -> Stream:
    reach = len(taps) // 2
    return lambda start, count: convolve(source(start - reach, count + 2 * reach), taps)


def pulsed(source: Stream, length: int, period: int, first: int) -> Stream:
    """`source` for `length` samples in each `period`, from sample `first` on."""

    def read(start: int, count: int) -> np.ndarray:
        since = np.arange(count) + (start - first)
        lit = np.flatnonzero((since >= 0) & (since % period < length))
        result = np.zeros(count, np.complex64)
        if lit.size:
            span = source(start + int(lit[0]), int(lit[-1] - lit[0]) + 1)
            result[lit] = span[lit - lit[0]]
        return result

    return read


def delayed(source: Stream, delays: Sequence[float]) -> Stream:
    """A row for each delay, from `source`'s rows or from its only one."""
    wholes = [round(delay) for delay in delays]
    reach = DELAY_REACH if wholes != list(delays) else 0
    before, after = max(wholes) + reach, reach - min(wholes)

    def read(start: int, count: int) -> np.ndarray:
        extent = count + before + after
        rows = np.broadcast_to(source(start - before, extent), (len(delays), extent))
        result = np.empty((len(delays), count), np.complex64)
        for out, row, delay, whole in zip(result, rows, delays, wholes, strict=True):
            at = before - whole
            if delay == whole:
                out[:] = row[at : at + count]
            else:
                taps = delay_taps(delay - whole)
                out[:] = convolve(row[at - reach : at + count + reach], taps)
        return result

    return read
