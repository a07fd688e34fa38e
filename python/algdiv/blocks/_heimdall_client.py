# SPDX-License-Identifier: GPL-3.0-or-later
"""Threads that keep Heimdall's two connections up: one for frames, one for control."""

import contextlib
import queue
import socket
import threading
import time
from collections.abc import Callable

import numpy as np

from ..recordings import heimdall

Frame = tuple[heimdall.Header, np.ndarray]

_POLL_S = 0.05  # the longest that a thread takes to notice a stop
_RETRY_S = (0.05, 2.0)  # the first wait before connecting again, and the longest


class _Stopped(Exception):
    pass


class _Link(threading.Thread):
    """Holds a conversation with a server, and starts it again whenever it fails."""

    farewell: bytes

    def __init__(
        self, address: tuple[str, int], timeout_s: float, warn: Callable[[str], None]
    ) -> None:
        super().__init__(daemon=True)
        self._address, self._timeout_s, self._warn = address, timeout_s, warn
        self._stopping = threading.Event()
        self._retry_s = _RETRY_S[0]
        self._last_failure = ""

    def stop(self) -> None:
        self._stopping.set()
        # A name look-up or a connection attempt cannot be interrupted. The thread then
        # ends by itself, later, without another word to the server.
        self.join(4 * _POLL_S)

    def run(self) -> None:
        with contextlib.suppress(_Stopped):
            while True:
                self._await_need()
                try:
                    self._connect_and_converse()
                except (OSError, ValueError) as error:
                    self._report(error)
                self._pause(self._retry_s)
                self._retry_s = min(2 * self._retry_s, _RETRY_S[1])

    def _await_need(self) -> None:
        """Returns once there is a reason to connect."""

    def _converse(self, server: socket.socket) -> None:
        raise NotImplementedError

    def _connect_and_converse(self) -> None:
        with socket.create_connection(self._address, self._timeout_s) as server:
            server.settimeout(_POLL_S)
            self._pause(0)
            try:
                self._converse(server)
            finally:
                with contextlib.suppress(OSError):
                    server.sendall(self.farewell)

    def _report(self, error: Exception) -> None:
        if str(error) != self._last_failure:
            self._last_failure = str(error)
            host, port = self._address
            self._warn(f"Heimdall at {host}:{port}: {error}; connecting again")

    def _succeeded(self) -> None:
        self._retry_s, self._last_failure = _RETRY_S[0], ""

    def _pause(self, seconds: float) -> None:
        if self._stopping.wait(seconds):
            raise _Stopped

    def _receive(self, server: socket.socket, size: int) -> np.ndarray:
        received = np.empty(size, np.uint8)
        missing = received.data
        heard_at = time.monotonic()
        while missing:
            self._pause(0)
            try:
                count = server.recv_into(missing)
            except TimeoutError:
                if time.monotonic() - heard_at > self._timeout_s:
                    raise TimeoutError(f"silent for {self._timeout_s:g} s") from None
                continue
            if count == 0:
                raise ConnectionError("the server closed the connection")
            missing, heard_at = missing[count:], time.monotonic()
        return received


class FrameLink(_Link):
    """Fetches frames into `frames`. A None there marks a new connection.

    While `frames` is full it asks for no more. The server then drops frames, which
    shows in their counter.
    """

    farewell = b"q"

    def __init__(
        self,
        address: tuple[str, int],
        timeout_s: float,
        warn: Callable[[str], None],
        on_frame: Callable[[], None],
    ) -> None:
        super().__init__(address, timeout_s, warn)
        self.frames: queue.Queue[Frame | None] = queue.Queue(2)
        self._on_frame = on_frame

    def _converse(self, server: socket.socket) -> None:
        server.sendall(b"streaming")
        frame = self._read_frame(server)
        self._deliver(None)
        while True:
            self._succeeded()
            self._deliver(frame)
            server.sendall(b"IQDownload")
            frame = self._read_frame(server)

    def _read_frame(self, server: socket.socket) -> Frame:
        raw_header = self._receive(server, heimdall.HEADER_BYTES)
        header = heimdall.parse_header(raw_header.tobytes())
        payload = self._receive(server, header.payload_bytes).view("<c8")
        return header, payload.reshape(header.channels, header.sample_count)

    def _deliver(self, frame: Frame | None) -> None:
        while True:
            self._pause(0)
            with contextlib.suppress(queue.Full):
                self.frames.put(frame, timeout=_POLL_S)
                break
        self._on_frame()


class ControlLink(_Link):
    """Brings the server to the `wanted` settings, each given as its control message.

    It connects only once there is a setting, and sends only the latest of each.
    """

    farewell = heimdall.control_message(b"EXIT")

    def __init__(
        self,
        address: tuple[str, int],
        timeout_s: float,
        warn: Callable[[str], None],
        wanted: dict[str, bytes],
    ) -> None:
        super().__init__(address, timeout_s, warn)
        self._wanted = wanted

    def _await_need(self) -> None:
        while not self._wanted:
            self._pause(_POLL_S)

    def _converse(self, server: socket.socket) -> None:
        self._command(server, heimdall.control_message(b"INIT"))
        sent: dict[str, bytes] = {}
        while True:
            for name, message in self._wanted.copy().items():
                if sent.get(name) != message:
                    self._command(server, message)
                    sent[name] = message
            self._succeeded()
            self._watch(server)

    def _command(self, server: socket.socket, message: bytes) -> None:
        server.sendall(message)
        reply = self._receive(server, heimdall.CONTROL_BYTES).tobytes()
        if not reply.startswith(heimdall.CONTROL_ACKNOWLEDGED):
            raise ValueError(f"it did not acknowledge {message[:4].decode()}")

    def _watch(self, server: socket.socket) -> None:
        """Idles for a moment. A restarted server has lost its settings: notice that."""
        self._pause(0)
        try:
            unasked = server.recv(1)
        except TimeoutError:
            return
        raise ConnectionError("it spoke unasked" if unasked else "it closed the link")
