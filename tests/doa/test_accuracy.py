"""Errors against the Cramér-Rao bound and real data. `-rP` prints the figures."""

import numpy as np
import pytest
from gnuradio.algdiv import arrays, doa

from support.plane_waves import (
    amplitudes,
    bound_variance,
    circle,
    errors,
    line,
    receive,
    responses,
    rms,
    sample_covariance,
    scattered,
    unit_vectors,
)
from support.signals import white_noise

TRIALS = 500
SCATTERED = scattered(np.random.default_rng(12), 12, 1.5)

# positions, the sources' offsets from a random azimuth and its limit, SNR, snapshots,
# and the most that the error may be, in bounds
CASES = {
    "line of 4": (line(4), [0], 50, 15, 1, 1.2),
    "line of 10": (line(10), [-12.5, 12.5], 40, 15, 1, 1.2),
    "line of 16, three": (line(16), [-30, 0, 25], 25, 15, 1, 1.2),
    "line of 16, close": (line(16), [-2, 2], 25, 25, 1, 1.4),
    "line of 64": (line(64), [-25, 25], 25, 0, 1, 1.2),
    "circle of 5": (circle(5, 0.3), [0], 180, 15, 1, 1.2),
    "circle of 8, coherent": (circle(8, 0.5), [0, 50], 180, 10, 64, 1.3),
    "12 scattered": (SCATTERED, [0, 70], 180, 15, 1, 1.3),
}


def trials(rng, positions, offsets, limit, snr_db, snapshots, count=TRIALS):
    """The RMS of the error, of the bound, and of the reported sigma."""
    truths = rng.uniform(-limit, limit, (count, 1)) + offsets
    signals = [amplitudes(rng, len(offsets), snr_db, snapshots, True) for _ in truths]
    pairs = list(zip(truths, signals, strict=True))
    x = np.array([responses(positions, truth) @ s for truth, s in pairs])
    x += white_noise(rng, *x.shape)
    found = doa.estimate_batch(x, arrays.from_positions(positions), len(offsets))
    error = rms([errors(*pair) for pair in zip(found.azimuth_deg, truths, strict=True)])
    bound = np.sqrt(np.mean([bound_variance(positions, *pair) for pair in pairs]))
    return error, bound, rms(found.sigma_deg)


@pytest.mark.parametrize("name", CASES)
def test_the_error_is_at_the_bound_and_sigma_tells_it(name):
    *scene, allowed = CASES[name]
    error, bound, sigma = trials(np.random.default_rng(2), *scene)
    print(f"{error:.3f}°, {error / bound:.2f} × bound; sigma {sigma / error:.2f} × error")
    assert 0.85 < error / bound < allowed
    assert 0.8 < sigma / error < 1.25


def test_the_papers_two_sources_from_one_snapshot():
    rng = np.random.default_rng(0)
    x = np.array([receive(rng, line(10), [25, 50], 55) for _ in range(200)])
    assert abs(doa.estimate_batch(x, "ula:10", 2).azimuth_deg - [25, 50]).max() < 0.05


@pytest.mark.parametrize("snr_db", [-12, 10])
@pytest.mark.parametrize("told", [True, False])
def test_sigma_and_power_of_a_covariance(snr_db, told):
    rng, truth, snr = np.random.default_rng(1), [-20, 31], np.array([0, 6]) + snr_db
    r = sample_covariance([receive(rng, line(8), truth, snr, 256) for _ in range(300)])
    found = doa.from_covariance_batch(r, "ula:8", 2, snapshots=256 if told else None)
    for k in range(2):
        error = rms(found.azimuth_deg[:, k] - truth[k])
        assert 0.8 < rms(found.sigma_deg[:, k]) / error < 1.25
    np.testing.assert_allclose(found.power_db.mean(axis=0), snr, atol=0.3)


