"""The sweep against its definition and the Cramér-Rao bound. `-rP` prints the figures."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gnuradio.algdiv import pulses

from support.signals import white_noise
from support.waveforms import chirps, noisy


def bound(length, snr_db):
    m = float(length)
    return m / np.pi * np.sqrt(90 / (10 ** (snr_db / 10) * m * (m**2 - 1) * (m**2 - 4)))


def psi_by_definition(x, mu, padding=64):
    n = np.arange(x.shape[-1])
    spectra = np.fft.fft(
        np.atleast_2d(x) * np.exp(-1j * np.pi * mu * n**2 / len(n)), padding * len(n)
    )
    return np.sum(abs(spectra) ** 2, axis=0).max() / len(n) / np.sum(abs(x) ** 2)


def trials(length, snr_db, count):
    rng = np.random.default_rng([length, snr_db + 100])
    mu = rng.uniform(-1.5, 1.5, count)
    return noisy(rng, chirps(rng, length, mu, rng.random(count)), snr_db), mu


@pytest.mark.parametrize(
    ("method", "length", "snr_db", "count"),
    [
        ("auto", 8, 20, 2000),
        ("auto", 31, 2, 4000),
        ("auto", 31, 10, 4000),
        ("auto", 31, 30, 4000),
        ("auto", 256, -5, 2000),
        ("auto", 256, -7, 1000),
        ("auto", 1000, 60, 500),
        ("auto", 4096, -10, 500),
        ("auto", 4096, -13, 300),
        ("auto", 10007, -5, 200),
        ("exhaustive", 256, -9, 500),
    ],
)
def test_the_rate_is_at_the_bound(method, length, snr_db, count):
    x, mu = trials(length, snr_db, count)
    found = pulses.sweep(x, method=method)
    errors = (found.mu - mu) / bound(length, snr_db)
    kept = abs(errors) < 6
    rms, stated = (
        np.sqrt(np.mean(errors[kept] ** 2)),
        np.median(found.mu_sigma) / bound(length, snr_db),
    )
    print(
        f"error {rms:.2f} and sigma {stated:.2f} of the bound, {1 - kept.mean():.1%} lost"
    )
    assert kept.mean() >= 0.98
    assert rms < 1.2
    assert stated == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("length", "snr_db"), [(2**20, 10), (2**20, -20), (100_003, -15)]
)
def test_long_pulses(length, snr_db):
    x, mu = trials(length, snr_db, 1)
    assert abs(pulses.sweep(x[0]).mu - mu[0]) < 4 * bound(length, snr_db)


@pytest.mark.parametrize("length", [8, 9, 31, 65, 129, 1000, 4097, 70_001])
def test_a_clean_chirp_is_exact(simd_target, length):
    found = pulses.sweep(chirps(np.random.default_rng(0), length, -1.2345, 0.4321))
    assert found.mu == pytest.approx(-1.2345, abs=1e-3 / length)
    assert found.frequency == pytest.approx(0.4321, abs=1e-3 / length)
    assert found.psi == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("shape", [(31,), (300,), (3, 50)])
def test_psi_is_its_definition(simd_target, shape):
    rng = np.random.default_rng(1)
    x = noisy(rng, chirps(rng, shape[-1], np.full(shape[:-1], 0.7), 0.2), 3)
    found = pulses.sweep(x, method="exhaustive", combine=True)
    assert found.psi == pytest.approx(psi_by_definition(x, found.mu), rel=1e-3)
    mu, psi = pulses.psi_curve(x, 0.7 + np.linspace(-3, 3, 9) / shape[-1])
    np.testing.assert_allclose(psi, [psi_by_definition(x, m) for m in mu], rtol=2e-3)
    assert found.psi >= psi.max() - 1e-6


def test_the_papers_sweep_is_the_plain_dft(simd_target):
    x, _ = trials(31, 10, 5)
    grid = np.linspace(-1.5, 1.5, 301)
    for pulse in x:
        expected = [psi_by_definition(pulse, mu, padding=1) for mu in grid]
        found = pulses.sweep(pulse, method="paper")
        assert found.mu == pytest.approx(grid[np.argmax(expected)])
        assert found.psi == pytest.approx(max(expected), rel=1e-4)
        np.testing.assert_allclose(
            pulses.psi_curve(pulse, grid, method="paper")[1], expected, rtol=1e-3
        )


def test_the_papers_sweep_has_an_error_floor():
    x, mu = trials(31, 30, 500)
    rms = np.sqrt(np.mean((pulses.sweep(x, method="paper").mu - mu) ** 2))
    print(f"error {rms:.3f}, {rms / bound(31, 30):.0f} times the bound")
    assert 0.01 < rms < 0.025


def test_channels_find_a_chirp_that_one_alone_does_not():
    rng = np.random.default_rng(2)
    x = [noisy(rng, chirps(rng, 256, np.full(8, 0.6), 0.1), -12) for _ in range(40)]
    together = np.array([pulses.sweep(each, combine=True).mu for each in x])
    alone = np.array([pulses.sweep(each[0]).mu for each in x])
    assert np.mean(abs(together - 0.6) < 5 * bound(256, -12) / 8**0.5) > 0.9
    assert np.mean(abs(alone - 0.6) < 5 * bound(256, -12)) < 0.7


@pytest.mark.parametrize(
    ("mu_range", "mu"), [((-8, 8), 6.5), ((0.4, 0.41), 0.405), ((0, 0), 0)]
)
@pytest.mark.parametrize("snr_db", [10, -5])
def test_other_ranges(mu_range, mu, snr_db):
    rng = np.random.default_rng(3)
    found = pulses.sweep(noisy(rng, chirps(rng, 1000, mu, 0.3), snr_db), mu_range)
    assert found.mu == pytest.approx(mu, abs=5 * bound(1000, snr_db))


def test_the_answer_stays_in_the_range():
    assert (
        0 <= pulses.sweep(chirps(np.random.default_rng(4), 64, 1.01, 0), (0, 1)).mu <= 1
    )


def test_the_stronger_of_a_tone_and_a_chirp_wins():
    rng = np.random.default_rng(5)
    tone, chirp = chirps(rng, 500, [0, 0.8], [0.1, -0.2])
    np.testing.assert_allclose(
        pulses.sweep([tone + 0.7 * chirp, 0.7 * tone + chirp]).mu, [0, 0.8], atol=1e-3
    )


@pytest.mark.parametrize(("length", "channels"), [(16, 1), (64, 1), (32, 4)])
def test_the_threshold_is_a_false_alarm_rate(length, channels):
    noise = white_noise(np.random.default_rng(6), 5000, channels, length)
    psi = np.array(
        [pulses.sweep(x, method="exhaustive", combine=True).psi for x in noise]
    )
    assert np.mean(psi > pulses.psi_threshold(0.02, length, channels)) == pytest.approx(
        0.02, rel=0.35
    )


def test_the_default_curve_shows_a_long_pulses_peak():
    mu, psi = pulses.psi_curve(chirps(np.random.default_rng(7), 50_000, 0.123456, 0.1))
    assert (mu[0], mu[-1]) == (-1.5, 1.5)
    assert len(mu) < 150
    assert mu[psi.argmax()] == pytest.approx(0.123456, abs=1e-6)
    assert psi.max() > 0.999


@pytest.mark.parametrize(("method", "length"), [("exhaustive", 700), ("auto", 100_000)])
def test_threads_change_nothing(method, length):
    x, _ = trials(length, -17, 1)
    one, three = (pulses.sweep(x[0], method=method, threads=n) for n in (1, 3))
    assert three.mu == pytest.approx(one.mu, abs=1e-3 / length)


def test_callers_on_several_threads_do_not_disturb_one_another():
    batches = [trials(length, 0, 100)[0] for length in (31, 100, 257, 1000)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(pulses.sweep, batches))
    for x, found in zip(batches, together, strict=True):
        np.testing.assert_allclose(
            found.mu, [pulses.sweep(row).mu for row in x], atol=1e-6
        )


@pytest.mark.parametrize("scale", [1e-30, 1e-9, 1e9, 1e30])
def test_scale_does_not_matter(scale):
    x, _ = trials(200, 5, 3)
    np.testing.assert_allclose(pulses.sweep(x * scale).mu, pulses.sweep(x).mu, atol=1e-6)


@pytest.mark.parametrize(
    "bad", [np.zeros(40), np.r_[np.ones(39), np.nan], np.r_[np.inf, np.ones(39)]]
)
def test_no_answer_is_nan(bad):
    found = pulses.sweep(bad)
    assert np.isnan([found.mu, found.frequency, found.psi, found.mu_sigma]).all()
    assert np.isnan(pulses.psi_curve(bad)[1]).all()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"x": np.ones(7)}, "length of x must be from 8 to 1048576"),
        ({"x": np.ones((2, 2, 8))}, "x must be 1-D or 2-D"),
        ({"x": list("abcdefgh")}, "x must hold numbers"),
        ({"mu_range": (1, -1)}, "mu_range"),
        ({"mu_range": (0, np.nan)}, "mu_range"),
        ({"mu_range": 1.5}, "mu_range"),
        ({"method": "fast"}, "method must be one of 'auto'"),
        ({"threads": 0}, "threads must be from 1 to 64"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        pulses.sweep(**{"x": np.ones(8), **arguments})
