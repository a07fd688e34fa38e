"""A mock of the KrakenSDR's Heimdall server, on 127.0.0.1."""

import contextlib
import socket
import struct
import threading
import time

import numpy as np

DROP = object()  # in a script: close the connection here


def frame(samples, counter, **changes):
    """The bytes of a frame of (channels, count) samples. Offsets are iq_header.h's."""
    samples = np.asarray(samples, "<c8")
    layout = {
        "sync": (0, "I", 0x2BF7B95A),
        "kind": (4, "I", 0),
        "channels": (28, "I", samples.shape[0]),
        "frequency": (40, "Q", 433_920_000),
        "rate": (56, "Q", 2_400_000),
        "count": (64, "I", samples.shape[1]),
        "time_ms": (72, "Q", 1_700_000_000_000),
        "counter": (84, "I", counter),
        "bits": (100, "I", 32),
        "overdrive": (104, "I", 0),
        "delay_sync": (236, "I", 1),
        "iq_sync": (240, "I", 1),
        "version": (1020, "I", 7),
    }
    assert set(changes) <= set(layout)
    header = bytearray(1024)
    for name, (offset, code, default) in layout.items():
        struct.pack_into("<" + code, header, offset, changes.get(name, default))
    return bytes(header) + samples.tobytes()


class MockHeimdall:
    """Answers each request with the next entry of `script`, then with silence.

    An entry is bytes or DROP. With `piece`, bytes leave that many at a time.
    `requests` and `commands` keep what the data and control clients sent.
    """

    def __init__(self, script=(), piece=None, port=0):
        self._script, self._piece = iter(script), piece
        self.requests, self.commands = [], []
        self._sockets, self._threads = [], []
        self.port = self._listen(port, self._serve_frames)
        self.control_port = self._listen(0, self._serve_control)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for each in self._sockets:
            with contextlib.suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
        for thread in self._threads:
            thread.join(5)
        for each in self._sockets:
            each.close()

    def drop_control(self):
        self._control_client.shutdown(socket.SHUT_RDWR)

    def _listen(self, port, serve):
        listener = socket.create_server(("127.0.0.1", port))
        self._sockets.append(listener)
        self._threads.append(
            threading.Thread(target=self._accept, args=(listener, serve), daemon=True)
        )
        self._threads[-1].start()
        return listener.getsockname()[1]

    def _accept(self, listener, serve):
        with contextlib.suppress(OSError):
            while True:
                client, _ = listener.accept()
                self._sockets.append(client)
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                with client, contextlib.suppress(OSError):
                    serve(client)

    def _serve_frames(self, client):
        expected = b"streaming"
        while request := client.recv(1024):
            self.requests.append(request)
            entry = next(self._script, b"") if request == expected else DROP
            if entry is DROP:
                return
            piece = self._piece or len(entry) or 1
            for start in range(0, len(entry), piece):
                client.sendall(entry[start : start + piece])
                if self._piece:
                    time.sleep(0.001)
            expected = b"IQDownload"

    def _serve_control(self, client):
        self._control_client = client
        while command := client.recv(128, socket.MSG_WAITALL):
            self.commands.append(command)
            if command.startswith(b"EXIT"):
                return
            client.sendall(b"FNSD".ljust(128, b"\0"))
