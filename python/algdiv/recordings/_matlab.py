# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB's .mat files up to version 7, which scipy reads into memory."""

import math
import os
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.io import loadmat, whosmat

from ._data import Data
from ._layout import Choices, Layout
from ._matrices import capture_of, choose, spooled_track

MAX_VALUES = 1 << 26
_NUMERIC = {"double", "single"} | {
    f"{u}int{b}" for u in ("", "u") for b in (8, 16, 32, 64)
}


def _call(read: Callable[..., Any], data: Data, **options: Any) -> Any:
    try:
        with os.fdopen(data.descriptor, "rb", closefd=False) as file:
            file.seek(0)
            return read(file, **options)
    except NotImplementedError:
        raise ValueError(
            f"{data.name}: is a version 7.3 (HDF5) .mat file; save it with -v7"
        ) from None
    except Exception as error:  # scipy has no one class for a damaged file
        raise ValueError(f"{data.name}: cannot read the .mat file: {error}") from None


def parse(data: Data, choices: Choices) -> Layout:
    listed = _call(whosmat, data)
    sizes = {key: math.prod(shape) for key, shape, kind in listed if kind in _NUMERIC}
    if choices.variable in sizes:
        sizes = {k: n for k, n in sizes.items() if n == 1 or k == choices.variable}
    if sum(map(abs, sizes.values())) > MAX_VALUES:
        raise ValueError(
            f"{data.name}: holds more than the limit of {MAX_VALUES} values for a .mat "
            "file; give --variable NAME, or save the samples as raw IQ"
        )
    loaded = _call(loadmat, data, variable_names=list(sizes)) if sizes else {}
    arrays = {k: v for k, v in loaded.items() if k in sizes and isinstance(v, np.ndarray)}
    is_complex = {k: v.dtype.kind == "c" for k, v in arrays.items() if v.size > 1}
    track = spooled_track(
        data.name, arrays[choose(data.name, is_complex, choices)], choices
    )
    return Layout([track], [capture_of({k: v for k, v in arrays.items() if v.size == 1})])
