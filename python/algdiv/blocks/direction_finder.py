# SPDX-License-Identifier: GPL-3.0-or-later
"""From a radio's streams to bearings, in one block."""

from typing import Any

from gnuradio import gr

from .. import arrays
from .._checks import in_range, one_of, whole_number
from .._files import PathLike
from ..bearings._arguments import Pair
from ..calibration import Calibration
from ..doa._settings import AngleRange, SourceCount
from .ad_music import ad_music
from .array_calibrator import array_calibrator
from .band_covariance import band_covariance


class direction_finder(gr.hier_block2):
    """Calibrates an array's streams, selects a band, and finds the bearings in it.

    Its stream outputs and the message port `bearings` are `ad_music`'s. By default the
    sources are counted, so noise gives no bearings. With a calibrator, the message ports
    `learn` and `calibration` are `array_calibrator`'s, and there are no bearings while
    it is uncalibrated or its reference is on.

    Args:
        snapshots: samples of each channel per estimate.
        calibrate: "common" or "transmitter" learns from that reference; "none" does not.
        calibration: a Calibration or a file, used from the start.
        transmitter_deg: that transmitter's azimuth.
        antennas, expires, settle_samples: as for `array_calibrator`.
        band_hz: (low, high) from the centre; None for the whole band.
        remove_dc: ignore 0 Hz, where a receiver's offsets can pass for a source.
        fft_size: the band's edges move to the nearest of this many bins.
        options: any other of `ad_music`'s.

    Attributes:
        calibrator: the `array_calibrator`, or None.
    """

    def __init__(
        self,
        array: Any = "ula:4:0.5",
        num_sources: SourceCount = None,
        snapshots: int = 8192,
        *,
        calibrate: str = "none",
        calibration: Calibration | PathLike | None = None,
        transmitter_deg: float = 0.0,
        antennas: Calibration | PathLike | None = None,
        expires: str = "retune",
        settle_samples: int = 0,
        band_hz: Pair | None = None,
        remove_dc: bool = False,
        fft_size: int = 1024,
        sample_rate: float = 0.0,
        **options: Any,
    ) -> None:
        array = arrays.parse(array)
        one_of("calibrate", calibrate, ("none", "common", "transmitter"))
        in_range("transmitter_deg", transmitter_deg, -720, 720)
        whole_number("settle_samples", settle_samples, 0, 1e12)
        whole_number("fft_size", fft_size, 16, 65536)
        self.calibrator = self._band = None
        if calibrate != "none" or calibration or antennas:
            self.calibrator = array_calibrator(
                reference=calibrate,
                calibration=calibration,
                array=array,
                azimuth_deg=transmitter_deg,
                antennas=antennas,
                expires=expires,
                settle_samples=settle_samples,
                mute_reference=True,
            )
        if band_hz is not None or remove_dc:
            self._band = band_covariance(
                len(array), band_hz, snapshots, fft_size, sample_rate, remove_dc
            )
        self._music = ad_music(
            array,
            num_sources,
            snapshots,
            input="streams" if self._band is None else "covariance",
            sample_rate=sample_rate,
            **options,
        )
        streams = gr.io_signature(len(array), len(array), gr.sizeof_gr_complex)
        sizes = [self._music.output_signature().sizeof_stream_item(p) for p in range(2)]
        super().__init__("direction_finder", streams, gr.io_signature.makev(2, 2, sizes))
        self._wire(len(array))

    def _wire(self, channels: int) -> None:
        stages = [self, *filter(None, [self.calibrator]), self._band or self._music]
        for channel in range(channels):
            self.connect(*((stage, channel) for stage in stages))
        if self._band:
            self.connect(self._band, self._music)
        for port in range(2):
            self.connect((self._music, port), (self, port))
        self.message_port_register_hier_out("bearings")
        self.msg_connect(self._music, "bearings", self, "bearings")
        if self.calibrator:
            self.message_port_register_hier_in("learn")
            self.msg_connect(self, "learn", self.calibrator, "learn")
            self.message_port_register_hier_out("calibration")
            self.msg_connect(self.calibrator, "calibration", self, "calibration")

    def set_array(self, array: Any) -> None:
        """The number of elements cannot change."""
        self._music.set_array(array)
        if self.calibrator:
            self.calibrator.set_array(array)

    def set_band_hz(self, band_hz: Pair | None) -> None:
        """Moves the band of a block that was made with one."""
        if self._band:
            self._band.set_band_hz(band_hz)
        elif band_hz is not None:
            raise ValueError("band_hz can be changed only if one was given at the start")

    def set_transmitter_deg(self, transmitter_deg: float) -> None:
        in_range("transmitter_deg", transmitter_deg, -720, 720)
        if self.calibrator:
            self.calibrator.set_azimuth_deg(transmitter_deg)

    def set_azimuth_range(self, azimuth_range: AngleRange) -> None:
        self._music.set_azimuth_range(azimuth_range)

    def set_false_alarm(self, false_alarm: float) -> None:
        self._music.set_false_alarm(false_alarm)

    def set_sample_rate(self, sample_rate: float) -> None:
        self._music.set_sample_rate(sample_rate)
        if self._band:
            self._band.set_sample_rate(sample_rate)

    def dropped(self) -> int:
        """Messages dropped under `drop_when_full`."""
        return int(self._music.dropped())
