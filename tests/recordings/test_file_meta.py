import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio.algdiv import recordings
from gnuradio.algdiv.recordings import RecordingWarning
from numpy.testing import assert_allclose, assert_array_equal

from support.flowgraphs import tag
from support.recording_files import signal, stored, write, write_file_meta

X = signal(4500)
both = pytest.mark.parametrize("detached", [False, True], ids=["attached", "detached"])


@both
@pytest.mark.parametrize("name", ["a.dat", "a.cf32"])
def test_segments_join_into_one_capture(tmp_path, detached, name):
    recording = recordings.open(write_file_meta(tmp_path / name, X, detached, rate=48e3))
    assert_array_equal(recording.read(), X)
    assert (recording.sample_rate, len(recording.captures)) == (48e3, 1)


def test_named_by_its_header(tmp_path):
    write_file_meta(tmp_path / "a.dat", X, detached=True)
    assert_array_equal(recordings.open(tmp_path / "a.dat.hdr").read(), X)


@both
def test_tags_become_captures(tmp_path, detached):
    tags = [
        tag(0, "rx_time", 100.5),
        tag(700, "rx_freq", 1e8),
        tag(1200, "burst", 1.0),
        tag(2600, "rx_time", 200.25),
        tag(3900, "rx_rate", 2e6),
    ]
    recording = recordings.open(write_file_meta(tmp_path / "a", X, detached, tags))
    assert_array_equal(recording.read(), X)
    assert [
        (c.start, c.sample_rate, c.frequency, c.time_ns) for c in recording.captures
    ] == [
        (0, 1e6, None, 100_500_000_000),
        (700, 1e6, 1e8, 100_500_700_000),
        (2600, 1e6, 1e8, 200_250_000_000),
        (3900, 2e6, 1e8, 200_251_300_000),
    ]


@both
def test_a_radios_tags_on_the_first_sample(tmp_path, detached):
    tags = [tag(0, "rx_time", 5.5), tag(0, "rx_rate", 2e6), tag(0, "rx_freq", 9e8)]
    recording = recordings.open(write_file_meta(tmp_path / "a", X, detached, tags))
    assert_array_equal(recording.read(), X)
    assert (recording.sample_rate, recording.frequency) == (2e6, 9e8)


@both
def test_a_sink_that_was_never_closed(tmp_path, detached):
    path = write_file_meta(tmp_path / "a", X, detached)
    headers = tmp_path / "a.hdr" if detached else path
    size = b"bytes\x0b" + (500 * 8).to_bytes(8, "big")
    assert size in headers.read_bytes()
    write(headers, headers.read_bytes().replace(size, b"bytes\x0b" + bytes(8)))
    assert_array_equal(recordings.open(path).read(), X)


@both
def test_a_cut_file_gives_what_it_holds(tmp_path, detached):
    path = write_file_meta(tmp_path / "a", X, detached)
    with pytest.warns(RecordingWarning, match="cut short"):
        recording = recordings.open(write(path, path.read_bytes()[:-11]))
    assert_array_equal(recording.read(), X[:-2])


def test_shorts_need_an_option(tmp_path):
    path, top = tmp_path / "a", gr.top_block()
    sink = blocks.file_meta_sink(
        2, str(path), 1e3, 1, blocks.GR_FILE_SHORT, False, 10**6, pmt.make_dict(), False
    )
    top.connect(
        blocks.vector_source_s(np.frombuffer(stored(X, "<i2"), "<i2").tolist()), sink
    )
    top.run()
    sink.close()
    with pytest.raises(ValueError, match=r"--real.*--iq"):
        recordings.open(path)
    assert_allclose(recordings.open(path, values="iq").read(), X, atol=2**-15)


def test_a_damaged_header(tmp_path):
    content = write_file_meta(tmp_path / "a", X).read_bytes()
    huge = content.replace(b"strt\x0b\0", b"strt\x0b\x7f", 1)
    with pytest.raises(ValueError, match="no valid file meta header at byte 0"):
        recordings.open(write(tmp_path / "a", huge))
    with pytest.raises(ValueError, match="has no file meta header"):
        recordings.open(write(tmp_path / "a", X.tobytes()), "meta")
