# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that `algdiv doa` runs on a recording."""

from dataclasses import dataclass
from typing import Any

from gnuradio import algdiv, blocks, gr

from ..arrays import Array
from ._bearing_plot import POINTS, BearingPlot, SpectrumSink


@dataclass(frozen=True)
class Analysis:
    """`search` has the keyword arguments of `doa.estimate`."""

    array: Array
    search: dict[str, Any]
    snapshots: int
    calibration: Any = None
    per_frequency: bool = False
    band_hz: tuple[float, float] | None = None
    fft_size: int = 1024


def _finders(job: Analysis) -> list[Any]:
    """The blocks from the array's streams to the one that sends the bearings."""
    if job.per_frequency:
        return [
            algdiv.frequency_bearings(
                job.array, job.fft_size, job.snapshots, band_hz=job.band_hz, **job.search
            )
        ]
    options = {"snapshots": job.snapshots, "points": POINTS, **job.search}
    if job.band_hz is None:
        return [algdiv.ad_music(job.array, **options)]
    return [
        algdiv.band_covariance(len(job.array), job.band_hz, job.snapshots, job.fft_size),
        algdiv.ad_music(job.array, input="covariance", **options),
    ]


def flowgraph(
    job: Analysis, player: Any, sink: Any, plot: BearingPlot | None
) -> gr.top_block:
    channels, chain = len(job.array), [player]
    if job.calibration is not None:
        chain.append(
            algdiv.array_calibrator(
                channels, calibration=job.calibration, expires="never"
            )
        )
    finders, top = _finders(job), gr.top_block()
    for channel in range(channels):
        top.connect(*((block, channel) for block in (*chain, finders[0])))
    last = finders[-1]
    if len(finders) > 1:
        top.connect(*finders)
    top.msg_connect(last, "bearings", sink, "in")
    if plot and not job.per_frequency:
        top.connect(last, blocks.null_sink(last.output_signature().sizeof_stream_item(0)))
        top.connect((last, 1), SpectrumSink(plot))
    return top
