import time

import numpy as np
import pmt
import pytest
from gnuradio import algdiv, blocks, gr
from gnuradio.algdiv import noise
from hypothesis import given
from hypothesis import strategies as st

from support.colored_noise import flatness, lowpass_noise
from support.flowgraphs import Bench, run_block, tag

MODES = st.sampled_from(["temporal", "spatial", "frames"])
TRAININGS = st.sampled_from(["first", "triggered", "continuous", "with_signal"])
KEYS = st.sampled_from(["rx_time", "rx_freq", "train", "note"])
TAGS = st.lists(st.tuples(st.integers(0, 5999), KEYS), max_size=6)
OUTPUTS = [np.complex64] * 2


def streams(seed, count=6000):
    x = lowpass_noise(np.random.default_rng(seed), 2, count, pole=0.7)
    x[1] += x[0]
    return x


def whitener(mode, training="first"):
    length = 32 if mode == "temporal" else 4
    return algdiv.noise_whitener(2, mode, "auto", length, training, train_samples=1000)


def whiten(x, mode, training="first", **options):
    return np.array(run_block(whitener(mode, training), x, OUTPUTS, **options).streams)


@given(MODES, TRAININGS, TAGS, st.integers(1, 700))
def test_slicing_changes_nothing_and_tags_keep_their_samples(
    mode, training, marks, slices
):
    x = streams(slices)
    x[0, 2 * slices] = np.nan
    tags = [tag(place, key, float(place)) for place, key in sorted(marks)]
    whole, sliced = (
        run_block(whitener(mode, training), x, OUTPUTS, ["model"], tags, size)
        for size in (None, slices)
    )
    assert np.shape(sliced.streams) == x.shape
    np.testing.assert_array_equal(sliced.streams, whole.streams)
    assert sliced.records("model") == whole.records("model")
    for found in sliced.tags:
        assert [(t.offset, pmt.to_python(t.key)) for t in found] == sorted(marks)


@given(MODES, st.sampled_from([0, 1, 63, 64, 999, 1000, 1001, 2047]))
def test_a_stream_of_any_length_comes_out_whole(mode, count):
    y = whiten(streams(0)[:, :count], mode)
    assert y.shape == (2, count)
    assert np.isfinite(y).all()


def test_a_slow_consumer_gets_the_last_sample():
    x = streams(1, 40_000)[0]
    top, sink = gr.top_block(), blocks.vector_sink_c()
    slow = blocks.throttle(gr.sizeof_gr_complex, 4e5)
    top.connect(blocks.vector_source_c(x), algdiv.noise_whitener(), slow, sink)
    top.run()
    assert len(sink.data()) == len(x)


@given(MODES, TRAININGS, st.sampled_from([1e-9, 1e9]))
def test_the_output_follows_the_scale(mode, training, scale):
    x = streams(2)
    scaled = whiten(x * np.float32(scale), mode, training)
    np.testing.assert_allclose(scaled / scale, whiten(x, mode, training), atol=2e-3)


@given(
    MODES,
    st.sampled_from(["first", "continuous"]),
    st.sampled_from([0, np.nan, np.inf, 3e38]),
    st.sampled_from([(0, 2400), (400, 404), (3000, 5000)]),
)
def test_it_recovers_from_bad_samples(mode, training, value, stretch):
    x = streams(3, 12_000)
    x[:, slice(*stretch)] = value
    y = whiten(x, mode, training)
    good = np.isfinite(x) & (abs(x) < 1e30)
    assert np.isfinite(y[good]).all()
    assert abs(y[good]).max() < 10
    assert not np.isfinite(y[~np.isfinite(x)]).any()
    if mode == "temporal":
        assert flatness(y[0, 6000:]) > 0.9
    else:
        assert abs(np.corrcoef(y[:, 6000:])[0, 1]) < 0.25


@given(MODES, st.sampled_from([0, np.nan]))
def test_no_model_is_made_of_nothing(mode, value):
    block = whitener(mode)
    result = run_block(block, np.full((2, 3000), value), OUTPUTS, ["model"])
    assert result.records("model") == []
    assert block.model() is None
    np.testing.assert_array_equal(np.real(result.streams), np.full((2, 3000), value))


@given(MODES, st.integers(1000, 5000))
def test_nothing_reaches_across_a_gap(mode, place):
    x, tags = streams(4), [tag(place, "rx_time", 9.0)]
    y = whiten(x, mode, tags=tags)
    x[:, place:] *= 1000
    louder = whiten(x, mode, tags=tags)
    np.testing.assert_array_equal(louder[:, :place], y[:, :place])
    np.testing.assert_allclose(louder[:, place:] / 1000, y[:, place:], atol=1e-4)


@given(MODES, TRAININGS)
def test_a_second_run_starts_afresh(mode, training):
    bench = Bench(whitener(mode, training), streams(5), OUTPUTS)
    np.testing.assert_array_equal(bench.run().streams, bench.run().streams)


def test_setters_while_running_agree_with_the_constructor():
    x = streams(6, 3000)[0]
    model = noise.fit_stream(x)
    block = algdiv.noise_whitener(train_samples=2000)
    top, sink = gr.top_block(), blocks.vector_sink_c()
    pace = blocks.throttle(gr.sizeof_gr_complex, 1e6)
    top.connect(blocks.vector_source_c(x, True), pace, block, sink)
    top.start()
    for _ in range(10):
        block.train()
        time.sleep(0.003)
        block.set_model(model)
    with pytest.raises(ValueError, match="model must be for a temporal filter"):
        block.set_model(noise.fit(np.eye(4)))
    written = sink.nitems_read(0)
    while sink.nitems_read(0) < written + 40_000:
        time.sleep(0.001)
    top.stop()
    top.wait()

    y = np.array(sink.data())
    last = y[: len(y) // len(x) * len(x)][-len(x) :]
    constructed = algdiv.noise_whitener(model=model)
    expected = run_block(constructed, np.tile(x, 3), [np.complex64]).streams[0]
    np.testing.assert_allclose(last, expected[len(x) : 2 * len(x)], atol=1e-4)


def test_the_model_outlives_a_reconfiguration():
    block = algdiv.noise_whitener(training="triggered", train_samples=2000)
    top, pace = gr.top_block(), blocks.throttle(gr.sizeof_gr_complex, 1e6)
    source = blocks.vector_source_c(streams(7)[0], True)
    top.connect(source, pace, block, blocks.null_sink(gr.sizeof_gr_complex))
    block.train()
    top.start()
    while block.model() is None:
        time.sleep(0.001)
    top.lock()
    top.unlock()
    top.stop()
    top.wait()
    assert block.model().group == "cyclic"
