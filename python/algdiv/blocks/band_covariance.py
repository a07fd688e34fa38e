# SPDX-License-Identifier: GPL-3.0-or-later
"""The covariance of one band."""

from .._checks import MAX_CHANNELS, pair, whole_number
from ..algdiv_python import _band_covariance
from ..bearings._arguments import Pair, window
from ._options import hertz


class band_covariance(_band_covariance):
    """The channels' covariance within one band, for `ad_music(input="covariance")`.

    Input: a stream per channel. Output: a column-major matrix for each `snapshots`
    samples, tagged so that ad_music reports true times and standard deviations.

    Args:
        band_hz: (low, high) from the centre, or None for the whole band. Its edges move
            to the nearest of `fft_size` bins. Signals 4 bins outside are 92 dB down.
        sample_rate: in Hz; 0 takes it from the tags.
        remove_dc: leave out the seven bins at 0 Hz, where receivers have their offsets.
    """

    def __init__(
        self,
        channels: int = 4,
        band_hz: Pair | None = None,
        snapshots: int = 8192,
        fft_size: int = 1024,
        sample_rate: float = 0.0,
        remove_dc: bool = False,
    ) -> None:
        fft_size, snapshots = window(fft_size, snapshots)
        super().__init__(
            whole_number("channels", channels, 2, MAX_CHANNELS),
            _band(band_hz),
            snapshots,
            fft_size,
            hertz(sample_rate),
            bool(remove_dc),
        )

    def set_sample_rate(self, sample_rate: float) -> None:
        super().set_sample_rate(hertz(sample_rate))

    def set_band_hz(self, band_hz: Pair | None) -> None:
        self._set_band_hz(_band(band_hz))


def _band(band_hz: Pair | None) -> Pair:
    return (-1e15, 1e15) if band_hz is None else pair("band_hz", band_hz)
