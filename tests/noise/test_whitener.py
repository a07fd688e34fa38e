import numpy as np
import pmt
import pytest
from gnuradio import algdiv
from gnuradio.algdiv import noise

from support.colored_noise import (
    covariance_root,
    flatness,
    lowpass_noise,
    spread_db,
    stop_band_noise,
)
from support.flowgraphs import Bench, run_block, tag
from support.signals import white_noise


def whiten(x, tags=(), **parameters):
    x = np.atleast_2d(x)
    block = algdiv.noise_whitener(len(x), **parameters)
    result = run_block(block, x, [np.complex64] * len(x), ["model"], tags)
    return np.squeeze(result.streams), result.records("model")


def power(x):
    return np.mean(abs(x) ** 2)


def test_it_learns_from_the_first_samples_and_whitens_them_too():
    x = 3 * lowpass_noise(np.random.default_rng(0), 50_001, pole=0.9j)
    y, (model,) = whiten(x, sample_rate=1e6)
    assert len(y) == len(x)
    assert flatness(x) < 0.25
    assert min(flatness(y[:16384]), flatness(y[16384:])) > 0.99
    assert power(y) == pytest.approx(9, rel=0.08)
    assert power(whiten(x, unit_power=True)[0]) == pytest.approx(1, rel=0.04)

    assert (model["group"], model["mode"]) == ("cyclic", "temporal")
    assert (model["start_sample"], model["sample_count"]) == (0, 16384)
    assert model["sample_rate"] == 1e6
    frequency = np.arange(1024) / 1024 - 0.5
    truth = 9 * 0.19 / abs(1 - 0.9j * np.exp(-2j * np.pi * frequency)) ** 2
    assert np.std(model["spectrum_db"] - 10 * np.log10(truth)) < 0.5
    assert np.mean(model["whitened_spectrum_db"]) == pytest.approx(9.54, abs=0.4)
    assert np.std(model["whitened_spectrum_db"]) < 1
    alpha = np.std(truth) / np.sqrt(np.mean(truth**2))
    assert model["coloring_index"] == pytest.approx(alpha, abs=0.02)
    lag = np.subtract.outer(np.arange(256), np.arange(256))
    inside = np.fft.ifft(np.fft.fft(0.9 ** abs(lag) * 1j**lag, axis=0), axis=1)
    residual = np.sqrt(1 - np.sum(abs(np.diag(inside)) ** 2) / np.sum(abs(inside) ** 2))
    assert model["diagonal_residual"] == pytest.approx(residual, abs=0.03)


def test_white_noise_is_named_white_and_left_alone():
    rng = np.random.default_rng(1)
    for count in (300, 3000, 30_000):
        named = [noise.fit_stream(white_noise(rng, count)).group for _ in range(100)]
        assert named.count("white") >= 95
    x = white_noise(rng, 20_000)
    y, (model,) = whiten(x)
    assert (model["group"], model["coloring_index"]) == ("white", 0)
    np.testing.assert_array_equal(y, x)


def test_it_is_one_zero_phase_filter_with_no_block_edges(simd_target):
    rng = np.random.default_rng(2)
    model = noise.fit_stream(lowpass_noise(rng, 20_000, pole=0.6 + 0.6j))
    impulse = np.zeros(1001)
    impulse[500] = 1
    taps = model.whiten(impulse)
    assert np.argmax(abs(taps)) == 500
    np.testing.assert_allclose(taps, taps[::-1].conj(), atol=1e-5)
    x = lowpass_noise(rng, 9000)
    y, _ = whiten(x, model=model, unit_power=True)
    np.testing.assert_allclose(
        y[128:-128], np.convolve(x, taps, "same")[128:-128], atol=1e-4
    )


def test_the_ends_of_a_stream_and_its_gaps_make_no_burst():
    rng = np.random.default_rng(3)
    model = noise.fit_stream(stop_band_noise(rng, 30_000))
    lengths = [1, 2, 7, 100, 300, 1024, 2000, 900]
    x = np.concatenate([stop_band_noise(rng, n + 50)[50:] for n in lengths])
    tags = [tag(int(n), "rx_time", float(n)) for n in np.cumsum(lengths)[:-1]]
    y, _ = whiten(x, tags, model=model, unit_power=True)
    assert len(y) == len(x)
    assert abs(y).max() < 4
    assert abs(whiten(x, model=model, unit_power=True)[0]).max() > 30


