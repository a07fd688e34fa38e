import contextlib
import socket
import struct
import time

import numpy as np
import pmt
import pytest
from gnuradio import algdiv, blocks, gr
from gnuradio.algdiv.recordings import heimdall
from hypothesis import given
from hypothesis import strategies as st

from support.heimdall import DROP, MockHeimdall, frame
from support.live import wait_until
from support.signals import white_noise

COUNT = 240
X = white_noise(np.random.default_rng(1), 8, 5, COUNT)
EMPTY = np.zeros((5, 0))


class Receiver:
    """A kraken_source into sinks."""

    def __init__(self, port, control_port=1, **options):
        self.top = gr.top_block()
        self.source = algdiv.kraken_source(
            port=port, control_port=control_port, **options
        )
        self.sinks = [blocks.vector_sink_c() for _ in range(5)]
        for channel, sink in enumerate(self.sinks):
            self.top.connect((self.source, channel), sink)

    @contextlib.contextmanager
    def running(self, slices=100_000):
        self.top.start(slices)
        try:
            yield self
        finally:
            self.top.stop()
            self.top.wait()

    def expect(self, frames):
        wanted = np.concatenate(frames, axis=1)
        wait_until(lambda: all(len(s.data()) >= wanted.shape[1] for s in self.sinks))
        np.testing.assert_array_equal([s.data() for s in self.sinks], wanted)

    def tags(self, key, channel=0):
        found = [t for t in self.sinks[channel].tags() if str(t.key) == key]
        return {t.offset: pmt.to_python(t.value) for t in found}


def receive(script, frames, piece=None, slices=100_000, **options):
    with MockHeimdall(script, piece) as server:
        with Receiver(server.port, **options).running(slices) as receiver:
            receiver.expect(frames)
        return receiver


@pytest.mark.parametrize(("piece", "slices"), [(None, 100_000), (331, 7), (1023, 241)])
def test_frames_arrive_whole_however_they_are_read_and_sliced(piece, slices):
    receiver = receive([frame(X[i], i) for i in range(3)], X[:3], piece, slices)
    for channel in range(5):
        assert receiver.tags("rx_rate", channel) == {0: 2.4e6}
        assert receiver.tags("rx_freq", channel) == {0: 433.92e6}
        # The header's time is the frame's end; 240 samples last 100 microseconds.
        assert receiver.tags("rx_time", channel) == {0: (1_699_999_999, 0.9999)}


def test_only_synchronised_data_frames_pass_and_each_gap_is_tagged():
    script = [
        frame(EMPTY, 0, kind=1),
        frame(X[0], 1),
        frame(X[7], 2, kind=3),
        frame(X[7], 3, delay_sync=0),
        frame(X[7], 4, iq_sync=0),
        frame(X[7], 5, kind=2),
        frame(X[1], 6),
        frame(X[2], 7, overdrive=0b00100),
    ]
    receiver = receive(script, X[:3])
    assert list(receiver.tags("rx_time")) == [0, COUNT]
    assert receiver.tags("overdrive", 2) == {2 * COUNT: True}
    assert receiver.tags("overdrive", 1) == {}
    assert receiver.source.lost_frames() == 0


def test_lost_frames_and_retunes_are_tagged():
    script = [
        frame(X[0], 2**32 - 1),
        frame(X[1], 0),
        frame(X[2], 4),
        frame(X[3], 5, frequency=868_000_000),
    ]
    receiver = receive(script, X[:4])
    assert receiver.tags("rx_freq") == {
        0: 433.92e6,
        2 * COUNT: 433.92e6,
        3 * COUNT: 868e6,
    }
    assert list(receiver.tags("rx_time")) == [0, 2 * COUNT, 3 * COUNT]
    assert receiver.source.lost_frames() == 3


@pytest.mark.parametrize(
    ("fault", "logged"),
    [
        (DROP, "closed the connection"),
        (frame(X[7], 1, sync=0), "sync word"),
        (frame(X[7], 1, count=2**31), "the limit is"),
        (frame(X[7], 1)[:3000], "silent for 1 s"),
    ],
    ids=["dropped", "bad header", "huge frame", "stalled in mid-frame"],
)
def test_it_reconnects_after_a_fault(fault, logged, capfd):
    receiver = receive([frame(X[0], 0), fault, frame(X[1], 1)], X[:2], timeout_s=1)
    assert list(receiver.tags("rx_time")) == [0, COUNT]
    assert logged in "".join(capfd.readouterr())


def test_another_channel_count_is_named_and_never_passed(capfd):
    receive([frame(X[7][:4], 0), frame(X[0], 1)], X[:1])
    assert "sends 4 channels but channels is 5" in "".join(capfd.readouterr())


def test_it_waits_for_a_server_that_starts_later():
    with socket.socket() as reserved:  # bound and not listening: it refuses
        reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        reserved.bind(("127.0.0.1", 0))
        port = reserved.getsockname()[1]
        with Receiver(port).running() as receiver:
            time.sleep(0.1)
            with MockHeimdall([frame(X[0], 0)], port=port):
                receiver.expect(X[:1])


def test_it_stops_while_the_server_is_silent_says_goodbye_and_restarts():
    with MockHeimdall([frame(X[0], 0), b"", frame(X[1], 1)]) as server:
        receiver = Receiver(server.port, timeout_s=3600)
        with receiver.running():
            receiver.expect(X[:1])
            wait_until(lambda: len(server.requests) == 2)
        wait_until(lambda: server.requests == [b"streaming", b"IQDownload", b"q"])
        with receiver.running():
            receiver.expect(X[:2])


def test_settings_reach_the_server_from_constructor_setter_and_message():
    def padded(command, layout="", *values):
        return (command + struct.pack("<" + layout, *values)).ljust(128, b"\0")

    def post(message):
        receiver.source.to_basic_block()._post(pmt.intern("command"), message)

    with MockHeimdall() as server:
        receiver = Receiver(server.port, server.control_port, frequency=100e6, gain_db=20)
        with receiver.running():
            wait_until(lambda: len(server.commands) == 3)
            receiver.source.set_frequency(200e6)
            wait_until(lambda: len(server.commands) == 4)
            post(pmt.intern("nonsense"))
            post(pmt.to_pmt({"freq": "high"}))
            post(pmt.to_pmt({"gain": 49.0}))
            wait_until(lambda: len(server.commands) == 5)
            server.drop_control()
            wait_until(lambda: len(server.commands) == 8)
        wait_until(lambda: len(server.commands) == 9)
    latest = [padded(b"FREQ", "Q", 200_000_000), padded(b"GAIN", "5I", *[496] * 5)]
    assert server.commands == [
        padded(b"INIT"),
        padded(b"FREQ", "Q", 100_000_000),
        padded(b"GAIN", "5I", *[197] * 5),
        *latest,
        padded(b"INIT"),
        *latest,
        padded(b"EXIT"),
    ]


@pytest.mark.parametrize(
    "bad",
    [{"host": ""}, {"port": 0}, {"channels": 32}, {"frequency": 433}, {"gain_db": 60}],
)
def test_a_bad_parameter_is_named(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} must be"):
        algdiv.kraken_source(**bad)


@given(st.integers(0, 1020), st.binary(min_size=4, max_size=4))
def test_a_damaged_header_is_refused_or_within_the_limits(offset, damage):
    raw = bytearray(frame(X[0], 0)[:1024])
    raw[offset : offset + 4] = damage
    with contextlib.suppress(ValueError):
        assert heimdall.parse_header(bytes(raw)).payload_bytes <= 256 << 20
