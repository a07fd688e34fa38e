# SPDX-License-Identifier: GPL-3.0-or-later
"""recording_source beside the stock blocks that read and convert the same file."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import algdiv, blocks, gr

from .harness import Row, check, race, time_ratio

SAMPLES = 1 << 24  # in all channels together
Chain = Callable[[str], list[Any]]


def _cf32(path: str) -> list[Any]:
    return [blocks.file_source(8, path)]


def _cs16(path: str) -> list[Any]:
    return [
        blocks.file_source(4, path),
        blocks.interleaved_short_to_complex(True, False, 2**15),
    ]


def _cs8(path: str) -> list[Any]:
    return [blocks.file_source(2, path), blocks.interleaved_char_to_complex(True, 2**7)]


def _cf32_of_four(path: str) -> list[Any]:
    return [blocks.file_source(32, path), blocks.vector_to_streams(8, 4)]


def _last_samples(chain: list[Any], channels: int) -> list[complex]:
    top, probes = gr.top_block(), [blocks.probe_signal_c() for _ in range(channels)]
    if len(chain) > 1:
        top.connect(*chain)
    for port, probe in enumerate(probes):
        top.connect((chain[-1], port), probe)
    top.run()
    return [probe.level() for probe in probes]


def _row(path: Path, dtype: str, channels: int, stock: Chain, baseline: str) -> Row:
    piece = (20 * np.random.default_rng(0).standard_normal(1 << 16)).astype(dtype)
    np.tile(piece, 2 * SAMPLES // piece.size).tofile(path)
    ours, theirs = [], []
    times = race(
        lambda: ours.append(
            _last_samples([algdiv.recording_source(path, channels=channels)], channels)
        ),
        lambda: theirs.append(_last_samples(stock(str(path)), channels)),
    )
    check(ours == theirs and any(ours[0]), f"the samples of {path.name}")
    work = f"`recording_source`, {path.suffix[1:]}, {channels} ch."
    return time_ratio(work, baseline, times)


def rows() -> Iterator[Row]:
    cases = [
        ("cf32", "<f4", 1, _cf32, "stock file source"),
        ("cs16", "<i2", 1, _cs16, "stock file source, short to complex"),
        ("cs8", "<i1", 1, _cs8, "stock file source, char to complex"),
        ("cf32", "<f4", 4, _cf32_of_four, "stock file source, vector to streams"),
    ]
    for extension, dtype, channels, stock, baseline in cases:
        with tempfile.TemporaryDirectory() as folder:
            yield _row(Path(folder, f"a.{extension}"), dtype, channels, stock, baseline)
