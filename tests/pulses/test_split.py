import numpy as np
import pytest
from gnuradio.algdiv import pulses

from support import waveforms as make
from support.waveforms import chirps, noisy


def starts_of(x):
    return np.array([start for start, _ in pulses.split(x)])


@pytest.mark.parametrize("snr_db", [30, 8])
@pytest.mark.parametrize(("count", "length"), [(2, 500), (12, 64), (40, 400), (5, 5000)])
def test_hops(count, length, snr_db):
    rng = np.random.default_rng(count)
    frequencies = np.cumsum(rng.uniform(0.06, 0.74, count)) % 0.8 - 0.4
    x = noisy(rng, chirps(rng, length, 0, frequencies).ravel(), snr_db)
    np.testing.assert_allclose(starts_of(x), length * np.arange(count), atol=4)


def test_hops_of_unequal_lengths_and_powers_with_a_pause():
    rng = np.random.default_rng(0)
    hops = [(300, 0.1, 1), (800, -0.2, 0.7), (400, 0, 0), (200, 0.3, 1.2), (500, 0.12, 1)]
    x = np.concatenate([gain * chirps(rng, n, 0, f) for n, f, gain in hops])
    expected = [(0, 300), (300, 800), (1500, 200), (1700, 500)]
    np.testing.assert_allclose(pulses.split(noisy(rng, x, 20)), expected, atol=3)


@pytest.mark.parametrize("snr_db", [30, 8])
@pytest.mark.parametrize(
    ("directions", "length", "extent"),
    [
        ([1, 1], 256, 0.5),
        ([-1] * 8, 256, 1),
        ([1, -1] * 4, 300, 0.3),
        ([1] * 20, 64, 0.4),
    ],
)
def test_sweeps(directions, length, extent, snr_db):
    x = make.sweeps(np.zeros(len(directions)), directions, length, extent, 0.1)
    starts = starts_of(noisy(np.random.default_rng(1), x, snr_db))
    np.testing.assert_allclose(
        starts, length * np.arange(len(directions)), atol=length / 20
    )


def test_a_burst_that_begins_within_a_sweep():
    x = make.sweeps(np.zeros(6), np.ones(6), 400, 0.5)[250:-100]
    starts = starts_of(noisy(np.random.default_rng(2), x, 20))
    np.testing.assert_allclose(starts, [0, 150, 550, 950, 1350, 1750], atol=2)


def test_sweeps_at_two_rates():
    rng = np.random.default_rng(3)
    x = np.tile(np.r_[chirps(rng, 900, 0.4, 0), chirps(rng, 300, -0.4, 0)], 3)
    np.testing.assert_allclose(
        starts_of(noisy(rng, x, 20)), [0, 900, 1200, 2100, 2400, 3300], atol=10
    )


@pytest.mark.parametrize(("spreading", "oversampling"), [(7, 1), (7, 2), (8, 4), (9, 3)])
def test_each_symbol_of_a_lora_frame_is_one_chirp(spreading, oversampling):
    rng = np.random.default_rng(4)
    x, rate, starts = make.lora(rng, spreading, oversampling)
    x = noisy(rng, x, 15)
    parts = pulses.split(x)
    np.testing.assert_allclose([start for start, _ in parts], starts, atol=starts[1] / 14)
    for index, (start, count) in enumerate(parts):
        found = pulses.classify(x[start : start + count])
        assert found.label == "chirp"
        assert found.mu / count == pytest.approx(
            -rate if 10 <= index < 13 else rate, rel=0.05
        )


@pytest.mark.parametrize("snr_db", [30, 5])
def test_other_pulses_stay_whole(snr_db):
    rng = np.random.default_rng(5)
    others = [make.of_class(rng, label, 3000, 1)[0] for label in make.LABELS]
    others += [make.psk(rng, 100, 43), make.ofdm(rng, 30), make.fsk(rng, 200, 40, 0.1)]
    for x in others:
        assert pulses.split(noisy(rng, x, snr_db)) == [(0, len(x))]
