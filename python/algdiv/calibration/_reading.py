# SPDX-License-Identifier: GPL-3.0-or-later
"""Calibrations from files: our own, gr-doa's, and tables with headings."""

import os
import re
from collections.abc import Callable

import numpy as np

from .._files import PathLike, load_versioned, read_text
from .._tables import MAX_TABLE_BYTES, Table, parse_table
from ._calibration import FORMAT, VERSION, Calibration

_HEADER_HINT = "add a header line such as channel,delay_samples,gain_db,phase_deg"
_DEGREES = {"deg", "degree", "degrees", "°"}
_QUANTITIES = {
    "delay_samples": {"delay"},
    "gain_db": {"gain", "amplitude", "magnitude"},
    "phase_deg": {"phase"},
    "channel": {"channel", "ch", "element", "antenna", "id", "index", "no", "nr"},
}


def _decibels(gain: np.ndarray) -> np.ndarray:
    if (gain <= 0).any():
        raise ValueError("a gain that is not in dB must be above 0")
    return 20 * np.log10(gain)


# For each quantity, the words for a unit and how to convert from it.
_UNITS: dict[str, list[tuple[set[str], Callable[[np.ndarray], np.ndarray]]]] = {
    "delay_samples": [({"samples", "sample"}, np.asarray)],
    "gain_db": [({"db"}, np.asarray), ({"linear", "lin", "ratio"}, _decibels)],
    "phase_deg": [(_DEGREES, np.asarray), ({"rad", "radian", "radians"}, np.degrees)],
}
_UNIT_HINTS = {
    "delay_samples": "delay_samples",
    "gain_db": "gain_db or gain_linear",
    "phase_deg": "phase_deg or phase_rad",
}


def _words(text: str) -> set[str]:
    return set(re.findall(r"[a-z]+|°", text.lower()))


def _quantity(heading: str) -> str | None:
    return next((k for k, words in _QUANTITIES.items() if words & _words(heading)), None)


def _converted(quantity: str, heading: str, values: np.ndarray) -> np.ndarray:
    if quantity == "channel":
        return values
    for words, convert in _UNITS[quantity]:
        if words & _words(heading):
            return convert(values)
    raise ValueError(
        f"column {heading!r} has no unit that is known: call it {_UNIT_HINTS[quantity]}"
    )


def _by_heading(table: Table) -> Calibration:
    columns = {}
    for heading, values in zip(table.names, table.values.T, strict=True):
        quantity = _quantity(heading)
        if quantity is None:
            raise ValueError(f"column {heading!r} is none of channel, delay, gain, phase")
        if quantity in columns:
            raise ValueError(f"has two columns for {quantity}: keep one")
        columns[quantity] = _converted(quantity, heading, values)
    headers = [n for n in table.notes if all(_words(h) <= _words(n) for h in table.names)]
    for quantity in _UNITS.keys() - columns.keys():
        if headers and _QUANTITIES[quantity] & _words(headers[-1]):
            raise ValueError(f"its column for {quantity} has no numbers")
    numbers = columns.pop("channel", np.arange(len(table.values)))
    order = np.argsort(numbers)
    if numbers.min() not in (0, 1) or (np.diff(numbers[order]) != 1).any():
        raise ValueError("its channels must be numbered from 0 or 1, each once")
    return Calibration.from_dict({k: values[order] for k, values in columns.items()})


def _gr_doa(table: Table) -> Calibration:
    """A phase file has a correction for each channel but the first; an antenna file has
    every channel's gain and phase. Both are in radians."""
    phases = table.values[:, -1]
    other_units = _words(" ".join(table.notes)) & {"db", *_DEGREES}
    if table.values.shape[1] > 2 or abs(phases).max() > 2 * np.pi + 0.01 or other_units:
        raise ValueError(f"is not one of gr-doa's files, in radians: {_HEADER_HINT}")
    if table.values.shape[1] == 1:
        return Calibration(phase_deg=-np.degrees([0, *phases]))
    return Calibration(
        gain_db=_decibels(table.values[:, 0]), phase_deg=np.degrees(phases)
    )


def load(path: PathLike) -> Calibration:
    """Reads a saved Calibration, gr-doa's phase or antenna file, or a table.

    A table has a row for each channel, and a header that names its columns and their
    units: any of channel, delay_samples, gain_db or gain_linear, and phase_deg or
    phase_rad. Its values are the channels' errors, not the corrections.
    """
    text = read_text(path, MAX_TABLE_BYTES)
    is_json = text.lstrip().startswith("{")
    content = (
        load_versioned(path, FORMAT, VERSION) if is_json else parse_table(text, path)
    )
    try:
        if not isinstance(content, Table):
            return Calibration.from_dict(content)
        headed = any(map(_quantity, content.names))
        return _by_heading(content) if headed else _gr_doa(content)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def given(name: str, value: Calibration | PathLike, channels: int = 0) -> Calibration:
    """A block's parameter as a Calibration of that many channels, unless that is 0."""
    if isinstance(value, str | os.PathLike):
        name, value = f"{name} {os.fspath(value)}", load(value)
    if not isinstance(value, Calibration):
        raise ValueError(f"{name} must be a Calibration or a file's name, not {value!r}")
    if channels and len(value) != channels:
        raise ValueError(f"{name} has {len(value)} channels, not {channels}")
    return value
