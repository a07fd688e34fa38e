"""Labels and figures against signals of known make. `-rP` prints the accuracies."""

import numpy as np
import pytest
from gnuradio.algdiv import pulses
from hypothesis import given
from hypothesis import strategies as st

from support import waveforms as make
from support.signals import white_noise
from support.waveforms import LABELS, chirps, noisy


def scores(length, snr_db, count, method="auto"):
    """Whether each of `count` pulses of each class got its label, and the confidences."""
    rng = np.random.default_rng([length, snr_db + 100, 2])
    x = np.vstack([make.of_class(rng, label, length, count) for label in LABELS])
    found = pulses.classify(noisy(rng, x, snr_db), method)
    return found.label == np.repeat(LABELS, count), found.confidence


@pytest.mark.parametrize(
    ("length", "snr_db", "count", "least"),
    [
        (31, -2, 1000, 0.72),
        (31, 0, 1000, 0.88),
        (31, 2, 1000, 0.94),
        (31, 10, 1000, 0.985),
        (31, 20, 1000, 0.985),
        (31, 40, 1000, 0.985),
        (500, 0, 500, 0.985),
        (500, -7, 250, 0.95),
        (5000, -10, 25, 0.97),
    ],
)
def test_accuracy(length, snr_db, count, least):
    right, confidence = scores(length, snr_db, count)
    print(f"right {right.mean():.1%}, mean confidence {confidence.mean():.1%}")
    assert right.mean() >= least
    assert confidence.mean() == pytest.approx(right.mean(), abs=0.07)


def test_the_confidence_is_a_probability():
    right, confidence = np.hstack([scores(31, snr_db, 500) for snr_db in (-2, 0, 2, 4)])
    for low, high in [(0, 0.6), (0.6, 0.8), (0.8, 0.95), (0.95, 1)]:
        among = (confidence > low) & (confidence <= high)
        print(f"said {confidence[among].mean():.2f}, right {right[among].mean():.2f}")
        assert right[among].mean() == pytest.approx(confidence[among].mean(), abs=0.07)


@pytest.mark.parametrize(("snr_db", "expected"), [(0, 0.53), (2, 0.69), (10, 0.98)])
def test_the_papers_tree(snr_db, expected):
    right, _ = scores(31, snr_db, 300, "paper")
    print(f"right {right.mean():.1%}")
    assert right.mean() == pytest.approx(expected, abs=0.08)


def tone(rng, length=2000):
    return chirps(rng, length, 0, rng.uniform(-0.5, 0.5))


def chirp(rng):
    return chirps(rng, 2000, rng.uniform(0.2, 1.2), rng.uniform(-0.5, 0.5))


def clipped(x):
    return (np.sign(x.real) + 1j * np.sign(x.imag)) / 2**0.5


