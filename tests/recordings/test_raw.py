import os

import numpy as np
import pytest
from gnuradio.algdiv import recordings
from gnuradio.algdiv.recordings import RecordingWarning
from gnuradio.algdiv.recordings._names import tuning_of
from numpy.testing import assert_allclose, assert_array_equal

from support.recording_files import signal, step, stored, write

EXTENSIONS = {
    "<f4": ["cf32", "CF32", "fc32", "cfile", "complex"],
    "<f8": ["cf64", "fc64"],
    "<i2": ["cs16", "Cs16", "sc16", "ci16", "complex32s", "C16"],
    "<u2": ["cu16", "complex32u"],
    "<i1": ["cs8", "sc8", "ci8", "complex16s"],
    "<u1": ["cu8", "CU8", "complex16u"],
}


@pytest.mark.parametrize(
    ("dtype", "extension"), [(d, e) for d, names in EXTENSIONS.items() for e in names]
)
def test_the_extension_gives_the_type(tmp_path, dtype, extension):
    x = signal(1000)
    path = write(tmp_path / f"a_433.92M_250k.{extension}", stored(x, dtype))
    recording = recordings.open(path)
    assert (recording.sample_rate, recording.frequency) == (250e3, 433.92e6)
    assert (recording.channels, recording.sample_count) == (1, 1000)
    assert_allclose(recording.read(), x, atol=step(dtype))


@pytest.mark.parametrize("dtype", ["<i1", "<u1", "<i2", "<u2"])
def test_every_integer_converts_exactly(tmp_path, simd_target, dtype):
    limits = np.iinfo(dtype)
    codes = np.resize(np.arange(limits.min, limits.max + 1), 65536 + 22).astype(dtype)
    np.random.default_rng(0).shuffle(codes)
    path = write(tmp_path / "a", codes.tobytes())
    x = recordings.open(path, f"c{limits.kind}{limits.bits}").read(3)
    zero, half = limits.max / 2 if limits.kind == "u" else 0, 2 ** (limits.bits - 1)
    assert_array_equal(x.view(np.float32), (codes[6:].astype(float) - zero) / half)


@pytest.mark.parametrize(
    ("name", "rate", "frequency"),
    [
        ("g001_868.3M_250k.cu8", 250e3, 868.3e6),
        ("G001_868.3M_250K.CU8", 250e3, 868.3e6),
        ("g001_868.3m_250k.cu8", 250e3, 868.3e6),
        ("x_868.950M_1M6_y.cu8", 1.6e6, 868.95e6),
        ("x_433,92M_2.4M.cs16", 2.4e6, 433.92e6),
        ("x_2048k_1.09G.cs8", 2.048e6, 1.09e9),
        ("x_433.92M.cu8", None, 433.92e6),
        ("x_250k.cu8", 250e3, None),
        ("x_433.92MHz_2M.cu8", 2e6, 433.92e6),
        ("gqrx_20260221_151916_2260790300_125000_fc.raw", 125e3, 2260790300),
        ("SDRSharp_20200101_120000Z_101100000Hz_IQ.wav", None, 101.1e6),
        ("SDRSharp_20140101_120000Z_7100kHz_IQ.wav", None, 7.1e6),
        ("HDSDR_20250724_022038Z_7468kHz_RF.wav", None, 7468e3),
        ("baseband_137100000Hz_12-00-00_01-01-2024.wav", None, 137.1e6),
        ("20200813T065220Z_77500_HB9ODP_iq.wav", None, 77500),
        ("RTL-SDR-20200101_120000-433_92MHz-2_4MSps-1MHz.complex16s", 2.4e6, 433.92e6),
        ("camras-2022_11_30_18_07_48_2216.500MHz_2.0Msps_ci16_le.x", 2e6, 2216.5e6),
        ("2023-01-01_12-00-00_2400000SPS_137100000Hz.cs16", 2.4e6, 137.1e6),
        ("a_fc915MHz_fs2MHz_bw1MHz.cf32", 2e6, 915e6),
        ("433.92M_250k/capture.cu8", None, None),
        ("dot11n_26mbps.dat", None, None),
        ("dipole_40m.cf32", None, None),
        ("n78_5G.cf32", None, None),
        ("chirp_10M.cf32", None, None),
        ("from_1MHz_to_2MHz.cf32", None, None),
        ("s1b_txcal.cf32", None, None),
        (f"a_{'9' * 400}Hz_0sps.cf32", None, None),
    ],
)
def test_names(name, rate, frequency):
    assert tuning_of(name) == (rate, frequency)


def test_options_come_before_the_name(tmp_path):
    x = signal(100)
    path = write(tmp_path / "a_433.92M_250k.cu8", stored(x, "<f4"))
    recording = recordings.open(path, "CF32", rate=1e3, frequency=0)
    assert (recording.sample_rate, recording.frequency) == (1e3, 0)
    assert_array_equal(recording.read(), x)


def test_gqrx_names_the_type(tmp_path):
    x = signal(100)
    path = write(tmp_path / "gqrx_20260221_151916_1000_125_fc.raw", x.tobytes())
    assert_array_equal(recordings.open(path).read(), x)


