"""The numpy interface to calibration, and its files."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio.algdiv import calibration
from gnuradio.algdiv.calibration import Calibration

from support.channels import (
    angle_error,
    band_noise,
    circle,
    impaired,
    in_noise,
    random_faults,
    tone,
    wave,
)
from support.signals import white_noise

COUNT = 8192
SAMPLE = Path(__file__).parents[1] / "samples" / "calibration_v1.json"


def received(rng, signal, faults, snr_db=20):
    """The middle of `signal`, so that no delay wraps round."""
    channels = len(faults["gain_db"])
    x = in_noise(rng, signal * np.ones((channels, 1)), snr_db)
    return impaired(x, **faults)[:, 512:-512]


def relative(faults, name):
    return faults[name] - faults[name][0]


@pytest.mark.parametrize("channels", [2, 5])
@pytest.mark.parametrize("width", [1.0, 0.2])
def test_delay_gain_and_phase_are_learnt(channels, width):
    rng = np.random.default_rng(channels)
    for _ in range(5):
        faults = random_faults(rng, channels)
        found = calibration.learn(received(rng, band_noise(rng, COUNT, width), faults))
        assert found.delay_measured
        assert abs(found.delay_samples - relative(faults, "delay_samples")).max() < 0.02
        assert abs(found.gain_db - relative(faults, "gain_db")).max() < 0.05
        assert (
            abs(angle_error(found.phase_deg, relative(faults, "phase_deg"))).max() < 0.3
        )
        assert found.coherence[1:] == pytest.approx(100 / 101, abs=0.002)


def test_the_phase_sigma_is_the_true_scatter():
    rng = np.random.default_rng(1)
    fits = [
        calibration.learn(in_noise(rng, white_noise(rng, 2048) * np.ones((2, 1)), 5))
        for _ in range(100)
    ]
    scatter = np.std([fit.phase_deg[1] for fit in fits])
    assert np.mean([f.phase_sigma_deg[1] for f in fits]) == pytest.approx(
        scatter, rel=0.2
    )


def test_unequal_noise_does_not_pass_for_gain():
    rng = np.random.default_rng(2)
    x = white_noise(rng, COUNT) + white_noise(rng, 3, COUNT) * [[0.1], [0.9], [0.1]]
    assert abs(calibration.learn(x).gain_db).max() < 0.3


def test_a_tone_gives_phases_and_says_that_it_shows_no_delay():
    rng = np.random.default_rng(3)
    faults = random_faults(rng, 4)
    x = received(rng, tone(COUNT, 600 / COUNT), faults)
    found = calibration.learn(x)
    assert found.delay_measured is False
    assert not found.delay_samples.any()
    y = found.apply(x)
    assert abs(np.angle(y @ y[0].conj(), deg=True)).max() < 0.1


def test_a_pulsed_transmitter_at_a_known_bearing_serves():
    rng = np.random.default_rng(4)
    faults = random_faults(rng, 5)
    burst = band_noise(rng, COUNT, 0.5) * (np.arange(COUNT) % 4000 > 3000)
    x = received(rng, wave(circle(5, 0.3), -110) * burst, faults)
    found = calibration.learn(x, "uca:5:0.3", azimuth_deg=-110)
    assert abs(angle_error(found.phase_deg, relative(faults, "phase_deg"))).max() < 0.6


@pytest.mark.parametrize("width", [1.0, 0.05, 0.002])
def test_noise_with_dc_offsets_is_refused(width):
    rng = np.random.default_rng(5)
    for _ in range(20):
        x = np.array([band_noise(rng, COUNT, width, 0.1) + dc for dc in (5, 3j)])
        with pytest.raises(ValueError, match="cannot calibrate: channel 1"):
            calibration.learn(x[:, :4096])


def test_each_refusal_names_its_cause():
    rng = np.random.default_rng(6)
    s = white_noise(rng, COUNT)
    periodic = np.tile(s[:64], COUNT // 64)
    slow = band_noise(rng, COUNT, 0.002, 0.1)
    for second, first, cause in [
        (np.zeros(COUNT), s, "silent"),
        (np.where(np.arange(COUNT) == 7, np.nan, s), s, "not finite"),
        (np.roll(s, 300), s, "within max_delay"),
        (np.roll(slow, 300), slow, "more than max_delay"),
        (np.roll(periodic, 5), periodic, "ambiguous"),
        (s * np.where(np.arange(COUNT) > 6000, 1j, 1), s, "changed phase"),
    ]:
        with pytest.raises(ValueError, match=cause):
            calibration.learn([first, second])


def test_correction_undoes_an_exact_delay(simd_target):
    rng = np.random.default_rng(7)
    faults = random_faults(rng, 3)
    faults["delay_samples"] = np.array([0, 40.5, -17.2])
    x = np.tile(band_noise(rng, 10_001, 0.9), (3, 1))
    y = Calibration(**faults).apply(impaired(x, **faults))
    whole = y[0] != 0
    assert (y[:, ~whole] == 0).all() and whole[70:-70].all()
    assert abs(y - x)[:, whole].max() < 2e-3


@pytest.mark.parametrize("frequency", [-0.45, 0.45])
def test_a_fractional_delay_is_right_to_the_stated_edge(frequency):
    delays = np.linspace(-0.5, 0.5, 11)
    x = tone(200, frequency) * np.exp(-2j * np.pi * frequency * delays[:, None])
    y = Calibration(delay_samples=delays).apply(x)[:, 100]
    assert abs(y / tone(200, frequency)[100] - 1).max() < np.radians(0.1)


def test_the_stored_sample_loads_and_saves_unchanged(tmp_path):
    found = calibration.load(SAMPLE)
    assert found.delay_samples.tolist() == [0, 12, -3.25]
    assert (found.frequency, found.delay_measured) == (433.92e6, True)
    found.save(tmp_path / "c.json")
    assert (tmp_path / "c.json").read_text() == SAMPLE.read_text()
    with pytest.raises(FileExistsError):
        found.save(tmp_path / "c.json")


def test_gr_doa_files_correct_as_gr_doa_does(tmp_path):
    x = np.array([1, 0.5j, -2 + 1j]) * np.exp(0.3j)
    np.savetxt(tmp_path / "phases.cfg", np.angle(x[0] * x[1:].conj()))
    corrected = calibration.load(tmp_path / "phases.cfg").apply(x)
    np.testing.assert_allclose(corrected, abs(x) * np.exp(0.3j), atol=1e-6)
    np.savetxt(tmp_path / "antenna.cfg", np.column_stack([abs(x), np.angle(x)]))
    corrected = calibration.load(tmp_path / "antenna.cfg").apply(x)
    np.testing.assert_allclose(corrected, 1, atol=1e-6)


@pytest.mark.parametrize(
    "text, encoding",
    [
        ("channel,gain_db,phase_deg\n0,0,0\n1,-6.0206,90\n", "utf-8"),
        ("Roof array\n\nPhase (°);Gain (dB);Ch\n90;-6,0206;2\n0;0;1\n", "cp1252"),
        ("gain linear\tphase [rad]\r\n1\t0\r\n0,5\t1,570796\r\n", "utf-16"),
    ],
)
def test_a_table_is_read_by_its_headings(tmp_path, text, encoding):
    (tmp_path / "c.csv").write_bytes(text.encode(encoding))
    found = calibration.load(tmp_path / "c.csv")
    np.testing.assert_allclose(found.apply([1, 0.5j]), 1, atol=1e-5)


@pytest.mark.parametrize(
    "text, cause",
    [
        ("gain_db,phase\n0,0\n1,2\n", "phase_deg or phase_rad"),
        ("delay_ns,phase_deg\n0,0\n1,2\n", "call it delay_samples"),
        ("gain_db,fase\n0,0\n1,2\n", "'fase'"),
        ("ch,phase_deg\n0,0\n2,2\n", "each once"),
        ("gain_db,phase_deg\n0,\n1,\n", "phase_deg has no numbers"),
        ("35\n-120\n", "header line"),
        ("gain dB phase deg\n1 0\n2 3\n", "header line"),
        ("0 0\n1 2\n", "above 0"),
        ('{"format": "algdiv-calibration", "version": 2}', "newer"),
        ('{"format": "algdiv-calibration", "version": 1}', "needs delay_samples"),
        (
            '{"format": "algdiv-calibration", "version": 1, "gain_db": [[1], 2]}',
            "gain_db",
        ),
        ('{"format": "algdiv-calibration", "version": 1, "gain_db": [NaN]}', "finite"),
        (
            '{"format": "algdiv-calibration", "version": 1, "delay_samples": [1e9]}',
            "from",
        ),
    ],
)
def test_an_unclear_file_is_refused_by_name(tmp_path, text, cause):
    (tmp_path / "c.txt").write_text(text)
    with pytest.raises(ValueError, match=rf"c\.txt: .*{cause}"):
        calibration.load(tmp_path / "c.txt")
