"""The search must end on a fit at least as good as that of the true bearings."""

import numpy as np
import pytest
from gnuradio.algdiv import arrays, doa

from support.plane_waves import circle, line, receive, responses, sample_covariance

# positions, the first azimuth's limit, the least and most separation, SNR, snapshots,
# and whether the sources are coherent
CASES = {
    "an echo within the beam": (circle(8, 0.5), 180, (15, 25), 10, 64, True),
    "either side of a wide beam": (circle(5, 0.3), 180, (70, 100), 20, 1, False),
    "two snapshots, circle": (circle(5, 0.3), 180, (50, 180), 20, 2, False),
    "two snapshots, line": (line(4), 25, (25, 35), 20, 2, False),
}


def residual(positions, azimuths, x):
    return np.linalg.lstsq(responses(positions, azimuths), x, rcond=None)[1].sum()


@pytest.mark.parametrize("name", CASES)
def test_no_better_fit_is_overlooked(name):
    positions, limit, separation, snr_db, snapshots, coherent = CASES[name]
    rng, count = np.random.default_rng(0), 600
    truths = rng.uniform(-limit, limit, (count, 1))
    truths = truths + rng.uniform(*separation, (count, 1)) * [0, 1]
    x = [receive(rng, positions, t, snr_db, snapshots, 0, coherent) for t in truths]
    found = doa.estimate_batch(x, arrays.from_positions(positions), 2).azimuth_deg
    for ours, truth, one in zip(found, truths, x, strict=True):
        assert residual(positions, ours, one) < residual(positions, truth, one) + 2


@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
@pytest.mark.parametrize(
    ("elements", "spacing", "azimuth_range"),
    [(4, 0.5, None), (8, 0.3, None), (16, 0.5, (-11, 70)), (19, 0.45, (5, 40))],
)
def test_music_on_a_line_is_exact_without_noise(
    simd_target, dtype, elements, spacing, azimuth_range
):
    x = receive(np.random.default_rng(1), line(elements, spacing), [8.3, 37.1], 100, 20)
    r, array = sample_covariance(x).astype(dtype), arrays.ula(elements, spacing)
    found = doa.from_covariance(r, array, 2, "music", azimuth_range)
    np.testing.assert_allclose(found.azimuth_deg, [8.3, 37.1], atol=0.02)


def test_a_source_outside_the_range_is_not_imitated_within_it():
    x = receive(np.random.default_rng(2), line(8), [20, -30], 20)
    found = doa.estimate(x, "ula:8", 2, azimuth_range=(0, 60))
    assert found.azimuth_deg == pytest.approx([20], abs=1)
