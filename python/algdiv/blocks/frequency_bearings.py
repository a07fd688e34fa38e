# SPDX-License-Identifier: GPL-3.0-or-later
"""A bearing for every emitter in the band."""

from typing import Any

from .. import arrays
from ..algdiv_python import _frequency_bearings
from ..bearings._arguments import Pair, emitter_options, search, window
from ._options import hertz


class frequency_bearings(_frequency_bearings):
    """Finds every emitter in the band, and the bearing of each.

    Input: a stream per element. For each `snapshots` samples, the port `bearings` sends
    start_sample, sample_count, time_s, center_frequency if it is known, and the fields
    of `bearings.Emitters` as lists.

    A `sample_rate` of 0 is taken from the tags. `drop_when_full` drops, and counts in
    `dropped()`, the messages that a consumer is too slow for. The other arguments are
    those of `bearings.per_frequency`.
    """

    def __init__(
        self,
        array: Any = "ula:4:0.5",
        fft_size: int = 1024,
        snapshots: int = 32768,
        band_hz: Pair | None = None,
        sample_rate: float = 0.0,
        *,
        merge_hz: float | None = None,
        min_snr_db: float = -10.0,
        drop_when_full: bool = False,
        **options: Any,
    ) -> None:
        array = arrays.parse(array)
        self._search = options
        self._emitters: dict[str, Any] = {
            "band_hz": band_hz,
            "merge_hz": merge_hz,
            "min_snr_db": min_snr_db,
        }
        super().__init__(
            array,
            *window(fft_size, snapshots),
            hertz(sample_rate),
            emitter_options(**self._emitters),
            search(array, options).options(),
            bool(drop_when_full),
        )

    def set_array(self, array: Any) -> None:
        """The number of elements cannot change."""
        array = arrays.parse(array)
        self._set_array(array, search(array, self._search).options())

    def set_sample_rate(self, sample_rate: float) -> None:
        super().set_sample_rate(hertz(sample_rate))

    def set_band_hz(self, band_hz: Pair | None) -> None:
        self._change(band_hz=band_hz)

    def set_merge_hz(self, merge_hz: float | None) -> None:
        self._change(merge_hz=merge_hz)

    def set_min_snr_db(self, min_snr_db: float) -> None:
        self._change(min_snr_db=min_snr_db)

    def _change(self, **values: Any) -> None:
        self._set_options(emitter_options(**{**self._emitters, **values}))
        self._emitters.update(values)
