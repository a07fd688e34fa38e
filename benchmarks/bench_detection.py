# SPDX-License-Identifier: GPL-3.0-or-later
"""`algdiv pulses` on a long file: its time beside stock blocks', and its memory."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from gnuradio import algdiv

from .harness import Row, check, race, time_ratio

_SAMPLES = 100_000_000
_PIECE = 1_000_000
_STOCK = """
import sys
from gnuradio import blocks, gr
top = gr.top_block()
top.connect(
    blocks.file_source(gr.sizeof_gr_complex, sys.argv[1]),
    blocks.complex_to_mag_squared(),
    blocks.moving_average_ff(64, 1 / 64),
    blocks.null_sink(gr.sizeof_float),
)
top.run()
"""


def _write(path: Path, samples: int, length: int) -> list[str]:
    """A file with a 15 dB pulse, of each class in turn, in every ten lengths."""
    rng = np.random.default_rng(length)
    piece = algdiv.simulate.white_noise(_PIECE, seed=rng).astype(np.complex64)
    labels = [algdiv.simulate.LABELS[k % 4] for k in range(_PIECE // (10 * length))]
    for k, label in enumerate(labels):
        pulse = algdiv.simulate.pulse(label, length, seed=rng).samples
        piece[(10 * k + 5) * length :][:length] += 10 ** (15 / 20) * pulse
    with path.open("wb") as file:
        for _ in range(samples // _PIECE):
            piece.tofile(file)
    return labels * (samples // _PIECE)


def _start(path: Path) -> "subprocess.Popen[bytes]":
    with path.with_suffix(".json").open("w") as out:
        arguments = ["algdiv", "pulses", str(path), "--rate", "1e6", "--json"]
        return subprocess.Popen(arguments, stdout=out)


def _peak_mb(path: Path) -> float:
    """The command's peak memory. Its ru_maxrss would include this process's size."""
    process, peak_kb = _start(path), 0
    while process.poll() is None:
        status = Path(f"/proc/{process.pid}/status").read_text().partition("VmHWM:")[2]
        peak_kb = int(status.split()[0]) if status else peak_kb
        time.sleep(0.01)
    check(process.returncode == 0, "the command's exit status")
    return peak_kb / 1024


def _check_reports(path: Path, labels: list[str]) -> None:
    lines = path.with_suffix(".json").read_text().splitlines()
    found = [json.loads(line)["label"] for line in lines]
    check(len(found) == len(labels), f"{len(found)} of {len(labels)} pulses")
    check(np.mean(np.array(found) == labels) > 0.98, "the pulses' labels")


def _speed(path: Path, length: int) -> Row:
    labels = _write(path, _SAMPLES, length)

    def ours() -> None:
        check(_start(path).wait() == 0, "the command's exit status")

    def stock() -> None:
        subprocess.run([sys.executable, "-c", _STOCK, path], check=True)

    times = race(ours, stock, rounds=3)
    _check_reports(path, labels)
    work = f"`algdiv pulses`, 10^8 samples, 10% in pulses of {length}"
    baseline = "file source, magnitude squared, moving average; both as processes"

    return time_ratio(work, baseline, times, 5, 2)


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.cf32")
        yield _speed(path, 1000)
        yield _speed(path, 10_000)
        long_mb = _peak_mb(path)
        _write(path, _SAMPLES // 10, 10_000)
        yield Row("`algdiv pulses`, peak memory", "", long_mb, "MB", False, 300)
        growth = long_mb / _peak_mb(path)
        yield Row(
            "The same, at 10^8 samples",
            "10^7 samples",
            growth,
            "× its memory",
            False,
            1.1,
        )
