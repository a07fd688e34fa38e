"""Each method against its definition, on each instruction set, and against pyargus."""

import numpy as np
import pytest
from gnuradio.algdiv import arrays, doa
from gnuradio.algdiv.algdiv_python import kernel

from support.plane_waves import (
    circle,
    errors,
    line,
    receive,
    responses,
    sample_covariance,
)
from support.signals import white_noise


def definition(method, r, a, sources):
    """The spectrum in dB, peak at 0."""
    noise = np.linalg.eigh(r)[1][:, :-sources]
    form = {"music": noise @ noise.conj().T, "bartlett": r, "capon": np.linalg.inv(r)}
    level = 10 * np.log10(np.real(np.sum(a.conj() * (form[method] @ a), axis=0)))
    level = level if method == "bartlett" else -level
    return level - level.max()


@pytest.mark.parametrize(("channels", "count"), [(1, 5), (3, 512), (6, 1100), (13, 77)])
def test_the_covariance_matches_numpy(simd_target, channels, count):
    x = white_noise(np.random.default_rng(count), channels, count)
    np.testing.assert_allclose(kernel.covariance(x), sample_covariance(x), atol=2e-6)


@pytest.mark.parametrize("method", ["music", "bartlett", "capon"])
@pytest.mark.parametrize("positions", [line(7), circle(11, 0.8)], ids=["line", "circle"])
@pytest.mark.parametrize("snr_db", [-8, 30])
def test_a_spectrum_and_its_peaks_are_the_definitions(
    simd_target, method, positions, snr_db
):
    x = receive(np.random.default_rng(1), positions, [-31, 22], snr_db, 100)
    r, array = sample_covariance(x), arrays.from_positions(positions)
    found = doa.from_covariance(r, array, 2, method, points=500)
    a = responses(positions, doa.spectrum_azimuths(array, 500))
    np.testing.assert_allclose(found.spectrum_db, definition(method, r, a, 2), atol=0.02)
    for azimuth, near in zip(found.azimuth_deg, [-31, 22], strict=True):
        fine = np.linspace(near - 5, near + 5, 2001)
        peak = fine[definition(method, r, responses(positions, fine), 2).argmax()]
        assert azimuth == pytest.approx(peak, abs=0.02)


@pytest.mark.parametrize("elements", [5, 21, 70])
def test_auto_finds_the_least_squares_fit(simd_target, elements):
    from scipy.optimize import minimize

    x = receive(np.random.default_rng(2), line(elements), [-20, 25], 20)[:, 0]

    def residual(azimuths):
        return np.linalg.lstsq(responses(line(elements), azimuths), x, rcond=None)[1][0]

    best = minimize(residual, [-20, 25], method="Nelder-Mead", tol=1e-6).x
    found = doa.estimate(x, arrays.ula(elements), 2)
    assert np.all(abs(found.azimuth_deg - best) < 0.1 * found.sigma_deg)


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_music_agrees_with_pyargus():
    peer = pytest.importorskip("pyargus.directionEstimation")
    r = sample_covariance(receive(np.random.default_rng(3), line(6), [-40, 10], 5, 200))
    angles = 90 - doa.spectrum_azimuths("ula:6", 360)
    vectors = peer.gen_ula_scanning_vectors(0.5 * np.arange(6), angles)
    theirs = 10 * np.log10(abs(peer.DOA_MUSIC(r, vectors, signal_dimension=2)))
    ours = doa.from_covariance(r, "ula:6", 2, "music", points=360).spectrum_db
    np.testing.assert_allclose(ours, theirs - theirs.max(), atol=0.01)


@pytest.mark.parametrize(("elements", "spacing"), [(3, 0.5), (8, 0.35), (32, 0.5)])
def test_root_music_gives_the_polynomials_roots(elements, spacing):
    x = receive(np.random.default_rng(4), line(elements, spacing), [-35, 28], 10, 50)
    r = sample_covariance(x)
    noise = np.linalg.eigh(r)[1][:, :-2]
    projector = noise @ noise.conj().T
    roots = np.roots([np.trace(projector, k) for k in range(elements - 1, -elements, -1)])
    nearest = sorted(roots[abs(roots) < 1], key=abs)[-2:]
    expected = np.degrees(np.arcsin(np.angle(nearest) / (2 * np.pi * spacing)))
    found = doa.from_covariance(r, arrays.ula(elements, spacing), 2, "root_music")
    np.testing.assert_allclose(found.azimuth_deg, np.sort(expected), atol=1e-3)


def test_the_cyclic_method_is_music_on_the_average_over_shifts():
    x = receive(np.random.default_rng(5), line(10), [25, 50], 55)[:, 0]
    shifts = np.column_stack([np.roll(x, k) for k in range(10)])
    found = doa.estimate(x, "ula:10", 2, "cyclic", points=333)
    a = responses(line(10), doa.spectrum_azimuths("ula:10", 333))
    expected = definition("music", sample_covariance(shifts), a, 2)
    np.testing.assert_allclose(found.spectrum_db, expected, atol=0.02)
    np.testing.assert_allclose(found.azimuth_deg, [23.578, 53.130], atol=0.01)


@pytest.mark.parametrize("method", doa.METHODS)
def test_every_method_counts_sources_and_ignores_scale(method):
    x = receive(np.random.default_rng(6), line(8), [-30, 14.5], 20, 64)
    for scale in (1e-9, 1, 1e9):
        found = doa.estimate(x * scale, "ula:8", method=method, points=180)
        np.testing.assert_allclose(found.azimuth_deg, [-30, 14.5], atol=0.5)
        np.testing.assert_allclose(found.power_db, 20 + 20 * np.log10(scale), atol=0.3)
        assert found.spectrum_db.argmax() in (60, 104, 105)


@pytest.mark.parametrize("method", ["auto", "music", "bartlett", "capon"])
def test_every_method_searches_elevation(method):
    x = receive(np.random.default_rng(7), circle(16, 1.2), [170, -60], 20, 200, [20, 55])
    found = doa.estimate(x, "uca:16:1.2", 2, method, search_elevation=True, points=360)
    assert abs(errors(found.azimuth_deg, [170, -60])).max() < 1
    np.testing.assert_allclose(found.elevation_deg, [55, 20], atol=2)
    assert found.spectrum_db.argmax() - 180 in (170, -60)
