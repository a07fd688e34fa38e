import numpy as np
import pmt
import pytest
from gnuradio import algdiv
from gnuradio.algdiv import matching, mimo
from hypothesis import given
from hypothesis import strategies as st

from support.flowgraphs import Bench, run_block, tag
from support.live import wait_until
from support.signals import white_noise

SEEDS = st.integers(0, 2**32)
SLICES = st.sampled_from([None, 1, 7, 100])
BAD = [0, np.nan, np.inf]


def chirps(rng, count, mu=0.5):
    """Back-to-back chirps of 16 samples, at 20 dB."""
    one = np.exp(1j * np.pi * mu * np.arange(16) ** 2 / 16)
    return (np.tile(one, count) + white_noise(rng, 16 * count, power=0.01)).astype("F")


def matches(x, tags=(), slices=None, **options):
    block = algdiv.group_matcher(**{"samples": 16, "snapshots": 2} | options)
    return run_block(block, x, ports=["match"], tags=tags, slices=slices).records("match")


def estimates(x, tags=(), slices=None, **options):
    block = algdiv.channel_estimator(len(x), **options)
    return run_block(block, x, [np.complex64], tags=tags, slices=slices)


def expected_estimates(x, starts, length=1, **options):
    return [mimo.estimate(x[:, start : start + length], **options) for start in starts]


@given(SEEDS, SLICES, st.sampled_from([0, 32, 45]))
def test_the_matcher_reports_what_the_function_finds_however_sliced(
    seed, slices, interval
):
    x = chirps(np.random.default_rng(seed), 8)
    records = matches(x, slices=slices, interval=interval)
    assert [r["start_sample"] for r in records] == list(range(0, 97, interval or 32))
    for record in records:
        found = matching.match(x[record["start_sample"] :][:32].reshape(2, 16).T)
        assert record["group"] == found.group.name
        assert record["scores"] == found.scores.tolist()
        assert record.get("parameter") == found.parameter
    assert records[0]["parameter"] == pytest.approx(0.5, abs=0.02)


def test_the_matcher_in_hybrid_mode():
    wave = np.outer(1j ** np.arange(4), np.exp(2j * np.pi * 3 * np.arange(16) / 8))
    (record,) = matches(
        wave, channels=4, samples=8, library=["cyclic", "product", "walsh"]
    )
    assert (record["group"], record["psi"]) == ("product:4x8", pytest.approx(1))


@pytest.mark.parametrize("bad", BAD)
@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_matcher_skips_bad_samples_and_recovers(bad, scale):
    x = chirps(np.random.default_rng(0), 6) * np.float32(scale)
    x[slice(32, 64) if bad == 0 else 40] = bad
    records = matches(x)
    assert [(r["start_sample"], r["group"]) for r in records] == [
        (0, "chirp"),
        (64, "chirp"),
    ]


@given(st.integers(33, 63), SLICES)
def test_no_match_straddles_a_gap_or_a_retune(gap, slices):
    rng = np.random.default_rng(gap)
    x = np.r_[chirps(rng, 4)[:gap], chirps(rng, 3, -0.7), chirps(rng, 2, 1.0)]
    tags = [tag(0, "rx_rate", 100.0), tag(0, "rx_freq", 1e6), tag(gap, "rx_time", 50.5)]
    tags += [tag(gap + 48, "rx_freq", 2e6), tag(6, "rx_freq", "malformed")]
    found = [
        (r["start_sample"], r["time_s"], r["frequency_hz"], round(r["parameter"], 1))
        for r in matches(x, tags, slices)
    ]
    later = pytest.approx(50.98)
    assert found == [
        (0, 0, 1e6, 0.5),
        (gap, 50.5, 1e6, -0.7),
        (gap + 48, later, 2e6, 1.0),
    ]


def test_a_family_that_raises_while_running_costs_only_that_match():
    def family(mu):
        if mu not in grid and errors:
            raise errors.pop()
        return np.exp(-1j * np.pi * mu * np.arange(16) ** 2 / 16)

    grid, x = [0.0, 0.5, 1.0], chirps(np.random.default_rng(0), 4)
    errors = [KeyError("once")]
    assert [r["start_sample"] for r in matches(x, family=family, parameters=grid)] == [32]


@given(SEEDS, SLICES, st.sampled_from([0, 3, 50]), st.sampled_from(mimo.METHODS))
def test_the_estimator_gives_what_the_function_does_however_sliced(
    seed, slices, period, method
):
    x = white_noise(np.random.default_rng(seed), 4, 102) + 1
    options = {"method": method, "pilot": [1, -1j], "covariance": np.eye(4) + 1}
    (found,) = estimates(x, slices=slices, period=period, **options).streams
    expected = expected_estimates(x, range(0, 101, period or 2), 2, **options)
    np.testing.assert_allclose(found, expected, atol=1e-6)


