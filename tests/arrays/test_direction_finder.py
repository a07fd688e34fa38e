"""The ready-made block, from a faulty receiver to bearings."""

import numpy as np
import pmt
import pytest
from gnuradio import algdiv, blocks, gr
from gnuradio.algdiv import arrays
from gnuradio.algdiv.calibration import Calibration

from support.channels import (
    angle_error,
    band_noise,
    circle,
    impaired,
    in_noise,
    line,
    random_faults,
    tone,
    wave,
)
from support.flowgraphs import Bench, run_block, tag
from support.live import running, wait_until
from support.signals import white_noise

ARRAY, POSITIONS = "uca:5:0.3", circle(5, 0.3)


def reports(x, tags=(), array=ARRAY, **options):
    block = algdiv.direction_finder(array, **options)
    return run_block(block, x, ports=["bearings"], tags=tags).records("bearings")


def two_emitters(count):
    x = wave(POSITIONS, 40) * tone(count, 0.1) + 100 * wave(POSITIONS, -100) * tone(
        count, 0.12
    )
    return in_noise(np.random.default_rng(0), x, 10)


@pytest.mark.parametrize("calibrate", ["common", "transmitter"])
@pytest.mark.parametrize("array, positions", [(ARRAY, POSITIONS), ("ula:4:0.5", line(4))])
def test_bearings_come_back_through_any_offsets(calibrate, array, positions):
    rng = np.random.default_rng(len(calibrate + array))
    arrival = wave(positions, 35) ** (calibrate == "transmitter")
    worst = 0
    for azimuth in rng.uniform(-60, 60, 10):
        source = band_noise(rng, 3072, 0.1, rng.uniform(-0.35, 0.35))
        x = np.hstack(
            [arrival * white_noise(rng, 9216), wave(positions, azimuth) * source]
        )
        x = impaired(in_noise(rng, x, 20), **random_faults(rng, len(positions)))
        found = reports(
            x, array=array, snapshots=1024, calibrate=calibrate, transmitter_deg=35
        )
        assert [r["azimuth_deg"] for r in found[:8]] == [[]] * 8
        (error,) = angle_error(found[10]["azimuth_deg"], azimuth)
        worst = max(worst, abs(error))
    print(f"worst of 10: {worst:.3f}°")
    assert worst < 0.5


def test_the_simulators_reference_calibrates_and_takes_no_bearing():
    faults = random_faults(np.random.default_rng(1), 5)
    source = algdiv.array_simulator(
        ARRAY, -135, reference="noise", sample_count=50_000, **faults
    )
    finder = algdiv.direction_finder(ARRAY, calibrate="common")
    top = gr.top_block()
    found, states = algdiv.message_collector(), algdiv.message_collector()
    for channel in range(5):
        top.connect((source, channel), (finder, channel))
    top.msg_connect(finder, "bearings", found, "in")
    top.msg_connect(finder, "calibration", states, "in")
    top.run()
    assert [r["state"] for r in states.records()] == ["learning", "calibrated"]
    assert [r["azimuth_deg"] for r in found.records()] == [[]] * 2 + [
        pytest.approx([-135], abs=0.2)
    ] * 4


@pytest.mark.parametrize("options", [{}, {"band_hz": (0.1, 0.11)}, {"remove_dc": True}])
def test_noise_gives_no_bearings(options):
    rng = np.random.default_rng(2)
    x = white_noise(rng, 5, 10 * 8192) * rng.uniform(0.8, 1.2, (5, 1))
    x += 30 * wave(POSITIONS, 0) * options.get("remove_dc", False)
    assert [r["azimuth_deg"] for r in reports(x, **options)] == [[]] * 10


def test_a_band_picks_its_emitter_and_keeps_the_streams_times():
    x = two_emitters(20_000)
    assert reports(x)[0]["azimuth_deg"] == pytest.approx([-100, 40], abs=0.3)
    tags = [tag(0, "rx_rate", 1e6), tag(9000, "rx_time", 3.0)]
    _, second = reports(x, tags, band_hz=(95e3, 105e3))
    assert second["azimuth_deg"] == pytest.approx([40], abs=0.3)
    assert second["power_db"] == pytest.approx([10], abs=0.1)
    assert [second[k] for k in ("start_sample", "sample_count", "time_s")] == [
        9000,
        8192,
        3,
    ]


def test_a_file_calibrates_and_slicing_and_restarting_change_nothing(tmp_path):
    faults = random_faults(np.random.default_rng(3), 5)
    Calibration(**faults).save(tmp_path / "c.json")
    x = impaired(two_emitters(8192), **faults)
    options = {"calibration": tmp_path / "c.json", "band_hz": (0.09, 0.11), "points": 360}
    results = []
    for slices in (None, 77):
        block = algdiv.direction_finder(ARRAY, 1, 2048, **options)
        bench = Bench(block, x, [np.float32] * 2, slices=slices)
        results += [bench.run().streams, bench.run().streams]
    for azimuths, spectra in results:
        np.testing.assert_array_equal(azimuths, results[0][0])
        assert azimuths == pytest.approx([40] * 4, abs=0.5)
        assert (spectra.argmax(axis=1) == 220).all()


def test_setters_act_while_running():
    block = algdiv.direction_finder(ARRAY, band_hz=(0.09, 0.11))
    collector = algdiv.message_collector()

    def sees(azimuth):
        wanted = pytest.approx([azimuth], abs=0.3)
        wait_until(lambda: any(r["azimuth_deg"] == wanted for r in collector.records()))

    with running(block, two_emitters(8200), listeners=[("bearings", collector)]):
        sees(40)
        block.set_sample_rate(1e6)
        block.set_band_hz((115e3, 125e3))
        sees(-100)
        block.set_array(arrays.uca(5, 0.3, heading_deg=10))
        sees(-90)
    with pytest.raises(ValueError, match="band_hz can be changed only"):
        algdiv.direction_finder().set_band_hz((0, 1))


def test_a_message_reaches_the_calibrator():
    rng = np.random.default_rng(4)
    x = in_noise(rng, white_noise(rng, 4096) * [[1], [1j], [1], [1]], 20)
    block = algdiv.direction_finder(calibrate="common", calibration=Calibration([0] * 4))
    with running(block, x) as top:
        top.lock()
        top.msg_connect(blocks.message_strobe(pmt.PMT_T, 200), "strobe", block, "learn")
        top.unlock()
        wait_until(
            lambda: abs(block.calibrator.status().get("phase_deg", [0, 0])[1] - 90) < 1
        )
