# SPDX-License-Identifier: GPL-3.0-or-later
"""Bearings and a spatial spectrum from an array's streams."""

import threading
from typing import Any

from .. import arrays
from .._checks import one_of, whole_number
from .._files import PathLike
from ..algdiv_python import _ad_music, kernel
from ..doa._settings import AngleRange, Settings, SourceCount, warn_of_ambiguity
from ._options import hertz

_MAX_SNAPSHOTS = 2_000_000_000


class ad_music(_ad_music):
    """Finds bearings, each with a power and a standard deviation.

    Inputs: a complex stream per element. With `input="covariance"`, one stream of
    column-major matrices, as gr-doa makes them.

    Outputs, all optional, an item per estimate:
        0: `num_sources` azimuths in degrees, rising; NaN for none. When the sources are
            counted (`num_sources` None, "auto" or 0), `max_sources` of them.
        1: `points` values in dB, peak at 0, at `doa.spectrum_azimuths`.
        message `bearings`: start_sample, sample_count, time_s, and the lists
            azimuth_deg, elevation_deg, sigma_deg and power_db.

    Args:
        snapshots: samples of each channel per estimate. For covariance input, the number
            behind each matrix, or 1 if that is unknown.
        sample_rate: in Hz, for time_s; 0 takes it from rx_rate tags.
        drop_when_full: drop messages that a consumer is too slow for, and count them in
            `dropped()`, rather than hold the stream back.

    The other arguments are those of `doa.estimate`. No estimate straddles an rx_time
    tag or a retune, and an array given in metres follows rx_freq.
    """

    def __init__(
        self,
        array: arrays.Array | PathLike = "ula:4:0.5",
        num_sources: SourceCount = 1,
        snapshots: int = 1,
        method: str = "auto",
        points: int = 1024,
        input: str = "streams",
        *,
        noise: Any = None,
        sample_rate: float = 0.0,
        drop_when_full: bool = False,
        **options: Any,
    ) -> None:
        self._array = arrays.parse(array)
        self._settings = Settings(num_sources, method, **options).with_noise(noise)
        self._changing = threading.Lock()
        super().__init__(
            self._array,
            self._settings.options(),
            whole_number("snapshots", snapshots, 1, _MAX_SNAPSHOTS),
            whole_number("points", points, 2, kernel.max_points),
            one_of("input", input, ("streams", "covariance")),
            hertz(sample_rate),
        )
        self.set_drop_when_full(bool(drop_when_full))
        if self.ambiguous():
            warn_of_ambiguity(stacklevel=2)

    def _change(self, array: arrays.Array | None = None, **changes: Any) -> None:
        with self._changing:
            array, settings = array or self._array, self._settings._replace(**changes)
            self._configure(array, settings.options())
            self._array, self._settings = array, settings
        if self.ambiguous():
            warn_of_ambiguity(stacklevel=3)

    def set_array(self, array: arrays.Array | PathLike) -> None:
        """A new geometry or heading, with the same number of elements."""
        self._change(arrays.parse(array))

    def set_snapshots(self, snapshots: int) -> None:
        self._set_snapshots(whole_number("snapshots", snapshots, 1, _MAX_SNAPSHOTS))

    def set_sample_rate(self, sample_rate: float) -> None:
        super().set_sample_rate(hertz(sample_rate))

    def set_method(self, method: str) -> None:
        self._change(method=method)

    def set_azimuth_range(self, azimuth_range: AngleRange) -> None:
        self._change(azimuth_range=azimuth_range)

    def set_elevation_deg(self, elevation_deg: float) -> None:
        self._change(elevation_deg=elevation_deg)

    def set_false_alarm(self, false_alarm: float) -> None:
        self._change(false_alarm=false_alarm)

    def set_noise(self, noise: Any) -> None:
        self._change(whitening=Settings().with_noise(noise).whitening)