@pytest.mark.parametrize("name", ["a.dat", "a.bin", "a.iq", "a.raw", "a", "a.sigmf-data"])
def test_a_name_without_a_type_asks_for_the_format(tmp_path, name):
    path = write(tmp_path / name, signal(100).tobytes())
    with pytest.raises(ValueError, match="--format"):
        recordings.open(path)
    assert recordings.open(path, "cf32").sample_count == 100


def test_a_file_cut_in_mid_sample_gives_what_it_holds(tmp_path):
    x = signal(100)
    with pytest.warns(RecordingWarning, match="mid-sample"):
        recording = recordings.open(write(tmp_path / "a.cf32", x.tobytes()[:-3]))
    assert_array_equal(recording.read(), x[:99])


def test_read_takes_any_stretch(tmp_path):
    x = signal(3, 50_000)
    recording = recordings.open(write(tmp_path / "a.cf64", stored(x, "<f8")), channels=3)
    assert_array_equal(recording.read(7, 40_000), x[:, 7:40_007])
    assert_array_equal(recording.read(49_990, 100), x[:, 49_990:])
    assert recording.read(60_000).shape == (3, 0)


def test_one_file_per_channel(tmp_path):
    x = signal(3, 500)
    paths = [
        write(tmp_path / "a.cf32", stored(x[0], "<f4")),
        write(tmp_path / "b_250k.cs16", stored(x[1], "<i2")),
        write(tmp_path / "c.cf64", stored(x[2, :400], "<f8")),
    ]
    with pytest.warns(RecordingWarning, match=r"c\.cf64: has 400 samples"):
        recording = recordings.open(paths, expected_channels=3)
    assert recording.sample_rate == 250e3
    assert_allclose(recording.read(), x[:, :400], atol=step("<i2"))
    assert_allclose(recordings.open(paths, channel=1).read(), x[1], atol=step("<i2"))


def test_files_of_different_rates_are_not_one_array(tmp_path):
    paths = [write(tmp_path / f"{k}k.cf32", signal(9).tobytes()) for k in (250, 500)]
    with pytest.raises(ValueError, match=r"differ in rate.*--rate"):
        recordings.open(paths)
    assert recordings.open(paths, rate=1).channels == 2


def test_a_wrong_channel_count_names_the_option(tmp_path):
    path = write(tmp_path / "a.cf32", signal(100).tobytes())
    with pytest.raises(ValueError, match=r"1 channel, not the 4 .*--channels 4"):
        recordings.open(path, expected_channels=4)
    with pytest.raises(ValueError, match=r"2 channels, not the 1 .*--channel 0 to 1"):
        recordings.open([path, path], expected_channels=1)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"format": "cs12"}, "format must be"),
        ({"rate": -1}, "rate must be from"),
        ({"rate": np.nan}, "rate must be from"),
        ({"frequency": np.inf}, "frequency must be from"),
        ({"channels": 10**9}, "channels must be from 1 to 1024"),
        ({"channel": 1}, "channel must be from 0 to 0"),
        ({"values": "maybe"}, "values must be one of"),
    ],
)
def test_bad_arguments(tmp_path, options, words):
    with pytest.raises(ValueError, match=words):
        recordings.open(write(tmp_path / "a.cf32", signal(9).tobytes()), **options)


def test_what_is_no_recording(tmp_path):
    with pytest.raises(ValueError, match="holds no samples"):
        recordings.open(write(tmp_path / "empty.cf32", b""))
    with pytest.raises(FileNotFoundError):
        recordings.open(tmp_path / "absent.cf32")
    with pytest.raises(IsADirectoryError):
        recordings.open(tmp_path)


def test_a_name_that_is_not_utf8(tmp_path):
    path = write(tmp_path / os.fsdecode(b"caf\xe9.cf32"), signal(9).tobytes())
    assert_array_equal(recordings.open(path).read(), signal(9))


def test_no_descriptor_is_left_open(tmp_path):
    path = write(tmp_path / "a.cf32", signal(9).tobytes())
    before = len(os.listdir("/dev/fd"))
    for _ in range(20):
        recordings.open(path).read()
    assert len(os.listdir("/dev/fd")) <= before


def piped(content):
    """The name of a pipe that holds `content`, and has ended."""
    reader, writer = os.pipe()
    os.write(writer, content)
    os.close(writer)
    return f"/dev/fd/{reader}"


def test_a_pipe_reads_forward():
    x = signal(5000)
    recording = recordings.open(piped(x.tobytes() + b"abc"), "cf32")
    assert (recording.sample_count, recording.seekable) == (None, False)
    assert_array_equal(recording.read(30, 100), x[30:130])
    with pytest.warns(RecordingWarning, match="mid-sample"):
        assert_array_equal(recording.read(4000), x[4000:])
    with pytest.raises(ValueError, match="cannot be read twice"):
        recording.read(0, 1)


def test_a_spooled_pipe_reads_twice():
    x = signal(5000)
    recording = recordings.open(piped(x.tobytes()), "cf32", rate=5).spooled()
    assert (recording.sample_count, recording.sample_rate) == (5000, 5)
    assert_array_equal(recording.read(), recording.read())
