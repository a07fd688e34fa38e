import os

import numpy as np
import pytest
from gnuradio.algdiv._files import atomic_write, load_versioned, save_versioned
from gnuradio.algdiv._tables import parse_table, read_table
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

VALUES = [[0, -0.25], [1.5, 2]]


@pytest.mark.parametrize(
    "text",
    [
        "0,-0.25\n1.5,2",
        "0, -.25\r\n+1.5, 2e0\r\n",
        "0 -0.25\r1.5    2\r",
        "0;-0,25\n1,5;2\n",
        "0\t-0,25\n1,5\t2\n",
        "0 -0,25\n1,5 2\n",
        "0\t\t-0.25\n1.5\t2\n",
        '"0","-0,25"\n"1,5","2"\n',
        "0,0, -0,25\n1,5, 2,0\n",
        "| x | y |\n|---|---|\n| 0 | -0.25 |\n| 1.5 | 2 |\n",
        "sep=;\nx;y\n0;-0,25\n1,5;2\n",
        "My array;;\n;;\nx;y;\n\n0;-0,25;\n;;\n1,5;2;\n;;\n",
        "4 element array\n0,-0.25\n1.5,2\n",
        "Frequency,433\nx,y\n0,-0.25\n1.5,2\n",
        "name,x,y\nant 1,0,-0.25\nant 2,1.5,2\n",
        ",x,y\n,0,-0.25\n,1.5,2\n",
        "# x y\n0 \u22120.25  # front\n% aside\n\u00a01.5\u00a02\n# end\n",
        "[[0, -0.25],\n [1.5, 2]]\n",
        "[0 -0.25; 1.5 2]",
        "(0, -0.25)\n(1.5, 2)\n",
    ],
)
def test_forms_of_one_table(text):
    assert parse_table(text, "a").values.tolist() == VALUES


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]
)
def test_encodings(tmp_path, encoding):
    (tmp_path / "a").write_text("Höhe (m)\tPhase °\n0\t-0,25\n1,5\t2\n", encoding)
    table = read_table(tmp_path / "a")
    assert (table.values.tolist(), table.names) == (VALUES, ("höhe (m)", "phase °"))


@pytest.mark.parametrize(
    "text",
    [
        "x m,y m,note\n0,0,front\n1.5,2,\n",
        "Title\nx;y\nm;m\n0;0\n1,5;2\n",
        "# name,X m,Y m\na,0,0\nb,1.5,2\n",
    ],
)
def test_headings(text):
    assert parse_table(text, "a").names == ("x m", "y m")


@given(
    arrays(float, (3, 2), elements=st.floats(-1e30, 1e30, allow_subnormal=False)),
    st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " ."]),
)
def test_any_numbers_come_back(values, marks):
    text = "\n".join(marks[0].join(f"{v:.17e}" for v in row) for row in values)
    np.testing.assert_array_equal(
        parse_table(text.replace(".", marks[1]), "a").values, values
    )


@pytest.mark.parametrize(
    ("text", "columns", "values"),
    [
        ("0,5\n1,5", (1, 1), [[0.5], [1.5]]),
        ("0,5\n1,5", (2, 3), [[0, 5], [1, 5]]),
        ("x\n0,5\n1,5", (1, 3), [[0.5], [1.5]]),
        ("x,y\n0,5\n1,5", (1, 3), [[0, 5], [1, 5]]),
        ("0\n1,5", (1, 3), [[0], [1.5]]),
        ("1.234,5;1\n2;3", (1, 3), [[1234.5, 1], [2, 3]]),
    ],
)
def test_what_settles_a_comma(text, columns, values):
    assert parse_table(text, "a", columns).values.tolist() == values


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "holds no numbers"),
        ("x,y\n", "line 1 has no number"),
        ("0,5\n1,5", "could be one number or two"),
        ("1,250\t0\n2,500\t0", "decimals or thousands"),
        ("0.5;1\n1,5;2", "line 2: '1,5' has another decimal mark"),
        ("0.o,1\n1.5,2", "line 1: '0.o' is not a number"),
        ("x,y\nO.5,1\n1.5,2", "line 2 does not have its numbers"),
        ("x,y\n,1\n1.5,2", "line 2 does not have its numbers"),
        ("0.5,1\n1.5\n2.5,3", "line 2 does not have its numbers"),
        ("0.5,1\n#DIV/0!,1\n2.5,3", "line 2: '#DIV/0!' is not a number"),
        ("nan,1\n1.5,2", "line 1: 'nan' is not a number"),
        ("1e999,1\n1.5,2", "too large"),
        ("1 " * 65, "has 65 numbers a line"),
    ],
)
def test_a_table_is_never_guessed_at(text, words):
    with pytest.raises(ValueError, match=f"^a: .*{words}"):
        parse_table(text, "a")


def test_binary_and_huge_files_are_no_tables(tmp_path):
    for content, words in [
        (bytes(100), "not a text file"),
        (b"1\n" * 2**20, "limit of 1 MiB"),
    ]:
        (tmp_path / "a").write_bytes(content)
        with pytest.raises(ValueError, match=words):
            read_table(tmp_path / "a")


def test_versions(tmp_path):
    save_versioned(path := tmp_path / "a.json", "thing", 2, {"x": [1.5]})
    assert load_versioned(path, "thing", 3)["x"] == [1.5]
    with pytest.raises(ValueError, match="newer gr-algdiv"):
        load_versioned(path, "thing", 1)
    with pytest.raises(ValueError, match='is not "other"'):
        load_versioned(path, "other", 2)


def test_a_file_appears_whole_or_not_at_all(tmp_path):
    with pytest.raises(KeyboardInterrupt), atomic_write(tmp_path / "a") as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert not os.listdir(tmp_path)


def test_a_file_that_appears_meanwhile_is_not_overwritten(tmp_path):
    with (
        pytest.raises(FileExistsError, match="--overwrite"),
        atomic_write(tmp_path / "a"),
    ):
        (tmp_path / "a").write_text("theirs")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["theirs"]


def test_overwriting_goes_through_a_link(tmp_path):
    (tmp_path / "a").write_text("old")
    (tmp_path / "link").symlink_to("a")
    with atomic_write(tmp_path / "link", overwrite=True) as file:
        file.write(b"new")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "a").read_text() == "new"
