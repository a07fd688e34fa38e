import struct

import numpy as np
import pytest
from gnuradio.algdiv import recordings
from gnuradio.algdiv.recordings import RecordingWarning
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import wavfile

from support.recording_files import (
    chunk,
    format_chunk,
    riff,
    signal,
    step,
    stored,
    wav,
    write,
)

X = signal(1001)
PCM = stored(X, "<i2")


@pytest.fixture
def opened(tmp_path):
    def open_wav(content, name="a.wav", **options):
        return recordings.open(write(tmp_path / name, content), **options)

    return open_wav


@pytest.mark.parametrize("extensible", [False, True])
@pytest.mark.parametrize("dtype", ["<u1", "<i2", "<i3", "<i4", "<f4", "<f8"])
def test_every_kind_reads_as_scipy_reads_it(opened, tmp_path, dtype, extensible):
    recording = opened(wav(X, dtype, 48_000, extensible), "A.WAV")
    assert_allclose(recording.read(), X, atol=step(dtype))
    rate, pairs = wavfile.read(tmp_path / "A.WAV")
    scale = 1 if "f" in dtype else 2 ** (8 * pairs.itemsize - 1)
    expected = (pairs.astype(float) - 128 * ("u" in dtype)) / scale @ [1, 1j]
    assert recording.sample_rate == rate
    assert_allclose(recording.read(), expected, atol=1e-7)


@pytest.mark.parametrize("dtype", [">i2", ">i3", ">f4"])
def test_big_endian(opened, dtype):
    assert_allclose(opened(wav(X, dtype)).read(), X, atol=step(dtype))


def test_pairs_of_channels_are_an_array(opened):
    x = signal(3, 100)
    assert_array_equal(opened(wav(x, "<f4"), "named.dat").read(), x)


