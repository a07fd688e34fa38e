# SPDX-License-Identifier: GPL-3.0-or-later
"""A circle of five at a KrakenSDR's rate: bearings by frequency, and calibration."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from gnuradio import algdiv, blocks, gr
from gnuradio.algdiv import arrays, simulate
from gnuradio.algdiv.calibration import Calibration
from gnuradio.algdiv.messages import to_dict

from .harness import Row, check, cpu_seconds

RATE = 2.4e6
ARRAY = "uca:5:0.3"
PERIOD = 32768
SAMPLES = 256 * PERIOD
OFFSETS = np.array([-13001, -9503, -5407, -1801, 1499, 5101, 8707, 12503]) / PERIOD
AZIMUTHS = np.array([-150.0, 20, -60, 110, 65, -105, 160, -15])
DELAYS = np.array([0, 12.3, -40.6, 77.5, -3.2])


def _emitters(delays: np.ndarray | float = 0.0) -> np.ndarray:
    """One period of eight tones at 10 dB, the first 30 dB stronger."""
    amplitudes = 10 ** (np.array([40] + [10] * 7) / 20)
    waves = arrays.parse(ARRAY).steering(AZIMUTHS) * amplitudes
    waves = waves * np.exp(-2j * np.pi * np.outer(delays, OFFSETS))
    tones = np.exp(2j * np.pi * np.outer(OFFSETS, np.arange(PERIOD)))
    return waves @ tones + simulate.white_noise((5, PERIOD), seed=0)


def _times_real_time(work: str, job: Callable[[], object], samples: int) -> Row:
    seconds = sorted(cpu_seconds(job) for _ in range(3))[1]
    baseline = "a KrakenSDR's 5 × 2.4 MS/s"
    return Row(work, baseline, samples / RATE / seconds, "× real time", True)


def _bearings_row(work: str, block: Any, x: np.ndarray, truth: np.ndarray) -> Row:
    """The time includes the sources'."""
    top, store = gr.top_block(), blocks.message_debug()
    heads = [blocks.head(gr.sizeof_gr_complex, SAMPLES) for _ in x]
    for channel, (row, head) in enumerate(zip(x, heads, strict=True)):
        top.connect(blocks.vector_source_c(row.tolist(), True), head, (block, channel))
    top.msg_connect(block, "bearings", store, "store")

    def job() -> None:
        for head in heads:
            head.reset()
        top.run()

    row = _times_real_time(work, job, SAMPLES)
    found = to_dict(store.get_message(store.num_messages() - 2))["azimuth_deg"]
    check(len(found) == len(truth) and np.allclose(found, truth, atol=1), work)
    return row


def _simulator_row() -> Row:
    top, samples = gr.top_block(), SAMPLES // 8
    source = algdiv.array_simulator(ARRAY, sample_count=samples)
    probes = [blocks.probe_signal_c() for _ in range(5)]
    for channel, probe in enumerate(probes):
        top.connect((source, channel), probe)
    row = _times_real_time("`array_simulator`, one tone", top.run, samples)
    check(all(7 < abs(probe.level()) < 13 for probe in probes), "the tone's level")
    return row


def rows() -> Iterator[Row]:
    block = algdiv.frequency_bearings(ARRAY)
    yield _bearings_row("`frequency_bearings`, 8 emitters", block, _emitters(), AZIMUTHS)
    band = OFFSETS[1] - 0.01, OFFSETS[1] + 0.01
    block = algdiv.direction_finder(ARRAY, band_hz=band)
    yield _bearings_row("`direction_finder`, one band", block, _emitters(), AZIMUTHS[1:2])
    block = algdiv.direction_finder(ARRAY, band_hz=band, calibration=Calibration(DELAYS))
    work = "`direction_finder`, one band, fractional delays corrected"
    yield _bearings_row(work, block, _emitters(DELAYS), AZIMUTHS[1:2])
    yield _simulator_row()
