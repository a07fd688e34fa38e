# SPDX-License-Identifier: GPL-3.0-or-later
"""The picture of `algdiv doa`: the spectrum, and the bearings over time or frequency."""

from typing import Any

import numpy as np
from gnuradio import gr

from .._files import printable
from ..blocks._base import KeptAlive

POINTS = 2048
_MOST_RECORDS = 4000
_SPECTRUM_COLOUR, _BEARING_COLOUR = "#0072b2", "#d55e00"


class SpectrumSink(KeptAlive, gr.sync_block):
    """Passes each batch of spectra to a BearingPlot."""

    def __init__(self, plot: "BearingPlot") -> None:
        super().__init__("spectrum_sink", in_sig=[(np.float32, POINTS)], out_sig=None)
        self._plot = plot

    def work(self, input_items: list[np.ndarray], _: Any) -> int:
        self._plot.add_spectra(input_items[0])
        return len(input_items[0])


class BearingPlot:
    """Keeps the mean spectrum at `azimuths`, and an even sample of the records."""

    def __init__(self, azimuths: np.ndarray) -> None:
        self._azimuths = azimuths
        self._power = np.zeros(POINTS)
        self._records: list[dict[str, Any]] = []
        self._count, self._stride = 0, 1

    def add_spectra(self, spectra_db: np.ndarray) -> None:
        self._power += np.nansum(10 ** (np.atleast_2d(spectra_db) / 10), axis=0)

    def add(self, record: dict[str, Any]) -> None:
        if self._count % self._stride == 0:
            self._records.append(record)
        self._count += 1
        if len(self._records) > _MOST_RECORDS:
            del self._records[1::2]
            self._stride *= 2

    def figure(self, name: str, rate_known: bool) -> Any:
        from matplotlib.figure import Figure

        per_frequency = any("offset_hz" in record for record in self._records)
        panels = [self._draw_spectrum] if self._power.any() else []
        if per_frequency:
            label = f"offset ({'Hz' if rate_known else 'cycles per sample'})"
            panels.append(lambda axes: self._draw_bearings(axes, "offset_hz", label))
        if self._count > 1 or not panels:
            since = f"time since the first estimate ({'s' if rate_known else 'samples'})"
            panels.append(lambda axes: self._draw_bearings(axes, "time_s", since))
        figure = Figure(figsize=(10, 1.5 + 3 * len(panels)), layout="constrained")
        rows = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
        for draw, axes in zip(panels, rows, strict=True):
            draw(axes)
            axes.grid(alpha=0.3)
        first, last = self._azimuths[0], 2 * self._azimuths[-1] - self._azimuths[-2]
        rows[-1].set(
            xlim=(first, last), xlabel="azimuth (degrees clockwise from forward)"
        )
        figure.suptitle(printable(name), parse_math=False)
        return figure

    def _on_axis(self, azimuth_deg: Any) -> np.ndarray:
        return (np.asarray(azimuth_deg) - self._azimuths[0]) % 360 + self._azimuths[0]

    def _draw_spectrum(self, axes: Any) -> None:
        level = 10 * np.log10(self._power / self._power.max() + 1e-15)
        axes.plot(self._azimuths, level, color=_SPECTRUM_COLOUR)
        axes.set_ylabel("spectrum (dB)" if self._count == 1 else "mean spectrum (dB)")
        if self._count != 1:
            return
        (record,) = self._records
        pairs = zip(record["azimuth_deg"], record["sigma_deg"], strict=True)
        for index, (azimuth, sigma) in enumerate(pairs):
            x = self._on_axis(azimuth)
            axes.axvspan(x - sigma, x + sigma, color=_BEARING_COLOUR, alpha=0.2, lw=0)
            axes.axvline(x, color=_BEARING_COLOUR, lw=0.8, ls="--")
            axes.annotate(
                f"{azimuth:.2f}° ± {sigma:.2f}°",
                (x, 0.95 - 0.07 * (index % 8)),
                xycoords=("data", "axes fraction"),
                bbox={"fc": "white", "ec": "none", "pad": 1, "alpha": 0.8},
                xytext=(6, 0),
                textcoords="offset points",
                color=_BEARING_COLOUR,
            )

    def _draw_bearings(self, axes: Any, key: str, label: str) -> None:
        axes.set_ylabel(label)
        if not self._records:
            return
        height = np.concatenate(
            [np.broadcast_to(r[key], len(r["azimuth_deg"])) for r in self._records]
        )
        if key == "time_s":
            height = height - self._records[0][key]
        azimuth, sigma = (
            np.concatenate([record[name] for record in self._records])
            for name in ("azimuth_deg", "sigma_deg")
        )
        style = {"fmt": ".", "ms": 4, "elinewidth": 0.5, "color": _BEARING_COLOUR}
        axes.errorbar(self._on_axis(azimuth), height, xerr=sigma, **style)
