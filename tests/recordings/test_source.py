import os
import threading

import numpy as np
import pmt
import pytest
from gnuradio import algdiv, blocks, gr
from gnuradio.algdiv import recordings
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from support.recording_files import signal, stored, wav, write, write_sigmf

X = signal(2, 3000)
CAPTURES = [
    {"sample_start": 0, "frequency": 1e8, "datetime": "1970-01-01T00:00:10.5Z"},
    {"sample_start": 1000, "frequency": 2e8},
    {"sample_start": 2000, "frequency": 2e8, "datetime": "1970-01-01T00:01:00Z"},
]


class Player:
    def __init__(self, source, limit=None, ports=None):
        self.top, self.source = gr.top_block(), source
        self.sinks = [
            blocks.vector_sink_c() for _ in range(ports or source.recording.channels)
        ]
        for port, sink in enumerate(self.sinks):
            heads = [blocks.head(8, limit)] if limit else []
            self.top.connect((source, port), *heads, sink)

    def run(self, slices=10_000_000):
        for sink in self.sinks:
            sink.reset()
        self.top.run(slices)
        return self.samples()

    def samples(self):
        return np.array([sink.data() for sink in self.sinks], np.complex64)

    def tags(self, key, port=0):
        found = [t for t in self.sinks[port].tags() if str(t.key) == key]
        return {t.offset: round(float(np.sum(pmt.to_python(t.value))), 9) for t in found}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return write_sigmf(tmp_path_factory.mktemp("source") / "a", X, captures=CAPTURES)


@pytest.fixture
def pipe():
    """A pipe's name, and its other end."""
    reader, writer = os.pipe()
    with os.fdopen(writer, "wb", buffering=0) as file:
        yield f"/dev/fd/{reader}", file
    os.close(reader)


@given(st.integers(0, 2999), st.integers(0, 3000), st.integers(1, 5000))
def test_any_span_however_it_is_sliced(path, start, count, slices):
    count = min(count, 3000 - start)
    end = start + count if count else 3000
    player = Player(algdiv.recording_source(path, start=start, count=count))
    assert_array_equal(player.run(slices), X[:, start:end])
    breaks = [start, *(at for at in (1000, 2000) if start < at < end)]
    times = {at - start: (10.5 if at < 2000 else 59.998) + at / 1e6 for at in breaks}
    for port in (0, 1):
        assert player.tags("rx_time", port) == pytest.approx(times, abs=1e-9)
        assert player.tags("rx_rate", port) == dict.fromkeys(times, 1e6)
        tuned = {at - start: 1e8 if at < 1000 else 2e8 for at in breaks}
        assert player.tags("rx_freq", port) == tuned


def test_what_is_unknown_is_not_tagged(tmp_path):
    player = Player(algdiv.recording_source(write(tmp_path / "a.cf32", X[0].tobytes())))
    player.run()
    assert [str(tag.key) for tag in player.sinks[0].tags()] == ["rx_time"]


def test_parameters_replace_the_metadata(path):
    player = Player(
        algdiv.recording_source(path, sample_rate=1e3, frequency=5, count=1500)
    )
    player.run()
    assert player.tags("rx_freq") == {0: 5, 1000: 5}
    assert player.tags("rx_time") == {0: 10.5, 1000: 11.5}


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_any_float_passes_unchanged(tmp_path, scale):
    x = X * np.float32(scale)
    x[:, 10:14] = [0, np.nan, np.inf, -np.inf]
    source = algdiv.recording_source(
        write(tmp_path / "a.cf64", stored(x, "<f8")), channels=2
    )
    assert_array_equal(Player(source).run(), x)


def test_a_file_per_channel_and_fewer_ports(tmp_path):
    paths = [
        write(tmp_path / "a.cf32", X[0].tobytes()),
        write(tmp_path / "b.wav", wav(X, "<f4")),
    ]
    source = algdiv.recording_source(paths, channels=3)
    assert_array_equal(Player(source, ports=2).run(), X[[0, 0]])


def test_repeat_marks_each_seam_and_time_goes_on(path):
    source = algdiv.recording_source(path, start=100, count=500, repeat=True)
    player = Player(source, limit=1400)
    assert_array_equal(player.run(), np.tile(X[:, 100:600], 3)[:, :1400])
    assert player.tags("rx_time") == {0: 10.5001, 500: 10.5006, 1000: 10.5011}


def test_repeat_switched_off_while_running_ends_with_the_file(path):
    player = Player(algdiv.recording_source(path, repeat=True))
    player.top.start()
    player.source.set_repeat(False)
    player.top.wait()
    played = player.samples()
    assert_array_equal(played, np.tile(X, max(played.shape[1] // 3000, 1)))


def test_each_start_plays_from_the_beginning(path):
    player = Player(algdiv.recording_source(path, start=5))
    player.top.start(16)
    player.top.stop()
    player.top.wait()
    for _ in range(2):
        assert_array_equal(player.run(), X[:, 5:])
        assert player.tags("rx_freq") == {0: 1e8, 995: 2e8, 1995: 2e8}


def test_a_pipe_that_delivers_odd_pieces(pipe):
    name, other_end = pipe
    x = signal(2, 60_000)
    content = stored(x, "<f4")

    def feed():
        for at in range(0, len(content), 4001):
            other_end.write(content[at : at + 4001])
        other_end.close()

    threading.Thread(target=feed).start()
    source = algdiv.recording_source(name, "cf32", channels=2, start=40_001)
    assert_array_equal(Player(source).run(), x[:, 40_001:])


def test_a_silent_pipe_holds_up_neither_a_stop_nor_an_end(pipe):
    name, other_end = pipe
    other_end.write(X[0].tobytes())
    recording = recordings.open(name, "cf32")
    assert_array_equal(
        Player(algdiv.recording_source(recording), 100).run()[0], X[0, :100]
    )
    player = Player(algdiv.recording_source(recording, start=3000))
    player.top.start()
    player.top.stop()
    player.top.wait()
    other_end.write(X[1].tobytes())
    other_end.close()
    assert_array_equal(player.run()[0], X[1])
    with pytest.raises(ValueError, match="repeat must be off"):
        player.source.set_repeat(True)


def test_a_read_error_ends_the_stream_and_is_kept(tmp_path):
    x = signal(50_000)
    path = write(tmp_path / "a.cf32", x.tobytes())
    player = Player(algdiv.recording_source(path))
    os.truncate(path, 8 * 30_000)
    played = player.run()[0]
    assert_array_equal(played, x[: min(len(played), 30_000)])
    assert "a.cf32: the file shrank" in str(player.source.error)
    with pytest.raises(OSError, match="shrank"):
        player.source.recording.read()
    write(path, x.tobytes())
    assert_array_equal(player.run()[0], x)
    assert player.source.error is None


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"path": ""}, "path must name a recording"),
        ({"start": 3000}, "start must be from 0 to 2999"),
        ({"start": 1000, "count": 2001}, "count must be from 0 to 2000"),
        ({"sample_rate": -1}, "sample_rate must be from 0"),
        ({"channels": 5000}, "channels must be from 0 to 1024"),
        ({"channels": 3}, "channels is 3, but the file has 2"),
        ({"format": "mp3"}, "format must be"),
    ],
)
def test_bad_parameters(path, options, words):
    with pytest.raises(ValueError, match=words):
        algdiv.recording_source(**{"path": path, **options})