@given(st.sets(st.integers(0, 59), min_size=1), SLICES)
def test_the_estimator_finds_pilots_by_their_tags(offsets, slices):
    x = white_noise(np.random.default_rng(0), 4, 60)
    tags = [tag(offset, "pilot", True) for offset in offsets] + [tag(30, "rx_time", 9)]
    (found,) = estimates(x, tags, slices, pilot=[1, 1, 1], pilot_tag="pilot").streams
    whole = sorted(offsets - {28, 29, 58, 59})
    expected = np.reshape(expected_estimates(x, whole, 3), (-1, 4))
    np.testing.assert_allclose(found, expected, atol=1e-6)


@pytest.mark.parametrize("method", mimo.METHODS)
def test_the_estimator_gives_nan_for_bad_samples_and_follows_any_scale(method):
    y, options = white_noise(np.random.default_rng(0), 8) + 2, {"covariance": np.eye(8)}
    x = np.column_stack([y * 1e-9, *(np.full(8, bad) for bad in BAD), y * 1e9])
    (found,) = estimates(x, method=method, **options).streams
    assert np.isnan(found[1:4]).all()
    for row, scale in (0, 1e-9), (4, 1e9):
        expected = mimo.estimate(x[:, row], method, **options)
        np.testing.assert_allclose(found[row] / scale, expected / scale, atol=1e-5)


@given(SLICES)
def test_the_estimator_starts_again_after_a_gap_and_says_when(slices):
    x = white_noise(np.random.default_rng(0), 4, 40)
    tags = [tag(11, "rx_time", 7.25), tag(11, "rx_freq", 2e9)]
    result = estimates(x, tags, slices, pilot=[1, 1], period=10, sample_rate=1e3)
    expected = expected_estimates(x, [0, 11, 21, 31], 2)
    np.testing.assert_allclose(result.streams[0], expected, atol=1e-6)
    found = {(t.offset, str(t.key), pmt.to_python(t.value)) for t in result.tags[0]}
    assert found == {
        (0, "rx_time", (0, 0)),
        (1, "rx_time", (7, 0.25)),
        (1, "rx_freq", 2e9),
    }


def test_both_blocks_restart_and_their_setters_agree_with_the_constructors():
    x = chirps(np.random.default_rng(0), 9)
    matcher = Bench(algdiv.group_matcher(samples=16, snapshots=2), x, ports=["match"])
    assert matcher.run().records("match") == matcher.run().records("match") == matches(x)
    matcher.block.set_criterion("psi")
    matcher.block.set_interval(48)
    assert matcher.run().records("match") == matches(x, criterion="psi", interval=48)

    x = x.reshape(4, -1)
    estimator = Bench(
        algdiv.channel_estimator(4, "eigenvector", period=5), x, [np.complex64]
    )
    estimator.run()
    estimator.block.set_method("shrinkage")
    estimator.block.set_noise_power(0.3)
    estimator.block.set_period(7)
    with pytest.raises(ValueError, match="needs covariance"):
        estimator.block.set_method("mmse")
    expected = estimates(x, noise_power=0.3, period=7).streams[0]
    np.testing.assert_array_equal(estimator.run().streams[0], expected)


def test_setters_take_effect_while_running():
    x = chirps(np.random.default_rng(0), 2)
    matcher = Bench(
        algdiv.group_matcher(samples=16, snapshots=2), x, ports=["match"], repeat=True
    )
    messages = matcher.collectors["match"].messages
    matcher.top.start()
    wait_until(lambda: messages)
    matcher.block.set_interval(6400)
    matcher.block.set_criterion("psi")
    wait_until(lambda: max(pmt.to_python(messages[-1])["scores"]) <= 1)
    matcher.top.stop()
    matcher.top.wait()

    y = np.array([[1], [2], [3j], [4]])
    block = algdiv.channel_estimator(4, "eigenvector", period=10**12)
    estimator = Bench(block, np.tile(y, 1000), [np.complex64], repeat=True)
    estimator.top.start()
    wait_until(estimator.sinks[0].data)
    block.set_period(3000)
    block.set_method("least_squares")
    wait_until(lambda: list(estimator.sinks[0].data()[-4:]) == y.ravel().tolist())
    estimator.top.stop()
    estimator.top.wait()


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("group_matcher", {"samples": 10**9}, "samples"),
        ("group_matcher", {"channels": 100, "samples": 100}, "channels × samples"),
        ("group_matcher", {"snapshots": 10**9}, "snapshots"),
        (
            "group_matcher",
            {"snapshots": 1, "criterion": "cross_validation"},
            "at least 2",
        ),
        ("group_matcher", {"interval": 5}, "interval"),
        ("group_matcher", {"library": [[[0] * 32]]}, "not a permutation"),
        ("group_matcher", {"samples": 2048, "order_filter": False}, "at most 1024"),
        ("channel_estimator", {"channels": 10**6}, "channels"),
        ("channel_estimator", {"method": "mmse"}, "needs covariance"),
        ("channel_estimator", {"pilot": [1, 1], "period": 1}, "period"),
        ("channel_estimator", {"pilot": []}, "pilot"),
        ("channel_estimator", {"sample_rate": -1}, "sample_rate"),
    ],
)
def test_a_bad_parameter_is_refused_by_name(name, options, message):
    with pytest.raises(ValueError, match=message):
        getattr(algdiv, name)(**options)
