"""A bearing per frequency: the function, and the block in flowgraphs."""

import numpy as np
import pytest
from gnuradio import algdiv
from gnuradio.algdiv import arrays, bearings
from hypothesis import given
from hypothesis import strategies as st

from support.channels import angle_error, band_noise, circle, in_noise, line, tone, wave
from support.flowgraphs import Bench, run_block, tag
from support.live import running, wait_until
from support.signals import white_noise

ARRAY, POSITIONS = "uca:5:0.3", circle(5, 0.3)
SMALL = {"array": ARRAY, "fft_size": 256, "snapshots": 1024}


def modulation(rng, kind, count):
    n = np.arange(count)
    symbols = rng.choice([-1, 1], count)
    return {
        "tone": lambda: np.ones(count),
        "am": lambda: 1 + 0.8 * np.cos(2 * np.pi * 0.01 * n),
        "fm": lambda: np.exp(5j * np.sin(2 * np.pi * 0.003 * n)),
        "fsk": lambda: np.exp(2j * np.pi * 0.012 * np.cumsum(symbols[n // 300])),
        "bpsk": lambda: symbols[n // 64],
        "noise": lambda: band_noise(rng, count, 0.04),
        "chirp": lambda: np.exp(1j * np.pi * 0.05 * (n % 2000 - 1000) ** 2 / 2000),
        "burst": lambda: abs(n - count / 2) < count / 8,
    }[kind]()


def scene(rng, count, kinds=("tone",) * 8, louder_db=30):
    """Emitters at 10 dB and off any grid, the first of `kinds` louder."""
    places = rng.permutation(len(kinds))
    offsets = -0.4 + 0.11 * np.arange(len(kinds)) + rng.uniform(-0.01, 0.01, len(kinds))
    azimuths = rng.uniform(-180, 180, len(kinds))
    x = np.zeros((5, count), complex)
    for kind, k in zip(kinds, places, strict=True):
        gain = 10 ** (louder_db * (k == places[0]) / 20) * np.exp(
            2j * np.pi * rng.random()
        )
        signal = gain * modulation(rng, kind, count) * tone(count, offsets[k])
        x += wave(POSITIONS, azimuths[k]) * signal
    return in_noise(rng, x, 10), offsets, azimuths


def reports(x, tags=(), slices=None, **options):
    block = algdiv.frequency_bearings(**{**SMALL, **options})
    return run_block(block, x, ports=["bearings"], tags=tags, slices=slices).records(
        "bearings"
    )


@pytest.mark.parametrize("count, trials", [(1024, 100), (32768, 12)])
def test_eight_emitters_on_five_elements(count, trials):
    rng = np.random.default_rng(count)
    errors, sigmas = [], []
    for _ in range(trials):
        x, offsets, azimuths = scene(rng, count)
        found = bearings.per_frequency(x, ARRAY)
        assert found.offset_hz == pytest.approx(offsets, abs=2e-4)
        assert np.sort(found.power_db) == pytest.approx([10] * 7 + [40], abs=0.5)
        errors += list(angle_error(found.azimuth_deg, azimuths))
        sigmas += list(found.sigma_deg)
    worst, honesty = np.abs(errors).max(), np.std(np.divide(errors, sigmas))
    print(f"{count} samples: worst {worst:.2f}°, error over sigma {honesty:.2f}")
    assert worst < 1 and 0.7 < honesty < 1.4


@pytest.mark.parametrize("loudest, louder_db", [("noise", 30), ("fm", 30), ("bpsk", 10)])
def test_a_modulated_emitter_gives_one_bearing(loudest, louder_db):
    rng = np.random.default_rng(len(loudest))
    kinds = [loudest, "am", "fm", "fsk", "bpsk", "noise", "chirp", "burst"]
    for _ in range(4):
        x, offsets, azimuths = scene(rng, 16384, kinds, louder_db)
        found = bearings.per_frequency(x, ARRAY)
        assert found.offset_hz == pytest.approx(offsets, abs=0.012)
        assert abs(angle_error(found.azimuth_deg, azimuths)).max() < 1


@pytest.mark.parametrize("kind", ["tone", "bpsk", "burst", "chirp"])
@pytest.mark.parametrize("snr_db", [40, 140])
def test_leakage_and_sidebands_are_no_emitters(kind, snr_db):
    rng = np.random.default_rng(snr_db)
    signal = modulation(rng, kind, 8192) * tone(8192, 0.49987)
    found = bearings.per_frequency(
        in_noise(rng, wave(POSITIONS, 77) * signal, snr_db), ARRAY
    )
    assert found.azimuth_deg == pytest.approx([77], abs=0.05)


def test_a_signal_that_fills_the_band_has_its_width_and_snr():
    rng = np.random.default_rng(0)
    x = in_noise(rng, wave(POSITIONS, -20) * band_noise(rng, 32768, 0.8, 0.05), 10)
    found = bearings.per_frequency(x, ARRAY, sample_rate=2e6)
    assert found.offset_hz == pytest.approx([1e5], abs=1e4)
    assert found.bandwidth_hz == pytest.approx([1.6e6], rel=0.02)
    assert found.snr_db == pytest.approx([10 - 10 * np.log10(0.8)], abs=0.5)
    assert len(bearings.per_frequency(x, ARRAY, min_snr_db=13)) == 0


def test_noise_spurs_and_dc_offsets_are_no_emitters():
    rng = np.random.default_rng(1)
    for _ in range(30):
        x = np.array([band_noise(rng, 4096, 0.3) for _ in range(5)])
        x = (x * 30 + white_noise(rng, 5, 4096)) * rng.uniform(0.8, 1.2, (5, 1))
        x[2] += 10 * tone(4096, 0.3)
        assert len(bearings.per_frequency(x + 20 * white_noise(rng, 5, 1), ARRAY)) == 0


def test_merge_hz_decides_whether_two_tones_from_one_place_are_one():
    x = wave(POSITIONS, 10) * (tone(8192, 0.1) + tone(8192, 0.15))
    x = in_noise(np.random.default_rng(2), x, 10)
    assert len(bearings.per_frequency(x, ARRAY)) == 2
    assert len(bearings.per_frequency(x, ARRAY, merge_hz=0.06)) == 1


def test_a_band_or_an_azimuth_range_selects():
    x, offsets, azimuths = scene(np.random.default_rng(3), 4096)
    found = bearings.per_frequency(x, ARRAY, 1e6, band_hz=(-2.2e5, 0))
    assert found.offset_hz == pytest.approx(1e6 * offsets[2:4], abs=100)
    found = bearings.per_frequency(x, ARRAY, azimuth_range=(-90, 90))
    assert found.azimuth_deg == pytest.approx(azimuths[abs(azimuths) < 90], abs=1)


def test_the_block_agrees_with_the_function():
    x, _, _ = scene(np.random.default_rng(4), 2 * 32768)
    block = algdiv.frequency_bearings(ARRAY, sample_rate=2.4e6)
    _, last = run_block(block, x, ports=["bearings"]).records("bearings")
    assert (last["start_sample"], last["sample_count"]) == (32768, 32768)
    assert last["time_s"] == pytest.approx(32768 / 2.4e6)
    for key, values in vars(bearings.per_frequency(x[:, 32768:], ARRAY, 2.4e6)).items():
        assert last[key] == values.tolist() and len(values) == 8


@given(st.integers(0, 99), st.integers(1, 900))
def test_slicing_and_restarting_change_nothing(seed, slices):
    x, _, _ = scene(np.random.default_rng(seed), 2500)
    bench = Bench(
        algdiv.frequency_bearings(**SMALL), x, ports=["bearings"], slices=slices
    )
    expected = reports(x)
    assert len(expected) == 2
    assert bench.run().records("bearings") == expected
    assert bench.run().records("bearings") == expected


@given(st.sampled_from([0, np.nan, np.inf, 3e38]), st.integers(-9, 9))
def test_bad_samples_give_no_bearings_at_any_scale(bad, exponent):
    x, _, azimuths = scene(np.random.default_rng(5), 2048)
    x *= np.float32(10.0 ** (exponent - 1))
    x[:, : 1024 if bad == 0 else 200] = bad
    spoilt, good = reports(x)
    assert spoilt["azimuth_deg"] == []
    assert abs(angle_error(good["azimuth_deg"], azimuths)).max() < 1


def test_no_report_straddles_a_break_and_a_line_in_metres_follows_the_tuning():
    rng = np.random.default_rng(6)
    heard = [(1500, 100e6, -30), (1100, 80e6, 60), (1100, 80e6, 10)]
    parts = [
        wave(line(4) * (hz + 4e6) / 100e6, azimuth) * tone(count, 0.2)
        for count, hz, azimuth in heard
    ]
    tags = [
        tag(0, "rx_rate", 20e6),
        tag(1500, "rx_freq", 80e6),
        tag(2600, "rx_time", 7.0),
    ]
    array = arrays.ula(4, frequency=100e6)
    with pytest.warns(match="ambiguous"):
        algdiv.frequency_bearings("ula:4:0.9")
    found = reports(in_noise(rng, np.hstack(parts), 30), tags, array=array)
    assert [r["start_sample"] for r in found] == [0, 1500, 2600]
    assert [r["time_s"] for r in found] == pytest.approx([0, 75e-6, 7])
    assert found[1]["center_frequency"] == 80e6
    for report, (_, _, azimuth) in zip(found, heard, strict=True):
        assert report["azimuth_deg"] == pytest.approx([azimuth], abs=0.1)
        assert report["offset_hz"] == pytest.approx([4e6], abs=1e3)


def test_a_calibrators_zeros_are_left_out():
    x, _, azimuths = scene(np.random.default_rng(8), 2048)
    x[:, :1400] = 0
    muted, partial = reports(
        x, [tag(0, "calibrated", False), tag(1400, "calibrated", True)]
    )
    assert muted["azimuth_deg"] == [] and partial["start_sample"] == 1024
    assert abs(angle_error(partial["azimuth_deg"], azimuths)).max() < 1
    assert max(partial["power_db"]) == pytest.approx(40, abs=0.1)


def test_setters_act_while_running():
    x, _, _ = scene(np.random.default_rng(7), 1024)
    changed = {"array": arrays.uca(5, 0.3, heading_deg=20), "sample_rate": 1e3}
    changed |= {"band_hz": (0, 300), "merge_hz": 5, "min_snr_db": 3}
    (expected,) = reports(x, **changed)
    block, collector = algdiv.frequency_bearings(**SMALL), algdiv.message_collector()
    with running(block, x, listeners=[("bearings", collector)]):
        for name, value in changed.items():
            getattr(block, f"set_{name}")(value)
        with pytest.raises(ValueError, match="size must be from 5 to 5"):
            block.set_array("ula:4:0.5")
        wait_until(
            lambda: any(
                all(r[key] == expected[key] for key in ("azimuth_deg", "offset_hz"))
                for r in collector.records()
            )
        )
    assert len(expected["azimuth_deg"]) == 3


@pytest.mark.parametrize(
    "options",
    [
        {"fft_size": 8},
        {"snapshots": 100},
        {"band_hz": (2, 1)},
        {"band_hz": 5},
        {"band_hz": (6e5, 7e5), "sample_rate": 1e6},
        {"merge_hz": -1},
        {"sample_rate": -1},
    ],
)
def test_a_bad_parameter_is_refused_by_name(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        algdiv.frequency_bearings(**options)


def test_the_wrong_number_of_channels_is_refused():
    with pytest.raises(ValueError, match=r"5 elements; its shape is \(4, 999\)"):
        bearings.per_frequency(np.ones((4, 999)), ARRAY)