def test_sigma_includes_the_arrays_own_errors():
    rng = np.random.default_rng(3)
    x = [
        np.exp(0.05 * white_noise(rng, 8, 1)) * receive(rng, line(8), 20, 30, 256)
        for _ in range(200)
    ]
    found = doa.estimate_batch(x, "ula:8", 1)
    assert 0.8 < rms(found.sigma_deg) / rms(found.azimuth_deg - 20) < 1.25


def test_elevation_and_its_sigma():
    rng, truth = np.random.default_rng(4), np.array([[-100, 40], [25, 60]])
    x = [receive(rng, SCATTERED, truth[0], 20, 1, truth[1]) for _ in range(200)]
    array = arrays.from_positions(SCATTERED)
    found = doa.estimate_batch(x, array, 2, search_elevation=True)
    assert 0.8 < rms(found.sigma_deg) / rms(found.azimuth_deg - truth[0]) < 1.25
    assert (
        0.8 < rms(found.elevation_sigma_deg) / rms(found.elevation_deg - truth[1]) < 1.25
    )


def test_a_noise_model_recovers_a_source_beside_a_strong_interferer():
    rng, positions = np.random.default_rng(5), line(8)
    interferer = responses(positions, np.linspace(-25, -15, 9)) * np.sqrt(1e3 / 9)

    def noise(snapshots):
        return interferer @ white_noise(rng, 9, snapshots) + white_noise(
            rng, 8, snapshots
        )

    source = responses(positions, 15.3)
    x = [source @ amplitudes(rng, 1, 5, 16) + noise(16) for _ in range(200)]
    plain = doa.estimate_batch(x, "ula:8", 2).azimuth_deg - 15.3
    whitened = doa.estimate_batch(x, "ula:8", 1, noise=sample_covariance(noise(2000)))
    before, after = rms(abs(plain).min(axis=1)), rms(whitened.azimuth_deg - 15.3)
    print(f"{before:.1f}° without the model, {after:.2f}° with it")
    assert after < 0.5 and before > 20 * after
    assert 0.8 < rms(whitened.sigma_deg) / after < 1.25
    assert whitened.power_db.mean() == pytest.approx(5, abs=0.3)


def test_the_public_bound_is_the_definitions():
    truth, s = [-30, 50], np.sqrt(2 * 10) * np.eye(2)  # two snapshots at 10 dB
    expected = np.sqrt(bound_variance(circle(6, 0.4), truth, s))
    found = doa.cramer_rao_bound("uca:6:0.4", truth, 10, snapshots=2)
    np.testing.assert_allclose(found, expected, 1e-5)


@pytest.mark.parametrize(("elements", "allowed"), [(86, 0.1), (12, 0.5)])
def test_a_radars_two_targets(data, elements, allowed):
    x = np.load(data / "ti_cascade_ula86/derived_snapshot.npy")[:elements]
    found = doa.estimate(x, arrays.ula(elements), num_sources=2)
    print(found, doa.estimate(x, arrays.ula(elements)))
    np.testing.assert_allclose(found.azimuth_deg, [0, 7], atol=allowed)
    assert len(doa.estimate(x, arrays.ula(elements))) == 2


@pytest.mark.parametrize("snapshots", [None, 195312])
def test_a_radio_telescopes_three_sources(data, snapshots):
    saved = np.load(data / "lofar_rs509/derived_covariance.npz")
    array = arrays.from_positions(saved["pos_enu_m"], float(saved["freq_hz"]))
    found = doa.from_covariance(
        saved["R"], array, num_sources=3, search_elevation=True, snapshots=snapshots
    )
    cosines = unit_vectors(saved["az_deg"], saved["el_deg"]).T @ unit_vectors(
        found.azimuth_deg, found.elevation_deg
    )
    apart = np.degrees(np.arccos(cosines.max(axis=1)))
    print(dict(zip(saved["names"], apart.round(2), strict=True)), found)
    assert apart.max() < 1.1
