"""The calibrator in running flowgraphs."""

import numpy as np
import pmt
import pytest
from gnuradio import algdiv
from gnuradio.algdiv import calibration
from gnuradio.algdiv.calibration import Calibration
from hypothesis import given
from hypothesis import strategies as st

from support.channels import band_noise, circle, impaired, in_noise, random_faults, wave
from support.flowgraphs import Bench, run_block, tag
from support.live import running, wait_until
from support.signals import white_noise

QUICK = {"channels": 3, "samples": 1024, "max_delay": 64}
STREAMS = [np.complex64] * 3
FIXED = Calibration([0, 7, -5], [0, 1, 2], [0, 90, -30], frequency=100e6)


def common(seed, count, channels=3):
    """A reference through a receiver with random faults."""
    rng = np.random.default_rng(seed)
    x = in_noise(rng, band_noise(rng, count, 0.8) * np.ones((channels, 1)), 40)
    return impaired(x, **random_faults(rng, channels, 25))


def run(x, tags=(), slices=None, **options):
    block = algdiv.array_calibrator(**{**QUICK, **options})
    return run_block(block, x, STREAMS, ["calibration"], tags, slices)


def assert_calibrated_or_zero(streams, first_channel):
    """Returns which samples were passed."""
    y = np.array(streams)
    passed = y[0] != 0
    assert (y[:, ~passed] == 0).all()
    np.testing.assert_allclose(y[0, passed], first_channel[passed], rtol=1e-6)
    assert abs(y - y[0]).max() <= 0.1 * abs(first_channel[passed]).mean()
    return passed


def states(result):
    return [(r["state"], r["start_sample"]) for r in result.records("calibration")]


def test_it_learns_then_passes_aligned_samples_and_says_from_where():
    x = common(0, 5000)
    result = run(x, [tag(3000, "mark", 1), tag(4999, "last", 1)])
    passed = assert_calibrated_or_zero(result.streams, x[0])
    assert len(passed) == 5000 and not passed[:1024].any() and passed[1100:-80].all()
    assert states(result) == [("learning", 0), ("calibrated", 1024)]
    first, last = np.flatnonzero(passed)[[0, -1]]
    for tags in result.tags:
        assert [(t.offset, str(t.key), pmt.to_python(t.value)) for t in tags] == [
            (0, "calibrated", False),
            (first, "calibrated", True),
            (3000, "mark", 1),
            (last + 1, "calibrated", False),
            (4999, "last", 1),
        ]


@given(st.integers(0, 99), st.integers(1, 700), st.integers(1100, 2900))
def test_slicing_changes_nothing(seed, slices, gap):
    x, tags = common(seed, 3000), [tag(gap, "rx_time", 5.0)]
    whole, sliced = run(x, tags), run(x, tags, slices)
    np.testing.assert_array_equal(whole.streams, sliced.streams)
    assert whole.records("calibration") == sliced.records("calibration")


@pytest.mark.parametrize("key", ["rx_freq", "rx_rate"])
def test_a_retune_is_learnt_again_once_the_receiver_has_settled(key):
    x = np.hstack([common(1, 3200), common(2, 3000)])
    result = run(x, [tag(0, key, 1e6), tag(3000, key, 2e6)], settle_samples=300)
    passed = assert_calibrated_or_zero(result.streams, x[0])
    assert states(result)[2:] == [("learning", 3000), ("calibrated", 4324)]
    assert not passed[3000:4324].any() and passed[4500:6000].all()
    last = result.records("calibration")[-1]
    assert last["frequency" if key == "rx_freq" else "sample_rate"] == 2e6


def test_no_output_mixes_the_two_sides_of_an_overflow():
    x = np.delete(common(3, 6000), slice(3000, 4000), axis=1)
    tags = [tag(at, "rx_freq", 1e8) for at in (0, 3000)] + [tag(3000, "rx_time", 9.5)]
    kept = run(x, tags)
    assert assert_calibrated_or_zero(kept.streams, x[0])[3100:4900].all()
    assert len(states(kept)) == 2
    relearnt = run(x, tags, expires="gap").records("calibration")[2]
    assert (relearnt["state"], relearnt["time_s"]) == ("learning", 9.5)


@pytest.mark.parametrize("bad", [0, np.nan, np.inf, "noise"])
def test_nothing_passes_until_a_real_reference_arrives(bad):
    x = common(4, 6000)
    x[:, :3072] = (
        white_noise(np.random.default_rng(0), 3, 3072) if bad == "noise" else bad
    )
    result = run(x)
    assert [state for state, _ in states(result)] == ["learning", "refused", "calibrated"]
    assert result.records("calibration")[1]["problem"].startswith("channel")
    passed = assert_calibrated_or_zero(result.streams, x[0])
    assert not passed[:4096].any() and passed[4200:5900].all()


@given(st.integers(-9, 9))
def test_any_scale_is_calibrated(exponent):
    x = common(5, 2000) * np.float32(10.0 ** (exponent - 2))
    assert assert_calibrated_or_zero(run(x).streams, x[0])[1200:1900].all()


