"""A bearing per pulse: the function, and the block in flowgraphs."""

import numpy as np
import pmt
import pytest
from gnuradio import algdiv
from gnuradio.algdiv import arrays, bearings, simulate
from gnuradio.algdiv.messages import make_pdu, samples_of
from hypothesis import given
from hypothesis import strategies as st

from support.channels import angle_error, bound_deg, circle, in_noise, line, tone, wave
from support.flowgraphs import run_messages
from support.signals import white_noise

POSITIONS = {"ula:4:0.5": line(4), "uca:5:0.3": circle(5, 0.3)}


def heard(rng, positions, azimuth, label="chirp", length=256, snr_db=20):
    pulse = simulate.pulse(label, length, seed=rng).samples
    return in_noise(rng, wave(positions, azimuth) * pulse, snr_db)


def located(block, messages):
    return run_messages(block, "pulses", messages, ["pulses"])


@pytest.mark.parametrize(
    "array, label, length, snr_db",
    [
        ("ula:4:0.5", "chirp", 1024, -10),
        ("uca:5:0.3", "chirp", 1024, -10),
        ("ula:4:0.5", "tone", 1024, -10),
        ("ula:4:0.5", "multi_tone", 1024, 0),
        ("ula:4:0.5", "noise_like", 1024, 0),
        ("ula:4:0.5", "chirp", 31, 10),
    ],
)
def test_accuracy_against_the_bound(array, label, length, snr_db):
    rng = np.random.default_rng(length + len(label))
    positions, ratios, scores = POSITIONS[array], [], []
    for azimuth in rng.uniform(-60, 60, 400):
        found = bearings.of_pulse(
            heard(rng, positions, azimuth, label, length, snr_db), array
        )
        (error,) = angle_error(found.azimuth_deg, azimuth)
        ratios.append(error / bound_deg(positions, azimuth, length * 10 ** (snr_db / 10)))
        scores.append(error / found.sigma_deg[0])
    ratio, honesty = np.sqrt(np.mean(np.square([ratios, scores]), axis=1))
    print(f"{ratio:.2f} × bound, error over sigma {honesty:.2f}")
    assert ratio < 1.3 and 0.8 < honesty < 1.25


def test_noise_has_no_bearing():
    rng = np.random.default_rng(0)
    for _ in range(100):
        white = white_noise(rng, 4, 64) * rng.uniform(0.8, 1.2, (4, 1))
        assert len(bearings.of_pulse(white)) == 0
        assert len(bearings.of_pulse(simulate.colored_noise((4, 512), 20, rng))) == 0


def test_the_block_adds_the_functions_bearing_and_keeps_the_rest():
    rng = np.random.default_rng(1)
    pulses = [heard(rng, line(4), 25, label) for label in simulate.LABELS] * 30
    block = algdiv.pulse_bearing()
    for _ in range(2):
        result = located(block, [make_pdu(x, burst_id=n) for n, x in enumerate(pulses)])
        records = result.records("pulses")
        assert [r["burst_id"] for r in records] == list(range(120))
    for record, x in zip(records[:4], pulses, strict=False):
        found = bearings.of_pulse(x)
        assert record["azimuth_deg"] == found.azimuth_deg[0] == pytest.approx(25, abs=0.2)
        assert record["sigma_deg"] == found.sigma_deg[0]
    np.testing.assert_array_equal(
        samples_of(result.collectors["pulses"].messages[0]), pulses[0]
    )


@given(st.sampled_from([0, np.nan, np.inf]), st.integers(-9, 9))
def test_bad_samples_and_messages_give_no_bearing_at_any_scale(bad, exponent):
    good = heard(np.random.default_rng(2), line(4), -40) * np.float32(
        10.0 ** (exponent - 1)
    )
    spoilt = good.copy()
    spoilt[:, : None if bad == 0 else 1] = bad
    malformed = [pmt.PMT_T, make_pdu(good[:3]), make_pdu(good[0], channels=7)]
    messages = [make_pdu(spoilt), *malformed, make_pdu(good)]
    first, second = located(algdiv.pulse_bearing(), messages).records("pulses")
    assert np.isnan(first["azimuth_deg"]) and np.isnan(first["sigma_deg"])
    assert second["azimuth_deg"] == pytest.approx(-40, abs=0.3)


def test_a_line_in_metres_follows_the_pulses_own_frequency():
    x = in_noise(np.random.default_rng(3), wave(line(4) * 0.84, 50) * tone(256, 0.2), 30)
    block = algdiv.pulse_bearing("uca:5:0.3")
    block.set_array(arrays.ula(4, frequency=100e6))
    pdu = make_pdu(x, center_frequency=80e6, sample_rate=20e6)
    assert located(block, [pdu]).records("pulses")[0]["azimuth_deg"] == pytest.approx(
        50, abs=0.1
    )


def test_elevation_is_reported_when_it_is_searched():
    positions = circle(5, 0.3) * np.cos(np.radians(40))
    pdu = make_pdu(heard(np.random.default_rng(4), positions, 120))
    block = algdiv.pulse_bearing("uca:5:0.3", search_elevation=True)
    (record,) = located(block, [pdu]).records("pulses")
    assert [record["azimuth_deg"], record["elevation_deg"]] == pytest.approx(
        [120, 40], abs=0.5
    )


@pytest.mark.parametrize("mu_range", [(1, -1), 3, (0, np.nan)])
def test_a_bad_mu_range_is_refused_by_name(mu_range):
    with pytest.raises(ValueError, match="mu_"):
        algdiv.pulse_bearing(mu_range=mu_range)
