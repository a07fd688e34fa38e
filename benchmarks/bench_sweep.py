# SPDX-License-Identifier: GPL-3.0-or-later
"""The chirp sweep beside scipy and bare FFTW; the classifier's cost and its growth."""

import ctypes
import ctypes.util
from collections.abc import Callable, Iterator

import numpy as np
import scipy.fft
from gnuradio.algdiv import pulses, simulate

from .harness import Row, check, cpu_seconds, race, speed_up, time_ratio

_FFTW_FORWARD, _FFTW_MEASURE = -1, 0
_ROWS_AT_ONCE = 1 << 17  # samples of scipy's work, which then stays in the cache


def _batch(
    label: str, length: int, count: int, snr_db: float
) -> tuple[np.ndarray, np.ndarray]:
    """Pulses, and the μ of each."""
    rng = np.random.default_rng(length)
    made = [simulate.pulse(label, length, snr_db, seed=rng) for _ in range(count)]
    return np.array([p.samples for p in made], np.complex64), np.array(
        [p.mu for p in made]
    )


def _rates(length: int) -> np.ndarray:
    return np.linspace(-1.5, 1.5, 3 * length // 2 + 1)


def _scipy_sweep(length: int) -> Callable[[np.ndarray], float]:
    """Every rate in steps of 2/M, with an FFT of 2M, from a table in single precision."""
    rates, turns = _rates(length), np.arange(length) ** 2 / (2 * length)
    rows = max(1, _ROWS_AT_ONCE // (2 * length))
    tables = []
    for first in range(0, len(rates), rows):
        phase = (np.outer(rates[first : first + rows], turns) % 1).astype(np.float32)
        phase *= np.float32(-2 * np.pi)
        tables.append(np.cos(phase) + np.complex64(1j) * np.sin(phase))

    def sweep(x: np.ndarray) -> float:
        spectra = (scipy.fft.fft(table * x, 2 * length) for table in tables)
        peaks = [(each.real**2 + each.imag**2).max(axis=1) for each in spectra]
        return float(rates[np.concatenate(peaks).argmax()])

    return sweep


def _default_rows(length: int, reach: float, aim: float) -> Iterator[Row]:
    x, mu = _batch("chirp", length, 1_000_000 // length, 0)
    few = max(1, 5000 // length)
    baseline = _scipy_sweep(length)
    check(np.all(abs(pulses.sweep(x).mu - mu) < 2 / length), "our rates")
    check(abs(baseline(x[0]) - mu[0]) < 4 / length, "scipy's rate")
    for form, ours in (
        ("a call each", lambda: [pulses.sweep(row) for row in x]),
        ("a batch", lambda: pulses.sweep(x)),
    ):
        times = race(ours, lambda: [baseline(row) for row in x[:few]], 3)
        yield speed_up(
            f"Default sweep at 0 dB, M = {length}, {form}",
            "exhaustive scipy: rate step 2/M, FFT of 2M",
            (times[0] / len(x), times[1] / few),
            reach,
            aim,
        )


def _bare_fftw(size: int, count: int) -> Callable[[], None]:
    """`count` transforms by a measured plan, repeated inside FFTW on the same buffers."""
    fftw = ctypes.CDLL(ctypes.util.find_library("fftw3f"))
    pointer, number = ctypes.c_void_p, ctypes.c_int
    fftw.fftwf_alloc_complex.restype = fftw.fftwf_plan_many_dft.restype = pointer
    source, result = (
        pointer(fftw.fftwf_alloc_complex(ctypes.c_size_t(size))) for _ in "io"
    )
    plan = fftw.fftwf_plan_many_dft(
        1,
        (number * 1)(size),
        count,
        source,
        None,
        1,
        0,
        result,
        None,
        1,
        0,
        _FFTW_FORWARD,
        _FFTW_MEASURE,
    )
    check(plan, "FFTW's plan")
    fftw.fftwf_forget_wisdom()  # which would otherwise reach the module's own plans
    ctypes.memset(source, 0, 8 * size)
    return lambda: fftw.fftwf_execute(pointer(plan))


def _exhaustive_row(length: int) -> Row:
    x, mu = _batch("chirp", length, max(1, 30_000_000 // length**2), 0)
    check(np.all(abs(pulses.sweep(x, method="exhaustive").mu - mu) < 2 / length), "rates")
    transforms = _bare_fftw(2 * length, len(_rates(length)))

    def bare() -> None:
        for _ in x:
            transforms()

    times = race(lambda: pulses.sweep(x, method="exhaustive"), bare)
    return time_ratio(
        f"Exhaustive sweep, M = {length}",
        "bare FFTW on the same transforms",
        times,
        1.7,
        1.2,
    )


def _seconds_each(job: Callable[[np.ndarray], object], x: np.ndarray) -> float:
    job(x[0])
    return min(cpu_seconds(lambda: job(x)) for _ in range(2)) / len(x)


def _growth_rows() -> Iterator[Row]:
    lengths = [2**20 // 10**k for k in (4, 3, 2, 1, 0)]
    for label in pulses.LABELS:
        batches = [
            _batch(label, n, min(200, max(1, 400_000 // n)), 10)[0] for n in lengths
        ]
        check(pulses.classify(batches[-1]).label == label, f"the label of a long {label}")
        for job in (pulses.sweep, pulses.classify):
            times = np.array([_seconds_each(job, x) for x in batches])
            yield Row(
                f"`{job.__name__}`, {label}, ten times the length; the worst up to 2^20",
                "the shorter pulse",
                (times[1:] / times[:-1]).max(),
                "× its time",
                False,
                15,
            )


def _classifier_rows() -> Iterator[Row]:
    for label in pulses.LABELS:
        x, _ = _batch(label, 2000, 200, 20)
        check(np.all(pulses.classify(x, noise_power=0.01).label == label), "the labels")
        seconds = _seconds_each(lambda rows: pulses.classify(rows, noise_power=0.01), x)
        yield Row(
            f"`classify`, {label}, 2000 samples at 20 dB",
            "",
            seconds / 2e-6,
            "ns a sample",
            False,
        )


def rows() -> Iterator[Row]:
    yield from _default_rows(256, 20, 100)
    yield from _default_rows(4096, 300, 2000)
    yield from map(_exhaustive_row, (256, 4096))
    yield from _classifier_rows()
    yield from _growth_rows()