def rf64(samples, size):
    sizes = chunk(b"ds64", struct.pack("<QQQI", 0, size, size // 4, 0))
    return riff(sizes, format_chunk(), chunk(b"data", samples, 0xFFFFFFFF), kind=b"RF64")


@pytest.mark.parametrize(
    "content",
    [
        rf64(PCM, len(PCM)) + chunk(b"LIST", bytes(40)),
        riff(format_chunk(), chunk(b"JUNK", b"odd"), chunk(b"data", PCM)),
        riff(format_chunk(), chunk(b"JUNK", b"odd")[:-1], chunk(b"data", PCM)),
        riff(format_chunk(), chunk(b"data", PCM), chunk(b"LIST", bytes(9000))),
        riff(chunk(b"data", PCM), format_chunk()),
        riff(format_chunk(), chunk(b"data", PCM, 0xFFFFFFFF)),
        riff(format_chunk(), chunk(b"data", PCM, 0x7FFFF000)),
        riff(format_chunk(), chunk(b"data", b""), chunk(b"data", PCM)),
    ],
    ids=["rf64", "pad", "no-pad", "list", "late-format", "piped", "sox", "empty-chunk"],
)
def test_arrangements_of_chunks(opened, content):
    assert_allclose(opened(content).read(), X, atol=step("<i2"))


@pytest.mark.parametrize("kind", ["rf64", "wrapped"])
def test_past_four_gibibytes(tmp_path, kind):
    size, path = 2**32 + len(PCM), tmp_path / "long.wav"
    head = riff(format_chunk(), chunk(b"data", b"", len(PCM)))
    with path.open("wb") as file:  # sparse
        file.write(rf64(b"", size) if kind == "rf64" else head)
        file.seek(2**32, 1)
        file.write(PCM)
    assert_allclose(recordings.open(path).read(2**30), X, atol=step("<i2"))


def test_many_data_chunks(opened):
    pieces = [PCM[at : at + 256] for at in range(0, len(PCM), 256)]
    chunks = [chunk(b"kiwi", bytes(10)) + chunk(b"data", piece) for piece in pieces]
    recording = opened(riff(format_chunk(), *chunks))
    assert_allclose(recording.read(50, 900), X[50:950], atol=step("<i2"))


def test_auxi_comes_before_the_name(opened):
    start = struct.pack("<8H", 2025, 7, 4, 24, 2, 20, 38, 299)
    auxi = chunk(b"auxi", 2 * start + struct.pack("<I", 7_468_123) + bytes(128))
    recording = opened(wav(X, before=[auxi]), "HDSDR_7468kHz_RF.wav")
    assert recording.frequency == 7_468_123
    assert recording.captures[0].time_ns == 1_753_323_638_299_000_000


@pytest.mark.parametrize(
    ("auxi", "frequency"),
    [
        (
            '<?xml version="1.0"?><D RadioCenterFreq="9500000"/>'.encode("utf-16-le"),
            9.5e6,
        ),
        (bytes(164), 7468e3),
        (b"short", 7468e3),
    ],
    ids=["xml", "zeros", "short"],
)
def test_other_auxi_chunks(opened, auxi, frequency):
    recording = opened(wav(X, before=[chunk(b"auxi", auxi)]), "HDSDR_7468kHz_RF.wav")
    assert recording.frequency == frequency


def test_a_mono_wav_needs_an_option(opened):
    content = riff(format_chunk("<f4", 1, 8000), chunk(b"data", X.tobytes()))
    with pytest.raises(ValueError, match=r"real-valued.*--real.*--iq"):
        opened(content)
    real, pairs = opened(content, values="real"), opened(content, values="iq")
    assert_array_equal(real.read(), X.view(np.float32))
    assert_array_equal(pairs.read(), X)
    assert (real.sample_rate, pairs.sample_rate) == (8000, 4000)


def test_stereo_as_two_real_channels(opened):
    assert_array_equal(opened(wav(X, "<f4"), values="real").read(), [X.real, X.imag])


@pytest.mark.parametrize(
    ("content", "words", "count"),
    [
        (wav(X)[:-6], "cut short by 6 bytes", 999),
        (riff(format_chunk(), chunk(b"data", PCM, 0)), "never finished", 1001),
        (rf64(PCM, 0), "never finished", 1001),
        (rf64(PCM, 2**33), "cut short", 1001),
        (riff(format_chunk(), chunk(b"data", 2 * PCM, 400)), "after its last chunk", 100),
    ],
    ids=["cut", "unfinished", "unfinished-rf64", "cut-rf64", "stale-size"],
)
def test_a_damaged_file_gives_what_it_holds(opened, content, words, count):
    with pytest.warns(RecordingWarning, match=words):
        assert_allclose(opened(content).read(), X[:count], atol=step("<i2"))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (PCM, "not a WAV"),
        (riff(), "no complete format chunk"),
        (riff(format_chunk()), "holds no samples"),
        (riff(format_chunk(channels=0), chunk(b"data", PCM)), "0 channels"),
        (riff(format_chunk("<u1", 4000, 1), chunk(b"data", PCM)), "limit is 1024"),
        (wav(X).replace(b"\1\0\2\0", b"\x55\0\2\0", 1), "compressed"),
    ],
    ids=["raw", "bare", "empty", "no-channels", "too-many", "mp3"],
)
def test_refusals(opened, content, words):
    with pytest.raises(ValueError, match=words):
        opened(content)


def test_real_files(data):
    kiwi = recordings.open(*data.glob("wav_kiwi_dcf77/*.wav"))
    assert (kiwi.sample_count, kiwi.sample_rate, kiwi.frequency) == (
        360_960,
        12001,
        77500,
    )
    carrier = kiwi.read(12216, 9595)
    assert abs(carrier.mean()) ** 2 / np.mean(abs(carrier) ** 2) > 0.85
    hdsdr = recordings.open(*data.glob("wav_hdsdr_auxi/*.wav"))
    assert (hdsdr.sample_count, hdsdr.sample_rate, hdsdr.frequency) == (
        36864,
        24e3,
        7468e3,
    )
