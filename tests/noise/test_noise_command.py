import csv
import io

import numpy as np
import pytest
from gnuradio.algdiv import noise, recordings

from support.colored_noise import covariance_root, flatness, lowpass_noise, spread_db
from support.command import algdiv, algdiv_error, algdiv_json
from support.signals import white_noise

# The file, where its noise ends, and the flatness to reach on the half not learned from.
RECORDINGS = [
    ("dmr_sigmf/dmr_call_48k.sigmf-meta", 7500, 0.90),
    ("fsk_doorbell/g001_868.3M_250k.cu8", 70_000, 0.98),
    ("nbiot_sigmf/V16-beacon-NB-IoT-uplink.sigmf-meta", 28_000, 0.98),
    ("ook_rtl433/g001_433.92M_250k.cu8", 30_000, 0.98),
    ("sentinel1_lfm/s1b_noise.cf32", 21_558, 0.98),
    ("urh_ook_fsk/homematic.complex32s", 17_000, 0.98),
    ("urh_ook_fsk/pwm.complex16s", 30_000, 0.98),
]


@pytest.mark.parametrize(("name", "end", "least"), RECORDINGS)
def test_held_out_noise_of_real_recordings_comes_out_flat(
    data, tmp_path, name, end, least
):
    out = tmp_path / "white.cf32"
    (record,) = algdiv_json(
        "noise", data / name, "--span", f"0:{end // 2}", "--output", out
    )
    x, y = recordings.open(data / name).read(), np.fromfile(out, np.complex64)
    before, after = flatness(x[end // 2 : end]), flatness(y[end // 2 : end])
    print(f"{name}: {before:.3f} before, {after:.3f} after")
    assert record["group"] == "cyclic"
    assert len(y) == len(x)
    assert after >= least


@pytest.mark.parametrize(("name", "end", "least"), RECORDINGS)
def test_the_noise_is_found_between_real_pulses(data, name, end, least):
    x = recordings.open(data / name).read()
    model = noise.fit_stream(x[end // 2 :], signal="pulsed")
    assert flatness(model.whiten(x[: end // 2])) >= least


@pytest.fixture
def colored(tmp_path):
    path = tmp_path / "x_100M_250k.cf32"
    x = lowpass_noise(np.random.default_rng(0), 30_000)
    x[10_000:14_000] += 20
    x.tofile(path)
    return path


def test_a_saved_model_whitens_alike_even_from_a_pipe(colored, tmp_path):
    first, second, model = (tmp_path / name for name in ("a.cf32", "b.cf32", "m.json"))
    done = algdiv(
        "noise",
        colored,
        "--output",
        first,
        "--save-model",
        model,
        "--plot",
        tmp_path / "p.png",
    )
    assert done.stdout.split()[:2] == ["group", "mode"]
    assert "cyclic" in done.stdout
    assert flatness(np.fromfile(first, np.complex64)[15_000:]) > 0.98
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")

    with colored.open("rb") as pipe:
        options = "--format", "cf32", "--model", model, "--output", second, "--csv"
        done = algdiv("noise", "-", *options, stdin=pipe)
    (row,) = csv.DictReader(io.StringIO(done.stdout))
    assert float(row["flatness"]) == pytest.approx(1 - 0.9**2, abs=0.02)
    assert second.read_bytes() == first.read_bytes()


def test_an_array_is_whitened_across_its_channels(tmp_path):
    rng = np.random.default_rng(1)
    x = covariance_root("trivial", 3, rng) @ white_noise(rng, 3, 9000)
    files = [tmp_path / f"{channel}.cf32" for channel in range(3)]
    for row, file in zip(x, files, strict=True):
        row.astype(np.complex64).tofile(file)
    out = tmp_path / "white.cf32"
    (record,) = algdiv_json(
        "noise", *files, "--output", out, "--plot", tmp_path / "p.png"
    )
    assert (record["group"], record["mode"]) == ("trivial", "spatial")
    assert spread_db(np.fromfile(out, np.complex64).reshape(-1, 3).T) < 0.5


def test_failures_are_one_line_and_lose_nothing(colored, tmp_path):
    before = colored.read_bytes()
    assert "exists already" in algdiv_error("noise", colored, "--output", colored)
    assert colored.read_bytes() == before
    assert "No space left" in algdiv_error("noise", colored, "--output", "/dev/full")
    assert ".cf32" in algdiv_error("noise", colored, "--output", tmp_path / "x.wav")
    assert "too little noise" in algdiv_error("noise", colored, "--span", "0:10")
