"""pulse_analyzer and report_sink in flowgraphs."""

import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import algdiv, blocks, gr
from gnuradio.algdiv.blocks._base import MessageSink
from gnuradio.algdiv.messages import make_pdu
from hypothesis import given, settings
from hypothesis import strategies as st

from support import command
from support.flowgraphs import tag
from support.scenes import assert_matches, chirp, scene


def chirps(seed, count=5, gap=4000):
    """The stream ends with its last pulse."""
    rng = np.random.default_rng(seed)
    x, truth = scene(rng, [chirp(rng, 400, 20, 0.5, 0) for _ in range(count)], gap)
    return x[: sum(truth[-1])], truth


def flowgraph(x, analyzer, sink, tags=()):
    top, source = gr.top_block(), blocks.vector_source_c(x.tolist(), tags=list(tags))
    top.connect(source, analyzer)
    top.msg_connect(analyzer, "pulses", sink, "in")
    return top, source


def analysed(x, analyzer, slices=10**7, tags=()):
    collector = algdiv.message_collector()
    flowgraph(x, analyzer, collector, tags)[0].run(slices)
    return json.loads(json.dumps(collector.records()), parse_constant=str)


def deliver(sink, messages):
    for message in messages:
        sink.to_basic_block()._post(pmt.intern("in"), message)
    flowgraph(np.zeros(1, complex), algdiv.pulse_detector(), sink)[0].run()


@settings(max_examples=8)
@given(st.integers(0, 2**32), st.sampled_from([50, 4095]), st.booleans(), st.booleans())
def test_every_pulse_arrives_however_the_stream_is_sliced(seed, slices, whiten, split):
    x, truth = chirps(seed)
    x[100:300] = np.nan
    whole = analysed(x, algdiv.pulse_analyzer(whiten=whiten, split=split))
    assert_matches(whole, truth)
    assert [record["label"] for record in whole] == ["chirp"] * 5
    assert analysed(x, algdiv.pulse_analyzer(whiten=whiten, split=split), slices) == whole


def test_setters_and_tags_agree_with_the_constructor():
    x, _ = chirps(1)
    options = {
        "sample_rate": 1e3,
        "frequency": 1e6,
        "false_alarm_rate": 1e-9,
        "method": "paper",
    }
    expected = analysed(x, algdiv.pulse_analyzer(**options))
    assert expected[0]["chirp_rate_hz_s"] == pytest.approx(0.5e6 / 400, rel=0.01)
    changed = algdiv.pulse_analyzer()
    for name, value in options.items():
        getattr(changed, f"set_{name}")(value)
    assert analysed(x, changed) == expected
    tags = [tag(0, "rx_rate", 1e3), tag(0, "rx_freq", 1e6)]
    assert analysed(x, algdiv.pulse_analyzer(method="paper"), tags=tags) == expected


@pytest.mark.parametrize("drop", [False, True])
def test_a_slow_consumer_loses_nothing_or_is_told(drop):
    x, truth = chirps(2, 400, 300)
    received = []
    slow = MessageSink("slow", "in", lambda _: received.append(time.sleep(0.002)))
    analyzer = algdiv.pulse_analyzer(split=True, drop_when_full=drop)
    flowgraph(x, analyzer, slow)[0].run()
    assert len(received) + analyzer.dropped() == len(truth)
    assert (analyzer.dropped() > 0) == drop


@pytest.mark.parametrize("style", ["table", "json", "csv"])
def test_the_sink_writes_what_the_command_does(tmp_path, style):
    x, _ = chirps(3)
    x.tofile(recording := tmp_path / "chirps.cf32")
    sink = algdiv.report_sink(tmp_path / "report", style)
    top, source = flowgraph(x, algdiv.pulse_analyzer(sample_rate=1e6), sink)
    top.run()
    flags = [] if style == "table" else [f"--{style}"]
    expected = command.algdiv("pulses", recording, "--rate", 1e6, *flags).stdout
    assert (tmp_path / "report").read_text() == expected

    source.rewind()
    top.run()
    lines = expected.splitlines()
    assert (tmp_path / "report").read_text().splitlines() == lines + lines[-5:]
    assert (sink.count, sink.error) == (10, None)


def test_the_sink_annotates_a_recording(tmp_path):
    x, truth = chirps(4)
    x.tofile(recording := tmp_path / "chirps.cf32")
    flowgraph(x, algdiv.pulse_analyzer(), algdiv.report_sink(recording, "sigmf"))[0].run()
    notes = json.loads((tmp_path / "chirps.sigmf-meta").read_text())["annotations"]
    starts = [note["core:sample_start"] for note in notes]
    assert starts == pytest.approx([start for start, _ in truth], abs=3)


def test_the_sink_skips_malformed_messages(tmp_path):
    bearings = {"start_sample": 7, "azimuth_deg": np.array([10.0, 20.0])}
    pulse = make_pdu(np.ones(9), start_sample=5, label="=cmd()", azimuth_deg=3.0)
    messages = [pmt.PMT_T, pmt.cons(pmt.PMT_T, pmt.PMT_F), pmt.make_dict()]
    for kind, good in ("pulses", pulse), ("bearings", pmt.to_pmt(bearings)):
        sink = algdiv.report_sink(tmp_path / kind, "csv", kind)
        deliver(sink, [*messages, good, *messages])
        assert sink.count == 1
    assert ",'=cmd()," in (tmp_path / "pulses").read_text()
    assert (tmp_path / "pulses").read_text().splitlines()[1].endswith(",3.0,")
    rows = (tmp_path / "bearings").read_text().splitlines()[1:]
    assert [row.split(",")[3] for row in rows] == ["10.0", "20.0"]


def test_the_sink_keeps_an_existing_file_and_tells_of_a_full_disk(tmp_path):
    (path := tmp_path / "old.csv").write_text("kept")
    with pytest.raises(FileExistsError):
        algdiv.report_sink(path)
    deliver(algdiv.report_sink(path, "csv", overwrite=True), [])
    assert path.read_text().startswith("start_sample,")
    full = algdiv.report_sink("/dev/full")
    deliver(full, [make_pdu(np.ones(9), start_sample=5)] * 2)
    assert full.count == 0 and "No space" in str(full.error)
    with pytest.raises(ValueError, match="style must be one of"):
        algdiv.report_sink(style="xml")


def test_a_short_soak():
    script = Path(__file__).parents[2] / "scripts" / "soak"
    done = subprocess.run(
        [sys.executable, script, "--samples", "2e7"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "2000 pulses: 0 missing" in done.stdout
