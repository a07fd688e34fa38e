# SPDX-License-Identifier: GPL-3.0-or-later
"""Users' arguments as the kernels' options, for the functions and the blocks alike."""

import functools
from collections.abc import Sequence
from typing import Any

from .. import arrays
from .._checks import in_range, pair, whole_number
from ..algdiv_python import kernel
from ..doa._settings import Settings, warn_of_ambiguity

Pair = Sequence[float]

_SEARCH_OPTIONS = (
    "azimuth_range",
    "search_elevation",
    "elevation_deg",
    "elevation_range",
)


def window(fft_size: int, snapshots: int) -> tuple[int, int]:
    """Both as whole numbers. The kernel checks one against the other."""
    size = whole_number("fft_size", fft_size, 16, 65536)
    return size, whole_number("snapshots", snapshots, size, 2**31)


def emitter_options(
    band_hz: Pair | None, merge_hz: float | None, min_snr_db: float
) -> Any:
    return kernel.emitter_options(
        None if band_hz is None else pair("band_hz", band_hz),
        None if merge_hz is None else in_range("merge_hz", merge_hz, 0, 1e15),
        in_range("min_snr_db", min_snr_db, -100, 200),
    )


@functools.lru_cache(maxsize=8)
def _ambiguous(array: arrays.Array, settings: Settings) -> bool:
    return bool(kernel.bearing_estimator(array, settings.options()).ambiguous())


def search(array: arrays.Array, options: dict[str, Any]) -> Settings:
    """Where one source is looked for. Warns if bearings there are ambiguous."""
    for name in options.keys() - _SEARCH_OPTIONS:
        raise TypeError(f"unexpected keyword argument {name!r}")
    settings = Settings(1, **options).hashable()
    if _ambiguous(array, settings):
        warn_of_ambiguity(stacklevel=3)
    return settings
