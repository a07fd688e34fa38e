import csv

import numpy as np
import pytest
from gnuradio.algdiv import arrays, noise

from support.command import algdiv, algdiv_error, algdiv_json
from support.plane_waves import circle, line, receive, responses, sample_covariance
from support.signals import white_noise

PNG = b"\x89PNG"


def saved(folder, x):
    np.save(folder / "x.npy", x.astype(np.complex64))
    return folder / "x.npy"


def test_the_radars_snapshot(data, tmp_path):
    path, picture = data / "ti_cascade_ula86/derived_snapshot.npy", tmp_path / "p.png"
    options = "--array", "ula:86:0.5", "--sources", 2, "--plot", picture
    (record,) = algdiv_json("doa", path, *options)
    assert record["azimuth_deg"] == pytest.approx([0, 7], abs=0.1)
    assert record["start_sample"] == 0 and len(record["sigma_deg"]) == 2
    assert picture.read_bytes().startswith(PNG)


def test_a_file_per_channel_with_span_heading_and_range(tmp_path):
    rng, ring = np.random.default_rng(0), circle(5, 0.3)
    x = np.hstack([receive(rng, ring, az, 20, 500) for az in ([], [], [-100, 50])])
    files = [tmp_path / f"{m}.cf32" for m in range(5)]
    for row, file in zip(x, files, strict=True):
        row.tofile(file)
    options = (
        "--span 500: --snapshots 500 --heading 90 --azimuth-range 100:-100 --rate 1k"
    )
    done = algdiv("doa", *files, "--array", "uca:5:0.3", "--csv", *options.split())
    quiet, heard = csv.DictReader(done.stdout.splitlines())
    assert (quiet["start_sample"], quiet["azimuth_deg"]) == ("500", "")
    assert (heard["start_sample"], heard["time_s"]) == ("1000", "1.0")
    assert float(heard["azimuth_deg"]) == pytest.approx(140, abs=0.3)


def test_a_covariance_with_elevation_and_an_array_in_metres(tmp_path):
    array = arrays.uca(8, 0.2, 7e8)
    x = receive(np.random.default_rng(1), array.positions, -70, 20, 200, 40)
    np.savez(tmp_path / "r.npz", R=sample_covariance(x), freq_hz=7e8)
    command = "doa", tmp_path / "r.npz", "--array", "uca:8:20cm", "--search-elevation"
    heading, row = algdiv(*command, "--covariance").stdout.splitlines()
    cells = dict(zip(heading.split(), row.split(), strict=True))
    found = float(cells["azimuth_deg"]), float(cells["elevation_deg"])
    assert found == pytest.approx((-70, 40), abs=0.5)
    assert algdiv_error(*command).endswith("or --covariance if the matrix is one")


def test_a_noise_model_and_a_textbook_method(tmp_path):
    rng = np.random.default_rng(2)
    noise.fit(receive(rng, line(6), -20, 40, 2000)).save(tmp_path / "n.json")
    path = saved(tmp_path, receive(rng, line(6), [-20, 30], [40, 5], 3000))
    options = (
        "--array",
        "ula:6",
        "--sources",
        1,
        "--method",
        "music",
        "--snapshots",
        "all",
    )
    (record,) = algdiv_json("doa", path, *options, "--noise", tmp_path / "n.json")
    assert record["azimuth_deg"] == pytest.approx([30], abs=0.3)


def test_merge_parts_two_emitters_on_one_bearing(tmp_path):
    tones = np.exp(2j * np.pi * np.outer([0.1, 0.125], np.arange(8192))).sum(axis=0)
    x = 3 * responses(line(4), 20) * tones + white_noise(
        np.random.default_rng(4), 4, 8192
    )
    options = "--array", "ula:4", "--rate", "1M", "--per-frequency", "--merge", "10k"
    (record,) = algdiv_json("doa", saved(tmp_path, x), *options)
    assert record["offset_hz"] == pytest.approx([1e5, 1.25e5], abs=200)


def test_calibration_then_a_bearing_per_frequency_and_one_band(tmp_path):
    rng, count = np.random.default_rng(3), 8192
    tones = np.exp(2j * np.pi * np.outer([-0.2, 0.1], np.arange(count)))
    reference = np.tile(white_noise(rng, count), (5, 1))
    x = 10 * np.hstack([reference, responses(circle(5, 0.3), [120, -45]) @ tones])
    x = np.exp(2j * np.pi * rng.random((5, 1))) * (x + white_noise(rng, *x.shape))
    command = "doa", saved(tmp_path, x), "--array", "uca:5:0.3", "--rate", "1M"
    command += "--span", f"{count}:"
    kept, picture = tmp_path / "c.json", tmp_path / "p.png"
    learning = "--calibrate", f"0:{count}", "--save-calibration", kept
    (each,) = algdiv_json(*command, *learning, "--per-frequency", "--plot", picture)
    assert each["offset_hz"] == pytest.approx([-2e5, 1e5], abs=1e3)
    assert each["azimuth_deg"] == pytest.approx([120, -45], abs=0.3)
    assert picture.read_bytes().startswith(PNG)
    (band,) = algdiv_json(*command, "--calibration", kept, "--band", "-250k:-150k")
    assert band["azimuth_deg"] == pytest.approx([120], abs=0.3)
    assert band["start_sample"] == count


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--array ula:5", "5 channels"),
        ("--array ula:4 --sources 4", "num_sources must be from 1 to 3"),
        ("--array ula:4 --snapshots 99", "more than the 10 samples"),
        ("--array ula:4 --per-frequency --sources 2", "--sources does not go with"),
    ],
)
def test_a_mistake_is_one_line(tmp_path, options, cause):
    assert cause in algdiv_error(
        "doa", saved(tmp_path, np.ones((4, 10))), *options.split()
    )
