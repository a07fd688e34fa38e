# SPDX-License-Identifier: GPL-3.0-or-later
"""The group estimator and the whitener, beside GNU Radio's own blocks."""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from gnuradio import algdiv, blocks, fft, filter, gr
from scipy.signal import lfilter

from .harness import Row, check, race, time_ratio

_SAMPLES = 20_000_000
_PERIOD = 1 << 16
_ROUNDS = 5
_Chain = Callable[[], list[Any]]


@functools.cache
def _noise() -> np.ndarray:
    white = np.random.default_rng(0).standard_normal(2 * _PERIOD).view(complex)
    return lfilter([1], [1, -0.9j], white).astype(np.complex64)


def _job(chain: _Chain) -> Callable[[], None]:
    """Each call plays the noise through a flowgraph of its own, into a null sink."""
    tops = [gr.top_block() for _ in range(_ROUNDS)]
    for top in tops:
        parts = chain()
        head = blocks.head(gr.sizeof_gr_complex, _SAMPLES)
        sink = blocks.null_sink(parts[-1].output_signature().sizeof_stream_item(0))
        top.connect(blocks.vector_source_c(_noise(), True), head, *parts, sink)
    return lambda: tops.pop().run()


def _answer(chain: _Chain, sink: Any) -> np.ndarray:
    top = gr.top_block()
    top.connect(blocks.vector_source_c(_noise()), *chain(), sink)
    top.run()
    return np.array(sink.data())


def _estimator_row(size: int) -> Row:
    def ours() -> list[Any]:
        return [algdiv.group_estimator(samples=size)]

    def stock() -> list[Any]:
        return [
            blocks.stream_to_vector(gr.sizeof_gr_complex, size),
            fft.fft_vcc(size, True, []),
            blocks.complex_to_mag_squared(size),
        ]

    found, truth = (_answer(chain, blocks.vector_sink_f(size)) for chain in (ours, stock))
    check(np.allclose(found, truth / size, 1e-4, 1e-4), "the cyclic spectrum")
    work = f"Cyclic `group_estimator`, M = {size}"
    baseline = "stock stream-to-vector, FFT, magnitude squared"
    return time_ratio(work, baseline, race(_job(ours), _job(stock), _ROUNDS), 0.9, 0.6)


def _whitener_row(training: str, limits: tuple[float, ...]) -> Row:
    model = algdiv.noise.fit_stream(_noise()[:16384])
    taps = model.whiten(np.eye(1, 1025, 512))[0, 384:641] * np.sqrt(model.noise_power)

    def ours() -> list[Any]:
        return [algdiv.noise_whitener(training=training)]

    def stock() -> list[Any]:
        return [filter.fft_filter_ccc(1, taps)]

    found, truth = (_answer(chain, blocks.vector_sink_c()) for chain in (ours, stock))
    error = found[128:16000] - truth[256:16128]
    check(np.std(error) < 0.05 * np.std(truth), "the whitened stream")
    work = f"Stream whitener, `{training}` training"
    baseline = f"stock FFT filter, as many taps ({len(taps)})"
    return time_ratio(work, baseline, race(_job(ours), _job(stock), _ROUNDS), *limits)


def rows() -> Iterator[Row]:
    yield _estimator_row(64)
    yield _estimator_row(1024)
    yield _whitener_row("first", (1.1, 0.8))
    yield _whitener_row("continuous", ())
