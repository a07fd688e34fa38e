import io
import os
import pickle
import struct
import warnings

import numpy as np
import pytest
from gnuradio.algdiv import recordings
from gnuradio.algdiv.recordings import RecordingWarning
from numpy.testing import assert_array_equal
from scipy.io import loadmat, savemat

from support.recording_files import signal, write

SAVERS = {
    "npy": lambda path, x, **_: np.save(path, x),
    "npz": lambda path, x, **others: np.savez_compressed(path, x=x, **others),
    "mat": lambda path, x, **others: savemat(
        path, {"x": x, **others}, do_compression=True
    ),
}


@pytest.fixture(params=SAVERS)
def saved(request, tmp_path):
    def save(x, **others):
        SAVERS[request.param](path := tmp_path / f"a.{request.param}", x, **others)
        return path

    return save


@pytest.mark.parametrize("dtype", ["<c8", ">c8", "<c16", np.clongdouble])
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("transposed", [False, True])
def test_every_layout_in_memory(tmp_path, dtype, order, transposed):
    x = signal(4, 2000)
    np.save(tmp_path / "a.npy", np.array(x.T if transposed else x, dtype, order=order))
    assert_array_equal(recordings.open(tmp_path / "a.npy").read(5, 1900), x[:, 5:1905])


@pytest.mark.parametrize("shape", [(86,), (1, 86), (86, 1), (1, 86, 1)])
def test_a_vector_is_a_stream_or_the_snapshot_expected(saved, shape):
    x = signal(86)
    path = saved(x.reshape(shape))
    assert_array_equal(recordings.open(path).read(), x)
    assert_array_equal(recordings.open(path, expected_channels=1).read(), x)
    assert_array_equal(recordings.open(path, expected_channels=86).read(), x[:, None])
    with pytest.raises(ValueError, match=r"shape .* no axis of the 12 channels"):
        recordings.open(path, expected_channels=12)


def test_the_expected_channels_settle_the_axis(saved):
    x = signal(16, 4)
    path = saved(x)
    with pytest.raises(ValueError, match="--channel-axis 0 or 1"):
        recordings.open(path)
    assert_array_equal(recordings.open(path, expected_channels=16).read(), x)
    assert_array_equal(recordings.open(path, expected_channels=4).read(), x.T)


def test_a_square_array_needs_its_axis_named(saved):
    x = signal(8, 8)
    path = saved(x)
    with pytest.raises(ValueError, match="--channel-axis"):
        recordings.open(path, expected_channels=8)
    assert_array_equal(recordings.open(path, channel_axis=0).read(), x)
    assert_array_equal(recordings.open(path, channel_axis=1, channel=2).read(), x[:, 2])


def test_real_values_need_an_option(saved):
    x = signal(3, 50)
    with pytest.raises(ValueError, match=r"--real.*--iq"):
        recordings.open(saved(x.real))
    assert_array_equal(recordings.open(saved(x.real), values="real").read(), x.real)
    for pairs in (
        np.stack([x.real, x.imag], -1),
        np.stack([x.real, x.imag]),
        x.view("f4"),
    ):
        assert_array_equal(recordings.open(saved(pairs), values="iq").read(), x)


@pytest.mark.parametrize(
    ("shape", "words"), [((2, 3, 4), r"not \(channels, samples\)"), ((0,), "holds no")]
)
def test_shapes_that_are_no_recording(saved, shape, words):
    with pytest.raises(ValueError, match=words):
        recordings.open(saved(np.ones(shape, np.complex64)))


@pytest.mark.parametrize("kind", ["npz", "mat"])
def test_several_variables(tmp_path, kind):
    x, path = signal(50), tmp_path / f"a.{kind}"
    SAVERS[kind](path, x, Fs=48000, fc=1e8, t=np.arange(50.0), note="text")
    recording = recordings.open(path)
    assert (recording.sample_rate, recording.frequency) == (48000, 1e8)
    assert_array_equal(recording.read(), x)
    SAVERS[kind](path, x, y=2 * x)
    for variable in (None, "z"):
        with pytest.raises(ValueError, match="x, y; give --variable"):
            recordings.open(path, variable=variable)
    assert_array_equal(recordings.open(path, variable="y").read(), 2 * x)


class MakesFolder:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


def test_nothing_is_unpickled(tmp_path):
    trap = np.array([MakesFolder(tmp_path / "unpickled")] * 2, object)
    np.save(tmp_path / "a.npy", trap)
    np.savez(tmp_path / "b.npz", trap)
    write(tmp_path / "c.npy", pickle.dumps(trap))
    for name, words in [
        ("a.npy", "pickled"),
        ("b.npz", "no array"),
        ("c.npy", "no valid"),
    ]:
        with pytest.raises(ValueError, match=words):
            recordings.open(tmp_path / name)
    assert not (tmp_path / "unpickled").exists()


