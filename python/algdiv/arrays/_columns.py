# SPDX-License-Identifier: GPL-3.0-or-later
"""Which columns of a typed table are the coordinates, and in what unit."""

import re

import numpy as np

from .._tables import Table

WAVELENGTHS = 0.0
# Each unit's length in metres.
UNITS = {
    **dict.fromkeys(["m", "metre", "metres", "meter", "meters"], 1.0),
    "km": 1000.0,
    "cm": 0.01,
    "mm": 0.001,
    "inch": 0.0254,
    "inches": 0.0254,
    "ft": 0.3048,
    "feet": 0.3048,
    **dict.fromkeys(["wl", "λ", "lambda", "wavelength", "wavelengths"], WAVELENGTHS),
}
_AXES = ({"x", "east", "easting"}, {"y", "north", "northing"}, {"z", "up", "height"})
_NUMBERING = {"id", "no", "nr", "index", "element", "channel", "ch", "antenna"}


_NOT_LENGTHS = {
    "lat",
    "latitude",
    "lon",
    "longitude",
    "angle",
    "azimuth",
    "deg",
    "radius",
}


def _words(heading: str) -> set[str]:
    return set(re.findall(r"[a-zλ]+", heading.lower()))


def _by_heading(names: tuple[str, ...]) -> dict[int, int]:
    """The column of each axis that a heading names."""
    found, by_initial = {}, {"e", "n"} <= _words(" ".join(names))
    for axis, words in enumerate([{"e"}, {"n"}, {"u"}] if by_initial else _AXES):
        columns = [i for i, name in enumerate(names) if words & _words(name)]
        if len(columns) > 1:
            raise ValueError(f"has {len(columns)} columns for {'xyz'[axis]}: keep one")
        if columns:
            found[axis] = columns[0]
    return found


def _by_order(table: Table) -> dict[int, int]:
    """x, y and z from the left, after a column that only numbers the elements."""
    count, width = table.values.shape
    first, rest = table.values[:, 0], table.values[:, 1:]
    counts_up = first[0] in (0, 1) and bool(np.all(np.diff(first) == 1))
    named = bool(table.names and _NUMBERING & _words(table.names[0]))
    skipped = int(width > 1 and (named or (counts_up and width == 4)))
    could_be_positions = len(np.unique(rest, axis=0)) == count > 3
    if _NOT_LENGTHS & _words(" ".join(table.names)):
        raise ValueError("holds angles: give the positions as lengths along x, y and z")
    if width - skipped > 3 or (counts_up and not skipped and could_be_positions):
        raise ValueError(
            "cannot tell which columns are the coordinates: add a header line such as "
            "id,x,y or x,y,z"
        )
    return {axis: axis + skipped for axis in range(width - skipped)}


def coordinates(table: Table) -> tuple[np.ndarray, float | None]:
    """The (elements, 3) coordinates, and their unit from UNITS if a heading has one."""
    columns = _by_heading(table.names) or _by_order(table)
    xyz = np.zeros((len(table.values), 3))
    for axis, column in columns.items():
        xyz[:, axis] = table.values[:, column]
    headings = " ".join(table.names[c] for c in columns.values()) if table.names else ""
    words = _words(re.sub(r"[(\[]in[)\]]", " inch ", headings))
    units = {UNITS[word] for word in words if word in UNITS}
    if len(units) > 1:
        raise ValueError("its columns are in different units: use one for all")
    return xyz, units.pop() if units else None