def test_it_recovers_from_a_nan_while_calibrated():
    x = common(6, 3000)
    clean = run(x).streams
    x[1, 2000] = np.nan
    np.testing.assert_array_equal(
        np.array(run(x).streams)[:, 2100:], np.array(clean)[:, 2100:]
    )


def test_a_switched_reference_is_the_only_thing_learnt_from():
    x = common(7, 6000)
    on_air = np.ones(6000, bool)
    on_air[2000:4000] = False
    x[1, on_air] *= 1j
    switches = [(0, False), (2000, True), (4000, False), (4500, "malformed")]
    result = run(
        x, [tag(at, "reference", on) for at, on in switches], mute_reference=True
    )
    assert states(result) == [("learning", 0), ("calibrated", 3024)]
    y = np.array(result.streams)
    assert not y[:, :4000].any()
    assert np.angle(np.vdot(y[0], y[1]), deg=True) == pytest.approx(90, abs=0.5)


def test_a_given_calibration_holds_only_at_its_own_frequency():
    x = common(8, 1000)
    tags = [tag(0, "rx_freq", 100e6), tag(600, "rx_freq", 101e6)]
    result = run(x, tags, calibration=FIXED)
    assert states(result) == [("calibrated", 0), ("expired", 600)]
    np.testing.assert_array_equal(
        np.array(result.streams)[:, :600], FIXED.apply(x[:, :600])
    )
    assert not np.any(run(x, [tag(0, "rx_freq", 50e6)], calibration=FIXED).streams)
    assert run(x, tags, calibration=FIXED, expires="never").streams[0][700] == x[0, 700]


def test_antenna_errors_are_added_to_what_the_reference_shows():
    x = common(9, 1500)
    plain, added = (run(x, antennas=a).records("calibration")[-1] for a in (None, FIXED))
    for key in ("delay_samples", "gain_db", "phase_deg"):
        difference = np.subtract(added[key], plain[key]) - getattr(FIXED, key)
        np.testing.assert_allclose((difference + 180) % 360, 180)


def test_a_transmitter_is_learnt_at_the_tuned_wavelength():
    rng = np.random.default_rng(10)
    x = in_noise(rng, wave(circle(3, 0.4), 70) * white_noise(rng, 1500), 30)
    array = algdiv.arrays.uca(3, 0.2, frequency=299_792_458)
    tuned = [tag(0, "rx_freq", 2 * 299_792_458.0)]
    result = run(x, tuned, reference="transmitter", array=array, azimuth_deg=70)
    assert result.records("calibration")[-1]["phase_deg"] == pytest.approx(
        [0] * 3, abs=0.3
    )


def test_a_restart_learns_again():
    bench = Bench(algdiv.array_calibrator(**QUICK), common(11, 2000), STREAMS)
    bench.run()
    x = common(12, 2000)
    for source, row in zip(bench.sources, x, strict=True):
        source.set_data(row.tolist())
    passed = assert_calibrated_or_zero(bench.run().streams, x[0])
    assert len(passed) == 2000 and not passed[:1024].any() and passed[1500]


def test_messages_and_setters_act_while_running(tmp_path):
    block = algdiv.array_calibrator(**QUICK)
    with pytest.raises(ValueError, match="still learning"):
        block.save(tmp_path / "early.json")
    saver = algdiv.calibration_sink(tmp_path / "c.json")
    with running(block, common(13, 4096), 3, [("calibration", saver)]):
        learnt = wait_until(block.calibration)
        block.set_calibration(FIXED)
        assert block.calibration().phase_deg.tolist() == [0, 90, -30]
        saver.to_basic_block()._post(pmt.intern("in"), pmt.from_long(3))
        block._post(pmt.intern("learn"), pmt.PMT_NIL)
        wait_until(lambda: "coherence" in block.status())
        wait_until((tmp_path / "c.json").exists)
        wait_until(lambda: calibration.load(tmp_path / "c.json").coherence is not None)
    for found in (block.calibration(), calibration.load(tmp_path / "c.json")):
        assert found.delay_samples == pytest.approx(learnt.delay_samples, abs=0.01)
    with pytest.raises(FileExistsError):
        algdiv.calibration_sink(tmp_path / "c.json")


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"channels": 1}, "channels must be from 2"),
        ({"reference": "sun"}, "reference must be one of"),
        ({"expires": "soon"}, "expires must be one of"),
        ({"samples": 1000}, "samples must be from 1280"),
        ({"reference": "none"}, "needs a calibration"),
        ({"reference": "transmitter"}, "needs the array"),
        ({"channels": 4, "calibration": FIXED}, "has 3 channels, not 4"),
        ({"channels": 3, "array": "ula:4:0.5"}, "array has 4 elements"),
    ],
)
def test_a_bad_parameter_is_refused_by_name(options, cause):
    with pytest.raises(ValueError, match=cause):
        algdiv.array_calibrator(**options)
