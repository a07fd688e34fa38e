# SPDX-License-Identifier: GPL-3.0-or-later
"""A KrakenSDR's coherent channels, from its Heimdall server."""

import queue
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .._checks import in_range, whole_number
from ..messages import to_dict
from ..recordings import heimdall
from ._base import KeptAlive
from ._heimdall_client import ControlLink, FrameLink

_COMMAND = pmt.intern("command")


class kraken_source(KeptAlive, gr.sync_block):
    """One complex stream per channel of a KrakenSDR.

    Only data frames whose channels are synchronised pass. The first sample after any
    gap or retune is tagged `rx_time`, `rx_rate` and `rx_freq`, and the first of a frame
    in which a channel's converter overloaded is tagged `overdrive`. A connection that
    fails is made again.

    `frequency` (Hz) and `gain_db` are sent to `control_port`; None leaves the server's
    setting alone. A dictionary with `freq` or `gain` on the port `command` changes them.
    A server that is silent for `timeout_s` counts as lost.
    """

    def __init__(
        self,
        host: str = "127.0.0.1",
        port: int = 5000,
        channels: int = 5,
        frequency: float | None = None,
        gain_db: float | None = None,
        control_port: int = 5001,
        timeout_s: float = 10.0,
    ) -> None:
        if not isinstance(host, str) or not host:
            raise ValueError(f"host must be a name or an address, not {host!r}")
        self._data_address = host, whole_number("port", port, 1, 65535)
        self._control_address = host, whole_number("control_port", control_port, 1, 65535)
        self._channels = whole_number("channels", channels, 1, heimdall.MAX_CHANNELS)
        self._timeout_s = in_range("timeout_s", timeout_s, 0.1, 3600)
        self._settings: dict[str, bytes] = {}
        self.set_frequency(frequency)
        self.set_gain_db(gain_db)

        super().__init__("kraken_source", None, [np.complex64] * self._channels)
        self._log = gr.logger("kraken_source")
        self._lost_frames = 0
        self._links: list[FrameLink | ControlLink] = []
        self.message_port_register_in(_COMMAND)
        self.set_msg_handler(_COMMAND, self._on_command)

    def set_frequency(self, frequency: float | None) -> None:
        """Retunes all channels, in Hz. The server then calibrates, leaving a gap."""
        if frequency is None:
            self._settings.pop("frequency", None)
        else:
            hertz = in_range("frequency", frequency, 24e6, 1766e6)
            self._settings["frequency"] = heimdall.frequency_message(hertz)

    def set_gain_db(self, gain_db: float | None) -> None:
        """Sets every channel to the tuner's nearest gain step."""
        if gain_db is None:
            self._settings.pop("gain", None)
        else:
            gain = in_range("gain_db", gain_db, 0, heimdall.MAX_GAIN_DB)
            self._settings["gain"] = heimdall.gain_message([gain] * self._channels)

    def lost_frames(self) -> int:
        """How many frames the server dropped, by the gaps in its counter."""
        return self._lost_frames

    def start(self) -> bool:
        self._pending: np.ndarray = np.empty((self._channels, 0), np.complex64)
        self._last_seen: heimdall.Header | None = None
        self._wrong_channels = self._channels
        warn = self._log.warn
        frame_link = FrameLink(self._data_address, self._timeout_s, warn, self._wake)
        self._frames = frame_link.frames
        self._links = [
            frame_link,
            ControlLink(self._control_address, self._timeout_s, warn, self._settings),
        ]
        for link in self._links:
            link.start()
        return True

    def stop(self) -> bool:
        while self._links:
            self._links.pop().stop()
        return True

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        while not self._pending.size:
            try:
                frame = self._frames.get_nowait()
            except queue.Empty:
                return 0
            if frame is None:
                self._last_seen = None
            else:
                self._accept(*frame)
        count = min(len(output_items[0]), self._pending.shape[1])
        for output, samples in zip(output_items, self._pending, strict=True):
            output[:count] = samples[:count]
        self._pending = self._pending[:, count:]
        return count

    def _wake(self) -> None:
        # After an empty work() the scheduler sleeps for 250 ms, or until a message.
        self.gateway.to_basic_block()._post(_COMMAND, pmt.make_dict())

    def _on_command(self, message: Any) -> None:
        try:
            command = to_dict(message)
            if "freq" in command:
                self.set_frequency(command["freq"])
            if "gain" in command:
                self.set_gain_db(command["gain"])
        except Exception as error:
            self._log.warn(f"skipped a message on port 'command': {error}")

    def _accept(self, header: heimdall.Header, samples: np.ndarray) -> None:
        last, self._last_seen = self._last_seen, header
        lost = self._count_lost(last, header) if last else 0
        if not self._passes(header):
            return
        continuous = (
            last is not None
            and self._passes(last)
            and lost == 0
            and last.frequency_hz == header.frequency_hz
            and last.sample_rate_hz == header.sample_rate_hz
        )
        self._tag(header, continuous)
        self._pending = samples

    def _count_lost(self, last: heimdall.Header, header: heimdall.Header) -> int:
        lost = (header.counter - last.counter - 1) % 2**32
        if 0 < lost < 2**31:  # else the counter started again
            self._lost_frames += lost
            self._log.warn(
                f"the server dropped {lost} frames: is the flowgraph too slow?"
            )
        return lost

    def _passes(self, header: heimdall.Header) -> bool:
        if header.usable and header.channels not in (
            self._channels,
            self._wrong_channels,
        ):
            self._wrong_channels = header.channels
            self._log.error(
                f"the server sends {header.channels} channels but channels is "
                f"{self._channels}: no frame can pass"
            )
        return header.usable and header.channels == self._channels

    def _tag(self, header: heimdall.Header, continuous: bool) -> None:
        tags = {} if continuous else _stream_tags(header)
        for channel in range(self._channels):
            overloaded = header.overdrive_flags >> channel & 1
            extra = {"overdrive": pmt.PMT_T} if overloaded else {}
            for key, value in (tags | extra).items():
                offset = self.nitems_written(channel)
                self.add_item_tag(channel, offset, pmt.intern(key), value)


def _stream_tags(header: heimdall.Header) -> dict[str, Any]:
    duration_ns = header.sample_count * 10**9 // header.sample_rate_hz
    seconds, nanoseconds = divmod(max(header.end_time_ms * 10**6 - duration_ns, 0), 10**9)
    time = pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(nanoseconds / 1e9))
    return {
        "rx_time": time,
        "rx_rate": pmt.from_double(header.sample_rate_hz),
        "rx_freq": pmt.from_double(header.frequency_hz),
    }
