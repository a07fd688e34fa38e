# SPDX-License-Identifier: GPL-3.0-or-later
"""The least error that any unbiased bearing can have."""

import numpy as np
from numpy.typing import ArrayLike

from .. import arrays
from .._checks import in_range, numeric_array
from .._files import PathLike

_STEP_DEG = 1e-4


def cramer_rao_bound(
    array: arrays.Array | PathLike,
    azimuth_deg: ArrayLike,
    snr_db: ArrayLike,
    snapshots: int = 1,
    elevation_deg: ArrayLike = 0.0,
) -> np.ndarray:
    """The deterministic bound on each source's azimuth error, in degrees.

    It is for uncorrelated sources at known elevations, in white noise. `snr_db` is per
    source and element.
    """
    array = arrays.parse(array)
    azimuth = np.atleast_1d(numeric_array("azimuth_deg", azimuth_deg, (0, 1)))
    in_range("the number of sources", len(azimuth), 1, len(array) - 1)
    responses, after, before = (
        array.steering(azimuth + shift, elevation_deg)
        for shift in (0, _STEP_DEG, -_STEP_DEG)
    )
    slopes = (after - before) / (2 * _STEP_DEG)
    unexplained = slopes - responses @ np.linalg.pinv(responses) @ slopes
    snr = 10 ** (np.asarray(snr_db, float) / 10) * in_range(
        "snapshots", snapshots, 1, 1e15
    )
    with np.errstate(divide="ignore"):
        return 1 / np.sqrt(2 * snr * np.sum(np.abs(unexplained) ** 2, axis=0))
