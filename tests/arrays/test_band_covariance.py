"""Selecting one band."""

import numpy as np
import pmt
import pytest
from gnuradio import algdiv
from gnuradio.algdiv import bearings
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import get_window

from support.channels import angle_error, band_noise, circle, in_noise, tone, wave
from support.flowgraphs import Bench, run_block, tag
from support.signals import white_noise

SMALL = {"channels": 3, "snapshots": 500, "fft_size": 100}


def matrices(x, tags=(), slices=None, **options):
    block = algdiv.band_covariance(**{**SMALL, **options})
    return run_block(block, x, [np.complex64], tags=tags, slices=slices)


@pytest.mark.parametrize("size", [16, 100, 256])
def test_it_is_the_sum_over_the_bands_bins(simd_target, size):
    x = white_noise(np.random.default_rng(size), 3, 1000)
    window = get_window("blackmanharris", size)
    frames = np.lib.stride_tricks.sliding_window_view(x, size, axis=1)[:, :: size // 2]
    spectra = np.fft.fft(frames * window)[..., np.arange(-size // 4, size // 2)]
    expected = np.einsum("ifk,jfk->ij", spectra, spectra.conj())
    expected /= frames.shape[1] * size * np.sum(window**2)
    band = -0.25, 0.5 - 1 / size
    (found,) = matrices(x, snapshots=1000, fft_size=size, band_hz=band).streams[0]
    np.testing.assert_allclose(found.reshape(3, 3, order="F"), expected, atol=1e-6)


@pytest.mark.parametrize("width", [0.004, 0.1])
def test_a_weak_signal_beside_a_strong_one_has_an_honest_sigma(width):
    rng = np.random.default_rng(0)
    positions, scores = circle(5, 0.3), []
    for azimuth in rng.uniform(-180, 180, 80):
        x = wave(positions, azimuth) * band_noise(rng, 4096, width, 0.2)
        x += 1000 * wave(positions, 0) * tone(4096, 0.21 + width)
        band = 0.2 - width, 0.2 + width
        found = bearings.in_band(in_noise(rng, x, 0), "uca:5:0.3", band)
        (score,) = angle_error(found.azimuth_deg, azimuth) / found.sigma_deg
        scores.append(score)
    assert 0.7 < np.std(scores) < 1.4


@given(st.integers(1, 400), st.integers(510, 990))
def test_slicing_and_restarting_change_nothing_and_no_matrix_straddles_a_break(
    slices, at
):
    x = white_noise(np.random.default_rng(at), 3, 1500)
    tags = [tag(0, "rx_rate", 1e3), tag(at, "rx_freq", 1e6)]
    block = algdiv.band_covariance(**SMALL, band_hz=(100, 300))
    bench = Bench(block, x, [np.complex64], tags=tags, slices=slices)
    apart = [matrices(x[:, s : s + 500], band_hz=(0.1, 0.3)).streams[0] for s in (0, at)]
    for _ in range(2):
        result = bench.run()
        np.testing.assert_array_equal(result.streams[0], np.vstack(apart))
        found = {(t.offset, str(t.key)): pmt.to_python(t.value) for t in result.tags[0]}
        assert found[1, "window"]["start_sample"] == at
        assert found[1, "window"]["time_s"] == pytest.approx(at / 1e3)
        assert found[1, "rx_freq"] == 1e6 + 200


@given(st.sampled_from([np.nan, np.inf]), st.integers(-9, 9))
def test_it_recovers_from_bad_samples_at_any_scale(bad, exponent):
    x = white_noise(np.random.default_rng(1), 3, 1000)
    expected = matrices(x).streams[0][1] * 100.0**exponent
    x *= np.float32(10.0**exponent)
    x[0, 250] = bad
    spoilt, good = matrices(x).streams[0]
    assert not np.isfinite(spoilt[0])
    np.testing.assert_allclose(good, expected, rtol=1e-3)