@pytest.mark.parametrize("gap, counts", [(5000, [5000]), (1000, [1000, 16384])])
def test_a_training_ends_at_a_gap(gap, counts):
    x = lowpass_noise(np.random.default_rng(3), 30_000)
    x[gap:] *= 10
    y, models = whiten(x, [tag(gap, "rx_time", 9.0)])
    assert len(y) == len(x)
    assert [model["sample_count"] for model in models] == counts
    assert models[0]["noise_power"] == pytest.approx(1, rel=0.5)


@pytest.mark.parametrize("offset", [3, 100])
def test_a_strong_dc_offset_and_a_spur_are_notched(offset):
    n = np.arange(60_000)
    x = white_noise(np.random.default_rng(4), len(n)) + offset + 10 * np.exp(2.1j * n)
    assert flatness(whiten(x)[0][16384:]) > 0.98


def test_a_tag_starts_the_training_at_its_sample():
    x = lowpass_noise(np.random.default_rng(5), 40_000)
    y, (model,) = whiten(x, [tag(7001, "train", True)], training="triggered")
    np.testing.assert_array_equal(y[:7001], x[:7001])
    assert model["start_sample"] == 7001
    assert flatness(y[7001:]) > 0.99


def test_a_message_starts_the_training_and_a_malformed_one_is_skipped():
    x = lowpass_noise(np.random.default_rng(6), 20_000)
    for message, models in [(pmt.PMT_T, 1), (pmt.init_f32vector(2, [1, 2]), 0)]:
        block = algdiv.noise_whitener(training="triggered")
        bench = Bench(block, x, [np.complex64], ["model"])
        block.to_basic_block()._post(pmt.intern("train"), message)
        result = bench.run()
        assert len(result.records("model")) == models
        assert (flatness(result.streams[0]) > 0.99) == bool(models)


def test_a_retune_learns_the_new_noise_unless_a_model_was_given():
    rng = np.random.default_rng(7)
    x = np.r_[lowpass_noise(rng, 10_000), lowpass_noise(rng, 20_000, pole=-0.8)]
    tags = [
        tag(0, "rx_rate", 1e3),
        tag(10_000, "rx_freq", 2e8),
        tag(10_000, "rx_time", 50.0),
    ]
    y, models = whiten(x, tags)
    assert [(m["start_sample"], m["time_s"]) for m in models] == [(0, 0), (10_000, 50)]
    assert min(flatness(y[:10_000]), flatness(y[10_000:])) > 0.98
    y, models = whiten(x, tags, model=noise.fit_stream(x[:10_000]))
    assert len(models) == 1
    assert flatness(y[10_000:]) < 0.2


def test_a_model_is_dated_by_its_first_sample_despite_an_overflow():
    tags = [tag(0, "rx_time", 10.0), tag(3000, "rx_time", 99.0)]
    _, (model,) = whiten(lowpass_noise(np.random.default_rng(14), 20_000), tags)
    assert model["time_s"] == 10


def tone_gain_db(y, n, frequency):
    return 20 * np.log10(abs(np.mean(y * np.exp(-1j * frequency * n))))


@pytest.mark.parametrize("amplitude", [0.1, 30])
def test_continuous_training_follows_the_noise_between_pulses(amplitude):
    rng = np.random.default_rng(8)
    x = np.r_[lowpass_noise(rng, 100_000), 2 * lowpass_noise(rng, 200_000, pole=-0.7)]
    n = np.arange(len(x))
    pulse = n % 5000 < 2000
    y, _ = whiten(x + amplitude * pulse * np.exp(2j * n), training="continuous")
    quiet = (n % 5000 > 2200) & (n % 5000 < 4800)
    assert flatness(y[quiet & (n < 100_000)]) > 0.98
    assert flatness(y[quiet & (n > 230_000)]) > 0.98
    early = pulse & (n < 100_000)
    kept_db = 10 * np.log10(abs(1 - 0.9 * np.exp(-2j)) ** 2 / 0.19 * amplitude**2)
    assert tone_gain_db(y[early], n[early], 2) == pytest.approx(kept_db, abs=1)


