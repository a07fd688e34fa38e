"""Geometries, ranges and headings; batches and threads; and what is refused."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gnuradio.algdiv import arrays, doa, noise

from support.plane_waves import errors, line, receive, responses, sample_covariance
from support.signals import white_noise


def heard_by(array, azimuths, snr_db=40, snapshots=16, elevation_deg=0):
    relative = np.subtract(azimuths, array.heading_deg)
    rng = np.random.default_rng(0)
    return receive(rng, array.positions, relative, snr_db, snapshots, elevation_deg)


@pytest.mark.parametrize(
    ("array", "azimuths"),
    [
        (arrays.ula(2), [-40]),
        (arrays.ula(8, 0.4), [-80, 75]),
        (arrays.ula(8, heading_deg=170), [150, -160]),
        (arrays.uca(5, 0.3, heading_deg=-45), [179.9, 20]),
        (arrays.uca(5, 0.2, frequency=433e6), [-120]),
        (arrays.ura(3, 2), [-135, 10, 100]),
        (arrays.from_positions([0, 0.5, 2, 3]), [-5, 30]),
        (arrays.from_positions(-line(6)), [-5, 30]),
        (arrays.from_positions(line(6)[:, [1, 0]]), [60, 140]),
        (arrays.from_positions(np.eye(4, 3) * 0.4), [-100]),
    ],
    ids=str,
)
@pytest.mark.filterwarnings("error")
def test_any_geometry_and_heading(array, azimuths):
    found = doa.estimate(heard_by(array, azimuths), array)
    assert abs(errors(found.azimuth_deg, azimuths)).max() < 0.2
    assert np.all(np.diff(found.azimuth_deg) > 0)


@pytest.mark.parametrize("method", ["auto", "music", "root_music"])
def test_a_range_behind_a_line_gives_the_bearing_there(method):
    array = arrays.ula(6)
    found = doa.estimate(heard_by(array, 160), array, 1, method, (100, -100))
    assert found.azimuth_deg == pytest.approx([160], abs=0.1)


@pytest.mark.parametrize("count", [None, 1])
@pytest.mark.parametrize("snapshots", [1, 64])
def test_a_strong_source_outside_the_range_does_not_leak_in(count, snapshots):
    array = arrays.uca(9, 0.6)
    x = heard_by(array, [-175, 100], [30, 50], snapshots)
    found = doa.estimate(x, array, count, azimuth_range=[150, -150])
    assert found.azimuth_deg == pytest.approx([-175], abs=0.5)
    assert len(doa.estimate(x, array, azimuth_range=(-60, 60))) == 0


def test_a_known_elevation_corrects_a_lines_azimuth():
    array = arrays.ula(8)
    found = doa.estimate(heard_by(array, 40, elevation_deg=35), array, elevation_deg=35)
    assert [*found.azimuth_deg, *found.elevation_deg] == pytest.approx([40, 35], abs=0.1)


@pytest.mark.parametrize(
    ("positions", "elevation"),
    [
        (arrays.ura(4, 4).positions, 87),
        (arrays.ura(4, 4).positions[:, [0, 2, 1]], -30),
        (np.random.default_rng(1).random((9, 3)), -50),
    ],
    ids=["level", "upright", "solid"],
)
def test_elevation_on_any_shape(positions, elevation):
    array = arrays.from_positions(positions)
    x = heard_by(array, 33, 50, elevation_deg=elevation)
    found = doa.estimate(x, array, search_elevation=True)
    expected = pytest.approx([33, elevation], abs=0.2)
    assert [*found.azimuth_deg, *found.elevation_deg] == expected


@pytest.mark.parametrize("spec", ["ula:4:0.7", "ula:8:2", "uca:4:1", "ura:3x3:1"])
def test_wide_spacing_is_warned_of(spec):
    array = arrays.parse(spec)
    with pytest.warns(doa.AmbiguityWarning, match="ambiguous"):
        doa.estimate(heard_by(array, 5), array, 1)


@pytest.mark.parametrize(
    ("spec", "span"),
    [("ula:4:0.5", None), ("ura:3x3", None), ("uca:8:0.8", None), ("ula:8:1", (30, 80))],
)
def test_spacing_that_leaves_no_doubt_is_not(spec, span):
    array = arrays.parse(spec)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        found = doa.estimate(heard_by(array, 50), array, azimuth_range=span)
    assert found.azimuth_deg == pytest.approx([50], abs=0.1)


def test_a_fitted_or_saved_noise_model_hides_an_interferer(tmp_path):
    rng = np.random.default_rng(2)
    model = noise.fit(receive(rng, line(8), -20, 40, 2000))
    model.save(tmp_path / "noise.json")
    x = receive(rng, line(8), [-20, 30], [40, 0], 256)
    for given in (model, tmp_path / "noise.json"):
        found = doa.estimate(x, "ula:8", 1, noise=given)
        assert found.azimuth_deg == pytest.approx([30], abs=0.5)


def test_batches_and_threads_agree_with_single_calls():
    rng = np.random.default_rng(3)
    x = np.array([receive(rng, line(6), [-9, 40][: n % 3], 20, 40) for n in range(30)])
    batch = doa.estimate_batch(x, "ula:6", points=64)
    by_matrix = doa.from_covariance_batch(sample_covariance(x), "ula:6", snapshots=40)
    np.testing.assert_allclose(by_matrix.azimuth_deg, batch.azimuth_deg, atol=1e-3)
    with ThreadPoolExecutor(4) as pool:
        singles = list(pool.map(lambda one: doa.estimate(one, "ula:6", points=64), x))
    for n, single in enumerate(singles):
        assert len(single) == n % 3
        np.testing.assert_array_equal(single.sigma_deg, batch.sigma_deg[n, : n % 3])
        np.testing.assert_array_equal(single.spectrum_db, batch.spectrum_db[n])


@pytest.mark.parametrize("method", doa.METHODS)
@pytest.mark.parametrize("value", [0, np.nan, np.inf])
@pytest.mark.parametrize("snapshots", [1, 9])
def test_unusable_input_gives_no_bearing(method, value, snapshots):
    x = white_noise(np.random.default_rng(4), 4, snapshots) * bool(value)
    x[2, 0] = value
    found = doa.estimate(x, "ula:4", 1, method, points=16)
    assert len(found) == 0 and np.isnan(found.spectrum_db).all()
    assert len(doa.from_covariance(np.full((4, 4), value), "ula:4", 1, method)) == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"x": np.ones(5)}, "a channel for each of the array's 4 elements"),
        ({"x": np.ones((9, 4))}, r"shape \(9, 4\)"),
        ({"x": np.ones((4, 0))}, r"shape \(4, 0\)"),
        ({"x": list("abcd")}, "must be numbers"),
        ({"num_sources": 4}, "num_sources must be from 1 to 3"),
        ({"num_sources": -1}, "num_sources must be from 1"),
        ({"num_sources": 1.5}, "num_sources must be a whole number"),
        ({"num_sources": 3}, "num_sources must be at most 2 .* more snapshots"),
        ({"method": "esprit"}, "method must be one of 'auto'"),
        ({"method": "root_music", "array": "uca:4:0.3"}, "evenly spaced line"),
        ({"azimuth_range": (10, 10)}, "width of azimuth_range"),
        ({"azimuth_range": 30}, r"azimuth_range must be \(first, last\)"),
        ({"search_elevation": True}, "not a line"),
        ({"false_alarm": 0}, "false_alarm must be from"),
        ({"noise": np.eye(3)}, "noise must be a model of the array's 4 channels"),
        ({"noise": np.ones((4, 4))}, "not positive definite"),
        ({"array": "uca:4:1e6"}, "too many wavelengths across"),
        ({"array": arrays.from_positions(line(4)[:, ::-1])}, "vertical line"),
    ],
)
def test_a_bad_argument_is_named(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        doa.estimate(**{"x": np.ones(4), "array": "ula:4", **arguments})


@pytest.mark.parametrize("method", doa.METHODS)
@pytest.mark.parametrize("count", [None, 1])
def test_a_matrix_that_is_no_covariance_is_refused(method, count):
    a = responses(line(4), [0, 30])
    for matrix, cause in [
        (np.triu(np.ones((4, 4))), "not Hermitian"),
        (a @ a.T + np.eye(4) * 5, "not Hermitian"),
        (-np.eye(4), "diagonal is not positive"),
        (a @ np.diag([1, -0.3]) @ a.conj().T + np.eye(4), "negative eigenvalue"),
        (np.eye(5), "4 elements"),
    ]:
        with pytest.raises(ValueError, match=cause):
            doa.from_covariance(matrix, "ula:4", count, method)
