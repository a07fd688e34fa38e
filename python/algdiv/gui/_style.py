# SPDX-License-Identifier: GPL-3.0-or-later
"""The displays' colours, and how they write numbers."""

import math

from PyQt5.QtGui import QColor

PAPER = "#ffffff"
WASH = "#f3f6f9"
RULE = "#d5dce3"
FAINT = "#66727f"
INK = "#1c2733"
BLUE = "#0072b2"
ORANGE = "#d55e00"
GREEN = "#00875f"
PURPLE = "#a4509a"

_PREFIXES = {-3: "n", -2: "µ", -1: "m", 0: "", 1: "k", 2: "M", 3: "G", 4: "T", 5: "P"}


def tint(colour: str, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(min(max(opacity, 0.0), 1.0))
    return result


def fixed(value: float, decimals: int, unit: str = "") -> str:
    """`value` and its unit; empty if there is no value."""
    if not math.isfinite(value):
        return ""
    spec = f".{decimals}f" if abs(value) < 1e15 else ".3g"
    return f"{round(value, decimals) + 0.0:{spec}}{unit}".replace("-", "−")


def scaled(value: float, unit: str) -> str:
    """`value` to four figures, with an SI prefix; empty if there is no value."""
    value = float(f"{value:.4g}")
    if not math.isfinite(value):
        return ""
    power = math.floor(math.log10(abs(value)) / 3) if value else 0
    power = min(max(power, min(_PREFIXES)), max(_PREFIXES))
    return f"{value / 1000.0**power:.4g} {_PREFIXES[power]}{unit}".replace("-", "−")
