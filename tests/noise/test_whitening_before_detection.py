"""Continuous training on captures that are not noise from end to end."""

import numpy as np
import pytest
from gnuradio import algdiv
from gnuradio.algdiv.detection import detect

from support.colored_noise import flatness, lowpass_noise
from support.flowgraphs import run_block
from support.scenes import assert_matches, chirp, scene
from support.waveforms import fsk


@pytest.fixture
def rng():
    return np.random.default_rng(31)


def whitened(x):
    block = algdiv.noise_whitener(training="continuous")
    return run_block(block, x, [np.complex64]).streams[0]


def sloped(rng, count):
    return lowpass_noise(rng, count, pole=0.4)


@pytest.mark.parametrize(("start", "count"), [(0, 20_000), (0, 300_000), (1000, 15_000)])
def test_a_burst_that_fills_the_first_training_is_not_learned(rng, start, count):
    x = sloped(rng, start + count + 20_000)
    x[start : start + count] += 30 * fsk(rng, count // 50, 50, 0.1)
    y = whitened(x)
    assert_matches(detect(y), [(start, count)])
    assert flatness(y[-15_000:]) > 0.97


def test_a_recording_that_is_all_pulse_passes_unchanged(rng):
    x, _ = scene(rng, [chirp(rng, 3000, 40, 0.5)], 50)
    np.testing.assert_array_equal(whitened(x), x)


def test_a_spur_that_never_ends_is_learned(rng):
    x = sloped(rng, 60_000) + chirp(rng, 60_000, 20)
    assert flatness(whitened(x.astype(np.complex64))) > 0.95


def test_dropouts_stay_silent(rng):
    x, truth = scene(rng, [chirp(rng, 500, 20, 0.4) for _ in range(20)], 4000, sloped)
    for start, _ in truth[3::4]:
        x[start + 1500 : start + 3000] = 0
    y = whitened(x)
    assert not y[x == 0].any()
    assert_matches(detect(y), truth)
