import codecs
import json
import shutil
import tarfile

import numpy as np
import pytest
import sigmf
from gnuradio.algdiv import recordings
from gnuradio.algdiv.recordings import RecordingWarning
from numpy.testing import assert_allclose, assert_array_equal

from support.recording_files import sigmf_dtype, signal, step, stored, write, write_sigmf

WIDE = ["f32", "f64", "i32", "i16", "u32", "u16"]
DATATYPES = ["ci8", "cu8", *(f"c{t}_{order}" for t in WIDE for order in ("le", "be"))]
X = signal(1000)


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("datatype", DATATYPES)
def test_every_type_reads_as_the_sigmf_package_reads_it(tmp_path, datatype, channels):
    x = signal(channels, 500).squeeze()
    path = write_sigmf(tmp_path / "a", x, datatype)
    recording, tolerance = recordings.open(path), step(sigmf_dtype(datatype))
    assert (recording.sample_rate, recording.frequency) == (1e6, 433.92e6)
    assert_allclose(recording.read(), x, atol=tolerance)
    theirs = sigmf.fromfile(str(path)).read_samples()
    assert_allclose(recording.read(), theirs.T, atol=2 * tolerance)


def test_a_real_type_is_read_and_said_to_be_real(tmp_path):
    path = write_sigmf(tmp_path / "a", X.tobytes(), "rf32_le")
    with pytest.warns(RecordingWarning, match="are real"):
        assert_array_equal(recordings.open(path).read(), X.view(np.float32))


@pytest.mark.parametrize("ending", [".sigmf-meta", ".sigmf-data", "", ".", ".sigmf-"])
def test_named_by_either_file_or_by_its_stem(tmp_path, ending):
    write_sigmf(tmp_path / "a_2.0Msps.cs8", X)
    recording = recordings.open(f"{tmp_path}/a_2.0Msps.cs8{ending}")
    assert recording.sample_rate == 1e6
    assert_array_equal(recording.read(), X)


@pytest.mark.parametrize("given", ["A.SigMF-Meta", "A.SIGMF-DATA", "A"])
def test_extensions_in_any_case(tmp_path, given):
    write_sigmf(tmp_path / "A", X).rename(tmp_path / "A.SigMF-Meta")
    (tmp_path / "A.sigmf-data").rename(tmp_path / "A.SIGMF-DATA")
    assert_array_equal(recordings.open(tmp_path / given).read(), X)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_unknown_keys(tmp_path, encoding):
    path = write_sigmf(tmp_path / "a", X, **{"who:knows": [{"deep": None}]})
    path.write_text(path.read_text().replace("deep", "Estévez"), encoding)
    assert_array_equal(recordings.open(path).read(), X)


def test_header_and_trailing_bytes(tmp_path):
    content = b"HEAD" + X[:500].tobytes() + b"HEADER" + X[500:].tobytes() + b"END"
    captures = [
        {"sample_start": 0, "header_bytes": 4},
        {"sample_start": 200},
        {"sample_start": 500, "header_bytes": 6},
    ]
    path = write_sigmf(
        tmp_path / "a", content, captures=captures, dataset="a.dat", trailing_bytes=3
    )
    for name in (path, tmp_path / "a.dat"):
        recording = recordings.open(name)
        assert_array_equal(recording.read(), X)
        assert len(recording.captures) == 1


def test_captures_are_the_gaps_and_retunes(tmp_path):
    captures = [
        {"sample_start": 0, "frequency": 1e8, "datetime": "2020-01-01T00:00:00Z"},
        {"sample_start": 100, "frequency": 1e8, "datetime": "2020-01-01T00:00:00.0001Z"},
        {"sample_start": 200, "frequency": 2e8},
        {"sample_start": 300, "frequency": 2e8, "global_index": 1300},
        {"sample_start": 400, "frequency": 2e8, "global_index": 1400},
        {"sample_start": 500, "datetime": "2020-01-01T01:00:05.123456789+01:00"},
    ]
    found = recordings.open(write_sigmf(tmp_path / "a", X, captures=captures)).captures
    assert [(c.start, c.frequency, c.time_ns - 1_577_836_800 * 10**9) for c in found] == [
        (0, 1e8, 0),
        (200, 2e8, 200_000),
        (300, 2e8, 1_300_000),
        (500, 2e8, 5_123_456_789),
    ]


@pytest.mark.parametrize("first", [0, 5000])
def test_an_offset_with_relative_or_absolute_indices(tmp_path, first):
    captures = [{"sample_start": first + at, "frequency": at} for at in (0, 600)]
    recording = recordings.open(
        write_sigmf(tmp_path / "a", X, captures=captures, offset=5000)
    )
    assert [capture.start for capture in recording.captures] == [0, 600]


def test_nothing_but_the_type(tmp_path):
    path = write_sigmf(tmp_path / "a", X, captures=[], sample_rate=None)
    recording = recordings.open(path)
    assert (recording.sample_rate, recording.frequency) == (None, None)


