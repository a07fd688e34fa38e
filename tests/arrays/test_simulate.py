"""The test signals, and the simulator block, against their definitions."""

import numpy as np
import pmt
import pytest
from gnuradio import algdiv, blocks, gr
from gnuradio.algdiv import simulate
from hypothesis import given, settings
from hypothesis import strategies as st

from support.channels import circle, impaired, line, tone, wave
from support.live import wait_until

CLEAN_DB = 120
BUSY = {
    "azimuth_deg": [-40, 0, 15, 60],
    "signal": simulate.LABELS,
    "period_samples": 7000,
    "multipath": [(1, 30, -3, 2.5)],
    "noise_color_db": 20,
    "delay_samples": [0, 3.3, -20, 7],
    "reference": "noise",
    "reference_samples": 1000,
}


def wired(block):
    top = gr.top_block()
    sinks = [
        blocks.vector_sink_c() for _ in range(block.output_signature().min_streams())
    ]
    for index, sink in enumerate(sinks):
        top.connect((block, index), sink)
    return top, sinks


def heard(slices=10**7, sample_count=20_000, **options):
    top, sinks = wired(algdiv.array_simulator(sample_count=sample_count, **options))
    top.run(slices)
    return np.array([sink.data() for sink in sinks])


def power_db(x, axis=-1):
    return 10 * np.log10(np.mean(abs(x) ** 2, axis))