def padded(x):
    return np.r_[np.zeros(len(x) // 4), x, np.zeros(len(x) // 2)]


def clicked(x):
    return x + 40 * (np.arange(len(x)) == len(x) // 3)


TIME = np.linspace(-1, 1, 2000)
KINDS = {
    "tone": {
        "drifting": lambda rng: chirps(rng, 2000, 10 / 2000, rng.random()),
        "settling": lambda rng: tone(rng) * np.exp(15j * np.exp(-3 * (TIME + 1))),
        "wandering": lambda rng: tone(rng)
        * np.exp(0.05j * rng.standard_normal(2000).cumsum()),
        "clipped": lambda rng: clipped(tone(rng)),
        "clipped, short": lambda rng: clipped(tone(rng, 200)),
        "tapered": lambda rng: tone(rng) * np.hanning(2000) * 1.6,
        "padded": lambda rng: padded(tone(rng)),
        "padded, short": lambda rng: padded(tone(rng, 32)),
        "clicked": lambda rng: clicked(tone(rng)),
        "offset": lambda rng: tone(rng) + 0.5,
        "at 0 Hz": lambda rng: np.ones(2000),
        "beside a spur": lambda rng: tone(rng) + 0.2 * tone(rng),
        "keyed, each time at a new phase": lambda rng: np.concatenate(
            [chirps(rng, 100, 0, 0.1) * (i % 2) * 1.4 for i in range(1, 20)]
        ),
        "in colour": lambda rng: tone(rng) + make.colored_noise(rng, 2000, 1),
    },
    "chirp": {
        "narrow": lambda rng: chirps(rng, 2000, 0.03, rng.random()),
        "clipped": lambda rng: clipped(chirp(rng)),
        "padded": lambda rng: padded(chirp(rng)),
        "under an offset": lambda rng: chirp(rng) + 1.5,
        "in colour": lambda rng: chirp(rng) + make.colored_noise(rng, 2000, 1),
    },
    "multi_tone": {
        "close": lambda rng: tone(rng)
        * (1 + np.exp(2j * np.pi * (TIME + rng.random())))
        / 1.4,
        "unequal": lambda rng: tone(rng) + 0.45 * tone(rng),
        "one at 0 Hz": lambda rng: (tone(rng) + 1) / 1.4,
        "seven": lambda rng: sum(tone(rng) for _ in range(7)) / 7**0.5,
        "FSK": lambda rng: make.fsk(rng, 100, 20, 0.035, carrier=rng.random()),
        "MSK": lambda rng: make.fsk(rng, 100, 16, 1 / 32, carrier=rng.random()),
        "wide FSK": lambda rng: make.fsk(rng, 50, 40, 0.107, carrier=rng.random()),
        "clipped FSK": lambda rng: clipped(make.fsk(rng, 60, 30, 0.13, carrier=0.04)),
        "4-FSK": lambda rng: make.fsk(rng, 100, 16, 0.086, 4, rng.random()),
        "GFSK": lambda rng: make.fsk(rng, 200, 16, 0.06, 2, rng.random(), 8),
        "GMSK": lambda rng: make.gaussian_fsk(rng, 250, 8, 0.5, 0.3),
        "fading GMSK": lambda rng: make.gaussian_fsk(rng, 250, 8, 0.5, 0.5)
        * (1 + 0.4 * np.sin(4 * TIME)),
        "narrow 4-FSK": lambda rng: make.gaussian_fsk(rng, 200, 10, 0.27, 0.6, 4),
    },
    "noise_like": {
        "white": lambda rng: white_noise(rng, 2000),
        "narrow": lambda rng: make.band_noise(rng, 2000, 0.05)[0],
        "OFDM": lambda rng: make.ofdm(rng, 25),
        "clipped OFDM": lambda rng: clipped(make.ofdm(rng, 25)),
        "OFDM with an offset": lambda rng: make.ofdm(rng, 25) + 0.3,
        "QPSK": lambda rng: make.psk(rng, 250, 8, carrier=rng.random()),
    },
}


@pytest.mark.parametrize(("label", "kind"), [(a, b) for a in KINDS for b in KINDS[a]])
def test_signals_as_receivers_deliver_them(label, kind):
    rng = np.random.default_rng(1)
    x = np.array(
        [noisy(rng, KINDS[label][kind](rng), snr_db) for snr_db in [12, 30] * 10]
    )
    assert np.sum(pulses.classify(x).label == label) >= 19


@pytest.mark.parametrize("snr_db", [25, 5])
@pytest.mark.parametrize(
    ("spreading", "oversampling"), [(7, 1), (7, 2), (7, 8), (9, 3), (11, 1)]
)
def test_a_lora_frame_is_a_chirp_at_its_main_rate(spreading, oversampling, snr_db):
    rng = np.random.default_rng(2)
    x, rate, _ = make.lora(rng, spreading, oversampling, carrier=0.03)
    found = pulses.classify(noisy(rng, np.array([x, x.conj()]), snr_db))
    assert list(found.label) == ["chirp", "chirp"]
    np.testing.assert_allclose(found.mu / len(x), [rate, -rate], rtol=3e-3)
    np.testing.assert_allclose(found.bandwidth, 1 / oversampling, rtol=0.15)


@pytest.mark.parametrize(
    ("count", "length", "extent"),
    [(2, 256, 0.5), (20, 64, 0.4), (6, 1000, 0.03), (8, 256, 1)],
)
def test_an_fmcw_burst_is_a_chirp(count, length, extent):
    rng = np.random.default_rng(3)
    x = make.sweeps(np.zeros(count), -np.ones(count), length, extent, 0.2)
    found = pulses.classify(noisy(rng, x, 10))
    assert found.label == "chirp"
    assert found.mu == pytest.approx(-extent * count, rel=5e-3)


@pytest.mark.parametrize("length", [60, 1000, 200_000])
def test_the_tones_are_listed(length):
    rng = np.random.default_rng(4)
    x = chirps(rng, length, 0, [0.31, -0.2, 0.05]).sum(axis=0) / 3**0.5
    found = pulses.classify(noisy(rng, x, 15))
    np.testing.assert_allclose(found.tones, [-0.2, 0.05, 0.31], atol=0.1 / length)
    assert found.bandwidth == pytest.approx(0.51, abs=0.005)
    assert found.snr_db == pytest.approx(15, abs=1.5)


@pytest.mark.parametrize("period", [4, 8, 40])
def test_gmsk_is_multi_tone_in_much_noise(period):
    rng = np.random.default_rng(11)
    x = np.array(
        [make.gaussian_fsk(rng, 150, period, 0.5, 0.3, 2, 0.2) for _ in range(50)]
    )
    found = pulses.classify(noisy(rng, x, 4))
    right = found.label == "multi_tone"
    print(f"GMSK, {period} samples a symbol, at 4 dB: {right.mean():.0%} multi_tone")
    assert right.mean() >= 0.9
    outer = np.median([[tones[0], tones[-1]] for tones in found.tones if tones], axis=0)
    np.testing.assert_allclose((outer - 0.2) * period, [-0.25, 0.25], atol=0.06)


@pytest.mark.parametrize("carrier", np.linspace(-0.2, 0.2, 5))
def test_the_band_of_wide_fsk_holds_both_tones(carrier):
    rng = np.random.default_rng(12)
    steps = np.repeat(rng.choice([-0.2, 0.2], 400), 40)
    x = make.from_frequencies(carrier + steps + 0.01 * rng.standard_normal(len(steps)))
    found = pulses.classify(noisy(rng, x, 25))
    assert found.label == "multi_tone"
    assert found.frequency == pytest.approx(carrier, abs=0.01)
    assert 0.4 <= found.bandwidth < 0.6


@pytest.mark.parametrize("seed", range(4))
def test_a_synthesisers_overshoot_is_no_third_tone(seed):
    rng = np.random.default_rng(seed)
    high = np.repeat(rng.random(1000) < 0.45, 40)
    fresh = high & ~np.roll(high, 16)
    x = make.from_frequencies(np.where(high, 0.14, -0.24) + 0.035 * fresh)
    found = pulses.classify(noisy(rng, x, 25))
    np.testing.assert_allclose(found.tones, [-0.24, 0.15], atol=0.03)


def test_an_fsk_bursts_tones_are_listed():
    rng = np.random.default_rng(5)
    found = pulses.classify(noisy(rng, make.fsk(rng, 200, 32, 0.043, 4, -0.1), 20))
    np.testing.assert_allclose(found.tones, -0.1 + 0.043 * np.arange(-1.5, 2), atol=1e-3)
    assert found.snr_db == pytest.approx(20, abs=1.5)


def test_a_band_of_noise_is_measured():
    rng = np.random.default_rng(6)
    band = np.fft.ifft(white_noise(rng, 8000) * (abs(np.fft.fftfreq(8000) - 0.2) < 0.1))
    found = pulses.classify(noisy(rng, band / band.std(), 10))
    assert (found.frequency, found.bandwidth) == pytest.approx((0.2, 0.2), abs=0.015)
    assert found.snr_db == pytest.approx(10, abs=1)


def test_quiet_ends_change_neither_the_rate_nor_where_the_frequency_is_taken():
    x = np.r_[chirps(np.random.default_rng(7), 600, 0.3, 0.1), np.zeros(400)]
    found, swept = pulses.classify(x), pulses.sweep(x)
    assert (found.mu, found.frequency, found.psi) == pytest.approx(
        (0.5, 0.2, 0.6), abs=1e-4
    )
    assert found.psi == pytest.approx(swept.psi, abs=1e-3)


def test_a_known_noise_power_gives_the_snr_of_a_distorted_pulse():
    rng = np.random.default_rng(8)
    found = pulses.classify(noisy(rng, clipped(tone(rng)), 30), noise_power=1e-3)
    assert found.snr_db == pytest.approx(30, abs=0.2)


@pytest.mark.parametrize("label", LABELS)
def test_channels_are_combined(label):
    rng = np.random.default_rng(9)
    x = make.of_class(rng, label, 1024, 1) * np.exp(2j * np.pi * rng.random((8, 1)))
    found = pulses.classify(noisy(rng, x, -10), combine=True)
    assert found.label == label
    assert found.snr_db == pytest.approx(-10, abs=3 if label == "noise_like" else 1)


def test_the_exhaustive_search_labels_weaker_chirps():
    rng = np.random.default_rng(10)
    x = noisy(rng, make.of_class(rng, "chirp", 1024, 20), -14)
    usual, thorough = (
        np.mean(pulses.classify(x, search=s).label == "chirp")
        for s in ("auto", "exhaustive")
    )
    assert thorough >= 0.9 > usual


def test_every_instruction_set_agrees(simd_target):
    rng = np.random.default_rng(11)
    x = np.vstack([make.of_class(rng, label, 333, 1) for label in LABELS])
    found = pulses.classify(noisy(rng, x, 10))
    assert tuple(found.label) == LABELS
    np.testing.assert_allclose(found.snr_db, 10, atol=2)
    burst = noisy(rng, make.fsk(rng, 111, 21, 0.11), 10)
    power = abs(burst.astype(complex)) ** 2
    steady = np.sqrt(2 - np.mean(power**2) / power.mean() ** 2)
    assert pulses.classify(burst).snr_db == pytest.approx(
        10 * np.log10(steady / (1 - steady)), abs=0.02
    )


@pytest.mark.parametrize(
    "bad", [np.zeros(100), np.r_[np.ones(99), np.nan], np.full(100, np.inf)]
)
def test_nothing_is_made_up(bad):
    found = pulses.classify(bad)
    assert (found.label, found.confidence, found.tones) == ("noise_like", 0, [])
    assert np.isnan([found.mu, found.frequency, found.psi, found.snr_db]).all()
    assert pulses.split(bad) == [(0, 100)]


def test_a_lone_click_has_finite_figures():
    found = pulses.classify(np.arange(500) == 77)
    assert found.label == "noise_like"
    assert 0 < found.psi < 0.01


def test_the_callers_floating_point_mode_is_left_alone():
    def keeps_subnormals():
        return np.float32(1e-37) / np.float32(100) > 0

    before = keeps_subnormals()
    pulses.classify(
        white_noise(np.random.default_rng(12), 3, 999), search="exhaustive", combine=True
    )
    assert keeps_subnormals() == before


@given(st.integers(0, 2**32), st.integers(8, 3000), st.integers(-9, 9))
def test_any_patchwork_gets_a_well_formed_answer(seed, length, exponent):
    rng = np.random.default_rng(seed)
    patches = [
        make.of_class(rng, label, length, 1)[0] * rng.choice([0, 1, 30])
        for label in LABELS
    ]
    x = np.choose(np.sort(rng.integers(4, size=length)), rng.permutation(patches))
    x[rng.integers(length)] = 1
    found = pulses.classify(x * 10.0**exponent)
    assert 0.25 <= found.confidence < 1
    assert (
        0 <= found.psi <= 1 and 0 < found.bandwidth <= 1 and abs(found.frequency) <= 0.5
    )
    edges = np.cumsum(pulses.split(x * 10.0**exponent), axis=1).ravel()
    assert np.all(np.diff(np.r_[0, edges, length]) >= 0)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"method": "tree"}, "method"),
        ({"search": "paper"}, "search"),
        ({"noise_power": -1}, "noise_power"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        pulses.classify(np.ones(8), **arguments)