def test_format_corrects_the_type_and_keeps_the_rest(tmp_path):
    path = write_sigmf(tmp_path / "a", stored(X, "<i2"), "cf32_le")
    with pytest.warns(RecordingWarning, match="--format"):
        recordings.open(path)
    recording = recordings.open(path, "cs16")
    assert (recording.sample_count, recording.sample_rate) == (1000, 1e6)


@pytest.mark.parametrize("ending", [".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip"])
def test_archives_of_the_sigmf_package(tmp_path, ending):
    x = signal(2, 700)
    sigmf.fromfile(str(write_sigmf(tmp_path / "a", x))).archive(
        str(tmp_path / f"b{ending}")
    )
    for name in (f"b{ending}", "b"):
        assert_array_equal(recordings.open(tmp_path / name).read(), x)


def pack(folder, name="all.sigmf"):
    files = sorted(folder.glob("*.sigmf-*"))
    with tarfile.open(folder / name, "w") as tar:
        for file in reversed(files):
            tar.add(file, f"../outside/{file.name}")
    return folder / name


def test_a_collection_is_an_array(tmp_path):
    x = signal(2, 300)
    write_sigmf(tmp_path / "z", x[0])
    write_sigmf(tmp_path / "y", x[1], "cf64_be")
    with pytest.raises(ValueError, match="--variable"):
        recordings.open(pack(tmp_path))
    assert_array_equal(recordings.open(pack(tmp_path), variable="y").read(), x[1])
    streams = [{"name": "z", "hash": ""}, ["y", ""]]
    path = tmp_path / "c.sigmf-collection"
    path.write_text(json.dumps({"collection": {"core:streams": streams}}))
    assert_array_equal(recordings.open(path).read(), x)
    assert_array_equal(recordings.open(pack(tmp_path)).read(), x)
    assert not (tmp_path.parent / "outside").exists()


def test_a_cut_archive(tmp_path):
    write_sigmf(tmp_path / "a", X)
    path = pack(tmp_path)
    content = path.read_bytes()
    write(path, content[: content.index(X[900:].tobytes())])
    with pytest.warns(RecordingWarning, match="cut short"):
        assert_array_equal(recordings.open(path).read(), X[:900])
    with pytest.raises(ValueError, match="cannot read the archive"):
        recordings.open(write(path, X.tobytes()))


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"datatype": "cq99"}, "core:datatype 'cq99'"),
        ({"num_channels": 10**9}, "limit is 1024"),
        ({"num_channels": 0}, "0 channels"),
        ({"num_channels": 1.5}, "core:num_channels must be a whole number"),
        ({"sample_rate": "fast"}, "core:sample_rate must be a number"),
        ({"sample_rate": -1}, "core:sample_rate is out of range"),
        ({"trailing_bytes": 10**6}, "holds no samples"),
        ({"captures": [{"sample_start": -1}]}, "core:sample_start must be"),
        ({"core:dataset": "../a.dat"}, "in the same folder"),
    ],
)
def test_bad_fields(tmp_path, fields, words):
    with pytest.raises(ValueError, match=words):
        recordings.open(write_sigmf(tmp_path / "a", X.tobytes(), **fields))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (b"", "not valid JSON"),
        (codecs.BOM_UTF8 + b'{"global": {', "not valid JSON"),
        (b"[]", "expected a JSON object"),
        (b"{}", 'no "global" object'),
        (b"[" * 100_000, "nested deeper than the limit of 64"),
        (b"[" + b"0," * 2_000_001, "limit of 2000000 values"),
    ],
    ids=["empty", "cut", "list", "bare", "deep", "wide"],
)
def test_bad_metadata(tmp_path, text, words):
    with pytest.raises(ValueError, match=words):
        recordings.open(write(write_sigmf(tmp_path / "a", X), text))


def test_huge_metadata_is_refused_unread(tmp_path):
    path = write_sigmf(tmp_path / "a", X)
    with path.open("ab") as file:
        file.truncate(2**36)  # sparse
    with pytest.raises(ValueError, match="limit of 64 MiB"):
        recordings.open(path)


def test_real_metadata(data, tmp_path):
    expected = {"camras": (2e6, 2216.5e6, 2000), "gqrx_2": (125e3, 2260790300, 1000)}
    for path in data.glob("sigmf_meta_only/*.sigmf-meta"):
        with pytest.raises(ValueError, match="metadata only"):
            recordings.open(path)
        shutil.copy(path, tmp_path)
        samples = X.tobytes() if "gqrx" in path.name else stored(signal(2000), "<i2")
        write(tmp_path / f"{path.stem}.sigmf-data", samples)
        found = recordings.open(tmp_path / path.stem)
        figures = found.sample_rate, found.frequency, found.sample_count
        assert figures == expected.pop(path.name[:6])
        assert found.captures[0].time_ns > 1.6e18
    assert not expected


@pytest.mark.parametrize("folder", ["dmr_sigmf", "nbiot_sigmf"])
def test_real_recordings(data, folder):
    (path,) = (data / folder).glob("*.sigmf-meta")
    theirs = sigmf.fromfile(str(path), skip_checksum=True).read_samples()
    assert_array_equal(recordings.open(path).read(), theirs)