def test_continuous_training_does_not_learn_a_long_pulse():
    n = np.arange(300_000)
    x = lowpass_noise(np.random.default_rng(9), len(n), pole=0.3)
    y, _ = whiten(x + (n > 40_000) * np.exp(1.3j * n), training="continuous")
    assert tone_gain_db(y[-20_000:], n[-20_000:], 1.3) == pytest.approx(0, abs=1)


def test_training_with_the_signal_present_keeps_the_signal():
    n = np.arange(40_000)
    x = lowpass_noise(np.random.default_rng(10), len(n), pole=0.7)
    tones = 10 * np.exp(0.8j * n) + 0.2 * np.exp(-2.5j * n)
    block = algdiv.noise_whitener(training="with_signal")
    y = run_block(block, x + tones, [np.complex64]).streams[0]
    assert block.model().signal_count == 2
    assert flatness(block.model().whiten(x)) > 0.99
    assert tone_gain_db(y, n, 0.8) == pytest.approx(20, abs=1)
    assert tone_gain_db(whiten(x + tones)[0], n, 0.8) < 0


@pytest.mark.parametrize(
    ("group", "channels"), [("trivial", 3), ("unstructured", 5), ("dct", 20)]
)
def test_spatial_whitening(simd_target, group, channels):
    rng = np.random.default_rng(11)
    x = covariance_root(group, channels, rng) @ white_noise(rng, channels, 3001)
    y, (model,) = whiten(x, train_samples=2000, unit_power=True)
    assert (model["group"], model["mode"]) == (group, "spatial")
    expected = noise.fit(x[:, :2000]).whitening_matrix @ x
    np.testing.assert_allclose(y, expected, atol=1e-4)
    assert spread_db(y) < 2


def test_continuous_spatial_training_follows_the_noise_between_pulses():
    rng = np.random.default_rng(15)
    roots = [covariance_root("unstructured", 4, rng) for _ in range(2)]
    x = np.hstack([root @ white_noise(rng, 4, 80_000) for root in roots])
    pulse = np.arange(x.shape[1]) % 4000 < 1000
    y, _ = whiten(x + 3 * pulse, training="continuous", train_samples=8000)
    assert spread_db(y[:, :80_000][:, ~pulse[:80_000]]) < 0.5
    assert spread_db(y[:, -20_000:][:, ~pulse[-20_000:]]) < 0.7


def test_frames_are_whitened_in_their_natural_group():
    rng = np.random.default_rng(12)
    frames = covariance_root("walsh", 32, rng) @ white_noise(rng, 32, 2000)
    y, (model,) = whiten(frames.T.ravel(), mode="frames")
    assert model["group"] == "walsh"
    assert spread_db(y.reshape(-1, 32).T) < 3


def test_a_common_temporal_filter_keeps_the_phases_across_an_array():
    rng = np.random.default_rng(13)
    n, steering = np.arange(30_000), np.exp(1j * np.array([0, 1.0, 2.5]))
    chirp = (n > 20_000) * 30 * np.exp(1e-4j * n**2)
    x = lowpass_noise(rng, 3, len(n)) + np.outer(steering, chirp)
    y, _ = whiten(x, mode="temporal")
    assert flatness(y[2, :19_000]) > 0.99
    np.testing.assert_allclose(np.angle(y @ y[0].conj()), [0, 1.0, 2.5], atol=2e-3)


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"channels": 0}, "channels must be from 1 to 1024"),
        ({"mode": "hybrid"}, "mode must be one of"),
        ({"training": "always"}, "training must be one of"),
        ({"group": "dct"}, "group, for a stream, must be one of"),
        ({"channels": 3, "group": "walsh"}, "power of two"),
        ({"length": 100}, "length must be a power of two from 16 to 4096"),
        ({"train_samples": 10}, "train_samples must be from 64"),
        ({"channels": 64, "mode": "frames"}, r"channels \* length"),
        ({"sample_rate": -1}, "sample_rate"),
        ({"model": 3}, "model must be"),
        ({"channels": 3, "model": noise.fit(np.eye(4))}, "snapshots of size 3"),
    ],
)
def test_a_bad_parameter_is_refused_by_name(parameters, cause):
    with pytest.raises(ValueError, match=cause):
        algdiv.noise_whitener(**parameters)
