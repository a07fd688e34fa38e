import csv
import functools
import math

import pytest
from gnuradio.algdiv import reproduce
from gnuradio.algdiv.reproduce import Claim, Finding

from support.command import algdiv, algdiv_error, algdiv_json

# Experiment, words of the quantity, and the range of our value by the paper's method.
KNOWN = [
    ("gain", "Gain of the reflection", 1.95, 2.05),
    ("gain", "Gain of the cyclic group", 60, 68),
    ("gain", "Gain of the dihedral group", 115, 133),
    ("gain", "SNR gain, 4 sensors", 17.7, 18.4),
    ("continuum", "Slope", -1.03, -0.97),
    ("metrics", "peak of the absolute mismatch", 0.75, 0.88),
    ("metrics", "ρ at the peak of δ", 0.64, 0.76),
    ("ordering", "random, n=5 ", 7.5, 8.1),
    ("ordering", "random, n=10", 5.6, 6.1),
    ("ordering", "random, n=20", 4.3, 4.7),
    ("ordering", "random, n=50", 2.9, 3.3),
    ("ordering", "heap, n=5 ", 15.3, 16.5),
    ("ordering", "heap, n=10", 13.5, 14.5),
    ("ordering", "heap, n=20", 12.6, 13.6),
    ("ordering", "heap, n=50", 11.1, 12.0),
    ("ordering", "less SNR at n=2 ", -3.5, -2.0),
    ("matching", "3 snapshots", 0.25, 0.55),
    ("music", "source at 25°", 23.5, 23.7),
    ("music", "source at 50°", 53.0, 53.2),
    ("mimo", "CDL-A, M=64: one pilot", 11.5, 16),
    ("mimo", "CDL-C, M=64: one pilot", 12.5, 17),
    ("mimo", "CDL-D, M=64: one pilot", 22, 30),
    ("chirp", "adapted group, 10 dB", 0.83, 0.86),
    ("chirp", "ψ of the chirp, cyclic", 0.095, 0.11),
    ("chirp", "ψ of the tone", 0.585, 0.615),
    ("classification", "Cyclic baseline: best accuracy on chirps", 0, 0),
    ("agile", "Accuracy at 10 dB", 0.85, 1),
    ("graphs", "C5: largest gap", 0, 5e-4),
    ("graphs", "best of all conjugations", 0.9999, 1.0001),
    ("gevp", "Permutations of C6", 12, 12),
    ("moments", "moment 4", -1.04, -0.96),
    ("moments", "1000 × the mean's variance", 318_000, 350_000),
]


@functools.cache
def findings(name):
    return reproduce.run(name, quick=True, seed=1).findings


def finding(name, words):
    return next(f for f in findings(name) if words in f.quantity)


@pytest.mark.parametrize(("name", "words", "low", "high"), KNOWN)
def test_known_values(name, words, low, high):
    assert low <= finding(name, words).paper_method <= high


def test_every_experiment_has_a_known_value():
    assert {name for name, *_ in KNOWN} == set(reproduce.EXPERIMENTS)


def test_the_graph_filters_leave_the_papers_counts():
    counts = [f.paper_method for f in findings("graphs") if "Graphs left" in f.quantity]
    assert counts == [156, 112, 104, 26, 26, 21, 21, 7]


def test_our_defaults_succeed_where_the_papers_methods_fail():
    peak = finding("music", "source at 25°")
    assert (peak.default, peak.verdict) == (pytest.approx(25, abs=0.05), "default only")
    assert finding("chirp", "30 dB, any carrier").default < 0.0008
    assert finding("classification", "90% overall").default <= 2
    assert finding("gevp", "Commutator formula").verdict == "default only"
    assert finding("gevp", "Order found on C6").default == 12
    one_pilot = finding("mimo", "CDL-A, M=64: one pilot")
    assert one_pilot.default > 1.2 * one_pilot.paper_method


@pytest.mark.parametrize(
    ("claim", "literal", "default", "verdict"),
    [
        (Claim("about", 10, 1), 10.9, None, "reproduces"),
        (Claim("about", 10, 1), 11.1, None, "differs"),
        (Claim("about", 10, 1, better=1), 11.1, None, "better"),
        (Claim("about", 10, 1, better=-1), 11.1, 5, "default only"),
        (Claim("about", 10, 1, better=-1), math.inf, math.nan, "differs"),
        (Claim("at least", 2), 2, 0, "reproduces"),
        (Claim("at most", 2), 3, 2.5, "differs"),
        (None, 3, 2, "no claim"),
    ],
)
def test_verdicts(claim, literal, default, verdict):
    assert Finding("", claim, literal, default).verdict == verdict


def test_the_command_is_seeded_and_never_overwrites_unasked(tmp_path):
    arguments = "reproduce", "moments", "--quick", "--seed", 1
    records = algdiv_json(*arguments, cwd=tmp_path)
    assert [r["paper_method"] for r in records] == [
        f.paper_method for f in findings("moments")
    ]
    figure = tmp_path / records[0]["figure"]
    assert figure.read_bytes().startswith(b"\x89PNG")
    assert "| reproduces |" in (figure.parent / "results.md").read_text("utf-8")

    figure.write_text("mine")
    assert "--overwrite" in algdiv_error(*arguments, "-o", figure.parent)
    rows = list(
        csv.DictReader(algdiv(*arguments, "--csv", cwd=tmp_path).stdout.splitlines())
    )
    assert rows[0]["figure"] == "algdiv-results-2/moments.png"
    assert figure.read_text() == "mine"

    table = algdiv(*arguments, "-o", figure.parent, "--overwrite").stdout
    assert table.count("reproduces") == sum(r["verdict"] == "reproduces" for r in records)
    assert figure.read_bytes().startswith(b"\x89PNG")


def test_an_unknown_experiment_is_named_with_the_choices(tmp_path):
    error = algdiv_error("reproduce", "gain", "musik", cwd=tmp_path)
    assert "'music'" in error
    assert "not 'musik'" in error
    assert not list(tmp_path.iterdir())