@pytest.mark.parametrize("shape", [(2000,), (2, 2000), (2000, 2)])
def test_a_cut_npy_gives_what_it_holds(tmp_path, shape):
    x, path = signal(*shape), tmp_path / "a.npy"
    np.save(path, x)
    with pytest.warns(RecordingWarning, match="cut short"):
        recording = recordings.open(write(path, path.read_bytes()[:-3]))
    assert_array_equal(recording.read(), (x.T if len(x) > 2 else x)[..., :1999])


@pytest.mark.parametrize(
    ("descr", "words"), [("<c8", "limit is 1024"), ("<f8", "cut short")]
)
def test_a_claimed_size_takes_no_memory(tmp_path, descr, words):
    file, shape = io.BytesIO(), (10**6, 10**9)
    header = {"descr": descr, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(ValueError, match=words):
        recordings.open(write(tmp_path / "a.npy", file.getvalue() + bytes(64)))


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("dtype", ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "f4", "f8"])
def test_mat_files_as_scipy_writes_them(tmp_path, dtype, compressed):
    x = np.arange(120).reshape(2, 60).astype(dtype)
    others = {
        "fs": x[0, 7],
        "on": x > 0,
        "cell": np.array([1, "a"], object),
        "s": {"x": x},
    }
    variables = {**others, "a_rather_long_name": x, "empty": []}
    savemat(tmp_path / "a.mat", variables, do_compression=compressed)
    recording = recordings.open(tmp_path / "a.mat", values="real")
    assert recording.sample_rate == 7
    assert_array_equal(recording.read(), x)


def test_a_big_endian_mat_file_with_parts_of_different_types(tmp_path):
    matrix = struct.pack(">4I", 6, 8, 0x806, 0) + struct.pack(">4I", 5, 8, 1, 2)
    matrix += struct.pack(">HH4s", 1, 1, b"x") + struct.pack(">HH2h", 4, 3, 7, -8)
    matrix += struct.pack(">II2d", 9, 16, 0.5, 1.5)
    head = b"MATLAB 5.0".ljust(124) + b"\1\0MI" + struct.pack(">II", 14, len(matrix))
    path = write(tmp_path / "a.mat", head + matrix)
    assert_array_equal(recordings.open(path).read(), loadmat(path)["x"][0])


@pytest.mark.parametrize("shape", [(1, 300_000), (300_000, 1), (2, 300_000)])
def test_a_long_mat_file_whole_and_cut(tmp_path, shape):
    x = signal(*shape)
    savemat(path := tmp_path / "a.mat", {"x": x}, do_compression=shape[1] == 1)
    assert_array_equal(recordings.open(path).read(), x.squeeze())
    with pytest.warns(RecordingWarning, match="cut short"):
        held = recordings.open(write(path, path.read_bytes()[:-100])).read()
    assert 299_900 < held.shape[-1] < 300_000
    assert_array_equal(held, x.squeeze()[..., : held.shape[-1]])


def test_mat_files_that_are_refused(tmp_path):
    savemat(path := tmp_path / "a.mat", {"x": signal(3, 77)}, do_compression=True)
    packed = path.read_bytes()
    savemat(path, {"x": signal(3, 77)})
    plain, values = path.read_bytes(), struct.pack("<II", 7, 3 * 77 * 4)
    for content, words in [
        (
            plain.replace(struct.pack("<ii", 3, 77), struct.pack("<ii", 3, 2**30)),
            "damaged",
        ),
        (plain.replace(values, b"\x63" + values[1:]), "damaged"),  # this crashes scipy
        (packed[:-900] + bytes([packed[-900] ^ 1]) + packed[-899:], "damaged"),
        (plain[:500], "cut short"),
        (plain[:124] + b"\0\2IM" + bytes(400), "-v7"),
    ]:
        with warnings.catch_warnings(), pytest.raises(ValueError, match=words):
            warnings.simplefilter("ignore")
            recordings.open(write(path, content))


def test_the_real_snapshot(data):
    folder = data / "ti_cascade_ula86"
    expected = np.load(folder / "derived_snapshot.npy")[:, None]
    for name in ("derived_snapshot.npy", "realData_demo.mat"):
        recording = recordings.open(folder / name, expected_channels=86)
        assert_array_equal(recording.read(), expected)