def spectrum(x, size):
    frames = x[..., : x.shape[-1] // size * size].reshape(-1, size)
    return np.mean(abs(np.fft.fft(frames * np.hanning(size))) ** 2, 0)


def test_pulses_are_what_their_truth_says():
    rng = np.random.default_rng(0)
    n = np.arange(256)
    for _ in range(30):
        pulses = {
            label: simulate.pulse(label, 256, seed=rng) for label in simulate.LABELS
        }
        for pulse in pulses.values():
            assert power_db(pulse.samples) == pytest.approx(0, abs=1e-4)
        for pulse in (pulses["tone"], pulses["chirp"]):
            turns = pulse.frequency + pulse.mu * (n[1:] - 128) / 256
            steps = pulse.samples[1:] / pulse.samples[:-1]
            np.testing.assert_allclose(steps, np.exp(2j * np.pi * turns), atol=1e-5)
        assert 0.2 <= abs(pulses["chirp"].mu) <= 1.5
        two = pulses["multi_tone"]
        basis = np.exp(2j * np.pi * np.outer(n, two.tones))
        (a, b), residual = np.linalg.lstsq(basis, two.samples, rcond=None)[:2]
        assert abs(a) == pytest.approx(abs(b), rel=1e-4) and residual < 1e-6
        assert 2 / 256 <= np.ptp(two.tones) <= 1 - 2 / 256
        band = pulses["noise_like"]
        power = spectrum(band.samples * tone(256, -band.frequency), 256)
        away = abs(np.fft.fftfreq(256))
        assert (
            power[away > 0.26].sum()
            < 1e-3 * power.sum()
            < 0.01 * power[away > 0.15].sum()
        )


def test_noise_and_snapshots_have_the_stated_power():
    assert power_db(simulate.pulse("tone", 50_000, -3, seed=1).samples) == pytest.approx(
        10 * np.log10(1 + 10**0.3), abs=0.1
    )
    colored = simulate.colored_noise((4, 50_000), 30, seed=2)
    assert power_db(colored) == pytest.approx([0] * 4, abs=0.2)
    assert np.ptp(10 * np.log10(spectrum(colored, 64))) == pytest.approx(30, abs=0.7)
    waves = np.hstack([wave(circle(5, 0.3), a) for a in (-100, 30)]) * [10**0.5, 1]
    x = simulate.snapshots("uca:5:0.3", [-100, 30], [10, 0], 50_000, seed=3)
    expected = waves @ waves.conj().T + np.eye(5)
    np.testing.assert_allclose(x @ x.conj().T / 50_000, expected, atol=0.12)
    echoes = simulate.snapshots("ula:4:0.5", [0, 30], 60, 100, coherent=True, seed=4)
    assert np.linalg.matrix_rank(echoes, tol=100) == 1


@pytest.mark.parametrize("signal", simulate.LABELS)
def test_an_emitter_has_its_bearing_power_and_band(signal):
    x = heard(
        array="uca:5:0.3", azimuth_deg=-130, snr_db=CLEAN_DB, signal=signal,
        offset_hz=2e5, bandwidth_hz=1e5,
    )  # fmt: skip
    assert power_db(x) == pytest.approx([CLEAN_DB] * 5, abs=0.3)
    steering = wave(circle(5, 0.3), -130)
    np.testing.assert_allclose(x, steering / steering[0] * x[0], atol=10)
    power, frequencies = spectrum(x[0], 500), np.fft.fftfreq(500)
    assert power[abs(frequencies - 0.2) < 0.058].sum() > 0.995 * power.sum()


def test_pulses_come_when_and_as_the_truth_says():
    options = {"array": 1, "azimuth_deg": [0, 0], "snr_db": CLEAN_DB, "signal": "chirp"}
    options |= {"bandwidth_hz": [3e5, -1e5], "pulse_samples": 500, "period_samples": 6000}
    (x,) = heard(**options)
    truth = algdiv.array_simulator(**options).pulses(20_000)
    lit = np.zeros(20_000, bool)
    assert len(truth) == 7
    for pulse in truth:
        span = slice(pulse["start_sample"], pulse["start_sample"] + pulse["sample_count"])
        lit[span] = True
        t = (np.arange(500) - 249.5) / 1e6
        cycles = np.polyfit(t, np.unwrap(np.angle(x[span])) / (2 * np.pi), 2)
        assert 2 * cycles[0] == pytest.approx(pulse["chirp_rate_hz_s"], rel=1e-4)
        assert cycles[1] == pytest.approx(pulse["offset_hz"], rel=1e-4)
    np.testing.assert_array_equal(abs(x) > 100, lit)


def test_channel_errors_and_echoes_are_as_given():
    base = {
        "snr_db": CLEAN_DB,
        "signal": "noise_like",
        "bandwidth_hz": 7e5,
        "offset_hz": 0,
    }
    faults = {"delay_samples": [0, 99, -40.5, 0.2], "gain_db": [0, 1, -2, 3]}
    faults["phase_deg"] = [10, -170, 80, 0]
    plain = heard(**base)
    error = heard(**base, **faults) - impaired(plain, **faults)
    assert power_db(error[:, 2000:-2000], None) < CLEAN_DB - 60
    echo = heard(**base, multipath=[(0, -50, -6, 12)]) - plain
    expected = wave(line(4), -50) * np.roll(plain[0], 12)
    gain = (echo / expected)[:, 100:]
    assert np.median(abs(gain)) == pytest.approx(10 ** (-6 / 20), rel=1e-3)
    assert np.median(abs(gain - gain[0, 0])) < 1e-3


def test_the_noise_has_its_colour_and_no_direction():
    x = heard(azimuth_deg=[], noise_color_db=20)
    np.testing.assert_allclose(x @ x.conj().T / x.shape[1], np.eye(4), atol=0.05)
    assert np.ptp(10 * np.log10(spectrum(x, 32))) == pytest.approx(20, abs=1)


@settings(max_examples=5)
@given(st.integers(50, 9000), st.integers(0, 3))
def test_only_the_seed_changes_the_samples(slices, seed):
    x = heard(seed=seed, **BUSY)
    np.testing.assert_array_equal(heard(slices, seed=seed, **BUSY), x)
    assert x[0, 0] != heard(sample_count=1, seed=seed + 1, **BUSY)[0, 0]


def test_setters_agree_with_the_constructor_and_a_restart_repeats_the_run():
    changed = {
        "azimuth_deg": [5, 6, 7, 8], "elevation_deg": 10, "snr_db": [1, 2, 3, 4],
        "signal": "chirp", "offset_hz": 1e4, "bandwidth_hz": -2e5, "pulse_samples": 300,
        "period_samples": 900, "multipath": [], "noise_color_db": 5, "gain_db": 2,
        "phase_deg": [1, 2, 3, 4], "delay_samples": 1.5, "frequency": 1e8,
        "array": "uca:4:0.3",
    }  # fmt: skip
    block = algdiv.array_simulator(sample_count=5000, **BUSY)
    top, sinks = wired(block)
    top.run()
    for name, value in changed.items():
        getattr(block, f"set_{name}")(value)
    with pytest.raises(ValueError, match="snr_db must be one number or 4"):
        block.set_snr_db([1, 2])
    top.run()
    expected = heard(sample_count=5000, **{**BUSY, **changed})
    np.testing.assert_array_equal([sink.data()[5000:] for sink in sinks], expected)


def test_the_reference_follows_the_switch_and_each_retune():
    block = algdiv.array_simulator(
        "ula:2:0.5", 30, 30, reference="tone", reference_samples=500, frequency=1e8,
        sample_rate=1e5, throttle=True,
    )  # fmt: skip
    top, sinks = wired(block)

    def tagged(key):
        return [
            (t.offset, pmt.to_python(t.value))
            for t in sinks[1].tags()
            if str(t.key) == key
        ]

    top.start()
    steps = [(block.set_frequency, 2e8), (block.set_reference_on, True)]
    for (setter, value), switches in zip(steps, (2, 4), strict=True):
        wait_until(lambda count=switches: len(tagged("reference")) == count)
        setter(value)
    wait_until(lambda: len(tagged("reference")) == 5)
    top.stop()
    top.wait()
    retune = tagged("rx_freq")[1][0]
    expected = [(0, True), (500, False), (retune, True), (retune + 500, False)]
    assert tagged("reference")[:4] == expected
    assert sum(tagged("rx_time")[1][1]) == pytest.approx(retune / 1e5)
    a, b = (np.array(sink.data()[: retune + 500]) for sink in sinks)
    on = (np.arange(len(a)) < 500) | (np.arange(len(a)) >= retune)
    np.testing.assert_allclose(np.angle(b / a, deg=True), np.where(on, 0, 90), atol=12)


@pytest.mark.parametrize(
    "options",
    [
        {"signal": "song"},
        {"offset_hz": 6e5},
        {"period_samples": 10},
        {"multipath": [(1, 0, 0, 0)]},
        {"multipath": [0, 10]},
        {"gain_db": [1, 2]},
        {"azimuth_deg": np.nan},
        {"reference_on": True},
        {"array": 4},
    ],
)
def test_a_bad_parameter_is_refused_by_name(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        algdiv.array_simulator(**options)
