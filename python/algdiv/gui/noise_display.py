# SPDX-License-Identifier: GPL-3.0-or-later
"""The noise spectrum before and after whitening."""

from typing import Any

import numpy as np

from . import _style
from ._display import Display
from ._fields import Fields
from ._plot import Plot
from ._style import fixed

_FREQUENCY_UNITS = ((1e6, "MHz"), (1e3, "kHz"), (0, "Hz"))
_FIGURES = (("α", "coloring_index"), ("δ", "diagonal_residual"))


def _axis(fields: Fields, count: int) -> tuple[np.ndarray, str]:
    """Where a model's `count` powers lie, and the name of that axis."""
    if fields.text("mode") != "temporal":
        return np.arange(count), "Basis vector of the group"
    cycles = np.arange(count) / count - 0.5
    rate = fields.number("sample_rate")
    if not 1 < rate < np.inf:
        return cycles, "Frequency (cycles per sample)"
    size, unit = next(entry for entry in _FREQUENCY_UNITS if rate / 2 >= entry[0])
    return cycles * rate / (size or 1), f"Offset from the centre ({unit})"


def _levels(fields: Fields, key: str) -> np.ndarray:
    levels = fields.numbers(key)
    return np.where(np.abs(levels) < 1000, levels, np.nan)


class noise_display(Display):
    """Plots the spectra in the newest of a noise whitener's messages, port `model`."""

    def __init__(self, label: str = "Noise", update_s: float = 0.1) -> None:
        super().__init__("model", label, update_s, messages_per_update=4)
        self._plot = Plot("Frequency", "Power (dB)")
        self._plot.addLegend(offset=(-8, 4), labelTextColor=_style.INK, colCount=2)
        self._before = self._plot.add_curve(_style.ORANGE, "Before")
        self._after = self._plot.add_curve(_style.BLUE, "After")
        self._panel.body.addWidget(self._plot)
        self._panel.caption.setText("The noise as the whitener last learned it.")
        self._panel.status.setText("No model yet")
        self._newest: tuple[Fields, np.ndarray, np.ndarray] | None = None

    def _accept(self, message: Any, now: float) -> None:
        fields = Fields(message)
        before = _levels(fields, "spectrum_db")
        after = _levels(fields, "whitened_spectrum_db")
        if len(before) != len(after) or not np.isfinite(before).any():
            raise ValueError(
                "it needs spectrum_db and whitened_spectrum_db, equally long"
            )
        self._newest = fields, before, after

    def _draw(self, now: float) -> None:
        if self._newest is None:
            return
        (fields, before, after), self._newest = self._newest, None
        x, x_label = _axis(fields, len(before))
        self._plot.setLabel("bottom", x_label)
        self._before.setData(x, before)
        self._after.setData(x, after)
        low, high = np.nanmin([before, after]), np.nanmax([before, after])
        self._plot.setYRange(low - 1, high + 2 + 0.2 * (high - low))  # room for the key
        figures = [(name, fixed(fields.number(key), 2)) for name, key in _FIGURES]
        words = [f"{name} {value}" for name, value in figures if value]
        group = fields.text("group") or "unknown"
        self._panel.status.setText("   ".join([f"Group: {group}", *words]))
