import numpy as np
import pmt
import pytest
from gnuradio import algdiv
from hypothesis import given
from hypothesis import strategies as st

from support.flowgraphs import Bench, run_block, tag
from support.live import wait_until
from support.signals import white_noise

GROUPS = st.sampled_from(["trivial", "reflection", "cyclic", "dihedral", "chirp:0.7"])
OUTPUTS = st.sampled_from(["spectrum", "covariance"])
DTYPES = {"spectrum": [np.float32], "covariance": [np.complex64]}


def items(x, group="cyclic", output="spectrum", **options):
    block = algdiv.group_estimator(len(x), 7, group, 3, output)
    return run_block(block, x, DTYPES[output], **options).streams[0]


@given(GROUPS, OUTPUTS, st.integers(1, 3), st.integers(1, 40))
def test_slicing_changes_nothing(group, output, channels, slices):
    x = white_noise(np.random.default_rng(slices), channels, 500)
    whole = items(x, group, output)
    assert len(whole) == 500 // 21
    np.testing.assert_array_equal(items(x, group, output, slices=slices), whole)


@given(GROUPS, OUTPUTS, st.sampled_from([np.nan, np.inf, 3e38]), st.integers(0, 209))
def test_a_bad_sample_spoils_its_own_item_alone(group, output, value, place):
    x = white_noise(np.random.default_rng(place), 2, 210)
    expected = items(x, group, output)
    expected[place // 21] = np.nan
    x[1, place] = value
    np.testing.assert_array_equal(items(x, group, output), expected)


@given(GROUPS, OUTPUTS, st.sampled_from([0, 1e-9, 1e9]))
def test_power_follows_the_scale(group, output, scale):
    x = white_noise(np.random.default_rng(0), 1, 63)
    expected = items(x, group, output) * scale**2
    scaled = items(x * np.float32(scale), group, output)
    np.testing.assert_allclose(scaled, expected, rtol=0, atol=1e-5 * scale**2)


@given(st.sampled_from(["rx_time", "rx_freq"]), st.integers(1, 150), st.integers(1, 30))
def test_no_estimate_straddles_a_break(key, place, slices):
    x = white_noise(np.random.default_rng(place), 2, 200)
    result = items(x, tags=[tag(place, key, 5.0)], slices=slices)
    expected = np.vstack([items(x[:, :place]), items(x[:, place:])])
    np.testing.assert_array_equal(result, expected)


def test_tags_go_to_the_item_that_holds_their_sample():
    tags = [tag(0, "rx_time", 1.0), tag(5, "rx_time", 2.0), tag(37, "note", 7)]
    block = algdiv.group_estimator(samples=8, snapshots=2)
    result = run_block(block, np.ones(100), [np.float32], tags=tags, slices=3)
    found = [(t.offset, pmt.to_python(t.value)) for t in result.tags[0]]
    assert found == [(0, (2, 0.0)), (2, 7)]


def test_a_second_run_starts_afresh():
    x = white_noise(np.random.default_rng(5), 100)
    bench = Bench(algdiv.group_estimator(samples=7, snapshots=3), x, [np.float32])
    np.testing.assert_array_equal(bench.run().streams[0], bench.run().streams[0])


def test_setters_while_running_agree_with_the_constructor():
    x = white_noise(np.random.default_rng(6), 1, 7)
    block = algdiv.group_estimator(samples=7)
    bench = Bench(block, x, [np.float32], repeat=True)
    bench.top.start()
    for group in ["dihedral", "trivial", "reflection"] * 5:
        block.set_group(group)
        block.set_snapshots(50 * len(group))
    with pytest.raises(ValueError, match="snapshots"):
        block.set_snapshots(0)
    # A batch made before the last setter may not be counted yet: let that one pass.
    before = block.nitems_written(0)
    wait_until(lambda: block.nitems_written(0) > before)
    written = block.nitems_written(0)
    wait_until(lambda: bench.sinks[0].nitems_read(0) >= written + 100)
    bench.top.stop()
    bench.top.wait()
    expected = items(np.tile(x, 3), "reflection")[0]
    np.testing.assert_allclose(bench.result().streams[0][-1], expected, rtol=1e-5)
