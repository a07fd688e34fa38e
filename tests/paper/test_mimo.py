import numpy as np
import pytest
from gnuradio.algdiv import groups, mimo

from support.signals import white_noise

RNG = np.random.default_rng(0)


def test_the_eigenvector_is_that_of_the_cyclic_average():
    y = white_noise(RNG, 16).astype(complex)
    top = np.linalg.eigh(groups.average(y, groups.cyclic(16)))[1][:, -1]
    expected = top * np.vdot(top, y) / 2j
    np.testing.assert_allclose(mimo.estimate(y, "eigenvector", 2j), expected, atol=1e-5)


def test_least_squares_and_mmse_follow_their_formulas():
    y, pilot = white_noise(RNG, 8, 3).astype(complex), np.array([1, 2j, -1])
    fitted = np.linalg.lstsq(pilot[:, None], y.T, rcond=None)[0][0]
    np.testing.assert_allclose(mimo.estimate(y, "least_squares", pilot), fitted)
    r = mimo.clustered_channel("cdl_c", 8, seed=1).covariance()
    wiener = r @ np.linalg.solve(r + 0.7 / 6 * np.eye(8), fitted)
    np.testing.assert_allclose(mimo.estimate(y, "mmse", pilot, 0.7, r), wiener)


def relative_error(model, snr_db, pilots=1, **options):
    """The squared error over that of least squares."""
    h = mimo.clustered_channel(model, 64, 60, seed=7).h.T
    noise = white_noise(np.random.default_rng(8), 60, 64, pilots)
    amplitude = 10 ** (snr_db / 20)
    estimator = mimo.Estimator(64, pilot=[amplitude] * pilots, **options)
    error = abs(estimator(amplitude * h[..., None] + noise) - h) ** 2
    return error.mean() * amplitude**2 * pilots


@pytest.mark.parametrize(
    ("model", "weak"), [("cdl_a", 0.27), ("cdl_c", 0.26), ("cdl_d", 0.12)]
)
def test_shrinkage_beats_least_squares(model, weak):
    known = [relative_error(model, snr_db, noise_power=1) for snr_db in (-5, 15, 40)]
    blind = [relative_error(model, snr_db) for snr_db in (-5, 15, 40)]
    print(
        model,
        "at -5, 15, 40 dB, noise known:",
        np.round(known, 2),
        "blind:",
        np.round(blind, 2),
    )
    assert known[0] < weak
    assert known[1] < 0.96
    assert known[2] < 1.04
    assert blind[0] < 0.6
    assert relative_error(model, 15, pilots=2) < 1


def test_estimates_follow_the_scale_of_the_samples():
    y = white_noise(RNG, 16).astype(complex) + 2
    for scale in 1e-9, 1e9:
        np.testing.assert_allclose(mimo.estimate(scale * y), scale * mimo.estimate(y))
    assert not mimo.estimate(np.zeros(8)).any()
    np.testing.assert_allclose(mimo.estimate(y, noise_power=0), y)


@pytest.mark.parametrize(
    ("model", "spread"), [("cdl_a", 53), ("cdl_c", 34), ("cdl_d", 8)]
)
def test_channels_have_the_stated_spread_and_power(model, spread):
    channel = mimo.clustered_channel(model, 8, 200, seed=2)
    np.testing.assert_allclose(np.mean(abs(channel.h) ** 2, axis=0), 1)
    variance = np.cov(channel.azimuth_deg[0], aweights=channel.power[0], ddof=0)
    assert variance == pytest.approx(spread**2)
    k_factor = channel.power[0, 0] / channel.power[0, 1:21].sum()
    assert k_factor == pytest.approx(10**1.33 * (model == "cdl_d"))
    assert np.trace(channel.covariance(3)) == pytest.approx(8)


def test_throughput_by_hand():
    h = np.array([[1, 1], [0, 1j]])
    expected = (1 - 2 / 168) * (np.log2(1 + 10 / 6) + np.log2(1 + 20 / 11))
    assert mimo.effective_throughput(h, 3j * h, 10) == pytest.approx(expected)
    assert mimo.effective_throughput(h, 0 * h, 10) == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mimo.estimate(np.ones(4), "mmse"), "needs covariance"),
        (lambda: mimo.estimate(np.ones(2), "mmse", covariance=-np.eye(2)), "negative"),
        (lambda: mimo.estimate(np.ones(4), "magic"), "method must be one of"),
        (lambda: mimo.estimate(np.ones(4), pilot=0), "not zero"),
        (lambda: mimo.estimate(np.ones(4), pilot=[1, 1]), "one for each"),
        (lambda: mimo.estimate(np.ones(4), noise_power=-1), "noise_power"),
        (lambda: mimo.clustered_channel("cdl_b"), "model must be one of"),
        (lambda: mimo.effective_throughput(np.eye(2), np.eye(2), 0, 200), "pilots"),
    ],
)
def test_bad_input_is_refused_by_name(call, message):
    with pytest.raises(ValueError, match=message):
        call()
