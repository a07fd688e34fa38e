# SPDX-License-Identifier: GPL-3.0-or-later
"""The picture of `algdiv noise --plot`."""

import os

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from .._files import printable
from ..noise import Model
from ..recordings import Recording


def before_and_after(
    recording: Recording, model: Model, before: Model, after: Model
) -> Figure:
    """The noise as it was measured `before` and `after` whitening by `model`."""
    figure = Figure(figsize=(9, 4.5), dpi=110, layout="constrained")
    axes = figure.subplots()
    for name, fitted in (("before", before), ("after", after)):
        label = f"{name}: flatness {fitted.flatness:.3f}"
        power_db = 10 * np.log10(fitted.measured)
        if model.temporal:
            offset = np.fft.fftfreq(len(power_db), 1 / (recording.sample_rate or 1))
            axes.plot(*np.fft.fftshift([offset, power_db], axes=1), lw=0.9, label=label)
        else:
            rank = np.arange(1, len(power_db) + 1)
            axes.plot(rank, np.sort(power_db)[::-1], "o-", ms=4, label=label)

    if not model.temporal:
        axes.set_xlabel("Basis vector, the strongest first")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    elif recording.sample_rate:
        axes.set_xlabel("Offset from the centre")
        axes.xaxis.set_major_formatter(EngFormatter("Hz"))
    else:
        axes.set_xlabel("Frequency (cycles per sample)")
    axes.set_ylabel("Noise power (dB)")
    axes.margins(x=0.01)
    axes.grid(alpha=0.3)
    axes.legend()
    name = printable(os.path.basename(recording.name))
    title = f"{name}: {model.group}, α = {model.coloring_index:.2f}"
    axes.set_title(title, parse_math=False)
    return figure
