# SPDX-License-Identifier: GPL-3.0-or-later
"""The picture of `algdiv pulses`: a spectrogram with its pulses, and one's ψ curve."""

import math
import os
import warnings
from typing import Any

import numpy as np

from .._files import printable
from ..messages import samples_of
from ..recordings import Recording

_COLUMNS = 1200
_FRAMES_PER_COLUMN = 64  # a longer recording is sampled
_MOST_BOXES = 5000
_MOST_NUMBERS = 30
_COLOURS = {
    "tone": "#0072b2",
    "chirp": "#d55e00",
    "multi_tone": "#009e73",
    "noise_like": "#cc79a7",
}

Record = dict[str, Any]


def _spectrogram(recording: Recording, start: int, count: int) -> np.ndarray:
    """The first channel's power in dB, as (frequencies, columns), in bounded memory."""
    bins = 1 << int(np.clip(math.log2(count) / 2, 2, 9))
    taper = np.hanning(bins + 2)[1:-1]
    edges = np.linspace(start, start + count, min(_COLUMNS, count) + 1).astype(np.int64)
    frames = int(np.clip((edges[1] - edges[0]) // bins, 1, _FRAMES_PER_COLUMN))
    length = min(frames * bins, count)
    power = np.empty((bins, len(edges) - 1))
    for column, middle in enumerate((edges[:-1] + edges[1:]) // 2):
        first = int(np.clip(middle - length // 2, start, start + count - length))
        x = np.zeros(frames * bins, complex)
        x[:length] = np.atleast_2d(recording.read(first, length))[0]
        x[~np.isfinite(x)] = 0
        spectra = np.fft.fft(x.reshape(frames, bins) * taper)
        power[:, column] = np.mean(abs(spectra) ** 2, axis=0)
    power /= power.max() or 1
    return 10 * np.log10(np.fft.fftshift(power, axes=0) + 1e-12)


def _shown(recording: Recording, span: tuple[int, int | None] | None) -> tuple[int, int]:
    """The first sample and the count: everything, or the span and a little more."""
    total = recording.sample_count or 0
    start, count = span or (0, None)
    count = count or total - start
    first = max(start - count // 10, 0)
    return first, min(start + count + count // 10, total) - first


class PulsePlot:
    """Keeps what the picture needs while the pulses go by.

    `wanted` is the number, from 1, of the pulse whose ψ curve is drawn. By default that
    is the strongest chirp, or else the strongest pulse.
    """

    def __init__(self, wanted: int | None = None) -> None:
        self._wanted = wanted
        self._records: list[Record] = []
        self._count = 0
        self._chosen: tuple[int, Record, Any] | None = None
        self._best = (False, -math.inf)

    def add(self, record: Record, pdu: Any) -> None:
        self._count += 1
        if self._count <= _MOST_BOXES:
            self._records.append(record)
        rank = record["label"] == "chirp", float(np.nan_to_num(record["snr_db"]))
        if self._count == self._wanted or (not self._wanted and rank > self._best):
            self._chosen, self._best = (self._count, record, pdu), rank

    def figure(self, recording: Recording, span: tuple[int, int | None] | None) -> Any:
        from matplotlib.figure import Figure

        if self._wanted and not self._chosen:
            warnings.warn(f"there is no pulse {self._wanted} to plot", stacklevel=1)
        figure = Figure(figsize=(12, 8 if self._chosen else 5.5), layout="constrained")
        grid = figure.add_gridspec(3, 1)
        axes = figure.add_subplot(grid[:2] if self._chosen else grid[:])
        self.draw_spectrogram(axes, recording, span)
        title = f"{printable(os.path.basename(recording.name))}: {self._count} pulse"
        title += "" if self._count == 1 else "s"
        if self._count > _MOST_BOXES:
            title += f", the first {_MOST_BOXES} marked"
        axes.set_title(title, loc="left", parse_math=False)
        if self._chosen:
            self.draw_psi(figure.add_subplot(grid[2]))
        return figure

    def draw_spectrogram(
        self, axes: Any, recording: Recording, span: tuple[int, int | None] | None = None
    ) -> None:
        """The spectrogram, with a box around each pulse and a legend."""
        start, count = _shown(recording, span)
        rate = recording.capture_at(start).sample_rate
        _draw_spectrogram(axes, recording, start, count, rate)
        self._draw_boxes(axes, rate or 1)

    def draw_psi(self, axes: Any) -> None:
        """The chosen pulse's ψ curve, if there is such a pulse."""
        if self._chosen:
            _draw_psi(axes, *self._chosen)

    def _draw_boxes(self, axes: Any, rate: float) -> None:
        from matplotlib.collections import PolyCollection

        boxes: dict[str, list[Any]] = {}
        for number, record in enumerate(self._records, 1):
            left = record["start_sample"] / rate
            right = left + record["sample_count"] / rate
            centre = np.nan_to_num(record["offset_hz"])
            half = np.nan_to_num(record["bandwidth_hz"], nan=rate) / 2 + rate / 50
            low, high = max(centre - half, -rate / 2), min(centre + half, rate / 2)
            corners = [(left, low), (right, low), (right, high), (left, high)]
            boxes.setdefault(record["label"], []).append(corners)
            if self._count <= _MOST_NUMBERS:
                colour = _COLOURS[record["label"]]
                badge = {"facecolor": colour, "linewidth": 0, "pad": 1}
                top = min(high, 0.46 * rate)
                axes.text(left, top, number, color="w", size=8, va="bottom", bbox=badge)
        for label, outlines in boxes.items():
            style: dict[str, Any] = {
                "facecolors": "none",
                "edgecolors": _COLOURS[label],
                "linewidths": 1.3,
            }
            named = f"{label} ({len(outlines)})"
            axes.add_collection(PolyCollection(outlines, label=named, **style), False)
        if boxes:
            corner = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
            axes.legend(ncol=len(boxes), frameon=False, **corner)


def _draw_spectrogram(
    axes: Any, recording: Recording, start: int, count: int, rate: float | None
) -> None:
    from matplotlib.ticker import EngFormatter

    power = _spectrogram(recording, start, count)
    scale = rate or 1
    image = axes.imshow(
        power,
        extent=(start / scale, (start + count) / scale, -scale / 2, scale / 2),
        origin="lower",
        aspect="auto",
        cmap="Greys",
        vmin=np.clip(np.median(power) - 3, -90, -20),
        vmax=0,
    )
    axes.figure.colorbar(image, ax=axes, label="power (dB below the peak)", pad=0.01)
    axes.set_xlabel("time in the recording (s)" if rate else "sample")
    axes.set_ylabel("offset" if rate else "offset (cycles per sample)")
    if rate:
        axes.yaxis.set_major_formatter(EngFormatter("Hz"))


def _beam(samples: np.ndarray) -> np.ndarray:
    """An array's channels in phase and added, since the reported ψ is that sum's."""
    rows = np.atleast_2d(samples).astype(complex)
    weights = np.linalg.eigh(rows @ rows.conj().T)[1][:, -1]
    return weights.conj() @ rows


def _draw_psi(axes: Any, number: int, record: Record, pdu: Any) -> None:
    from ..pulses import psi_curve

    colour = _COLOURS[record["label"]]
    title = f"Pulse {number}, at sample {record['start_sample']}: {record['label']}"
    if record["label"] == "chirp":
        title += f", {record['chirp_rate_hz_s']:.6g} Hz/s"
    if math.isfinite(record["psi"]):
        axes.plot(*psi_curve(_beam(samples_of(pdu))), color=colour)
    if record["label"] in ("tone", "chirp"):
        title += f", ψ = {record['psi']:.3f}"
    axes.set_title(title, loc="left")
    axes.set(xlabel="chirp rate μ (bandwidths swept in the pulse)", ylabel="ψ")
    axes.set_ylim(bottom=0)
    axes.grid(alpha=0.3)
