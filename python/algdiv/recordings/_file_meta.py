# SPDX-License-Identifier: GPL-3.0-or-later
"""The files of GNU Radio's File Meta Sink, with attached or detached headers.

A header is a serialised PMT dictionary. Its few scalars are picked out here, because
pmt.deserialize allocates whatever lengths a damaged file claims.
"""

import os
import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ._data import Data
from ._layout import (
    Capture,
    Choices,
    Layout,
    SampleType,
    check_extents,
    make_track,
    real_or_iq,
    usable_frequency,
    usable_rate,
)

_HEADER_BYTES = 149
_MAX_EXTRA_BYTES = 1 << 20
_NUMBERS = {0x03: ">i", 0x04: ">d", 0x0B: ">Q", 0x0D: ">q"}  # by PMT type code
_TRUE, _TIME = b"\x00", b"\x0c\x00\x00\x00\x02\x0b"  # a tuple of two, the first a uint64
_TYPES = {0: ("i", 1), 1: ("i", 2), 2: ("i", 4), 5: ("f", 4), 6: ("f", 8)}


class _Header(NamedTuple):
    length: int  # of the header and its extra dictionary
    data_bytes: int
    item: tuple[int, int, bool]  # type code, bytes, whether complex
    capture: Capture


def _entry(serial: bytes, key: str) -> bytes:
    """The start of the serialised value of `key`."""
    marker = b"\x07\x02" + struct.pack(">H", len(key)) + key.encode()
    at = serial.find(marker)
    return serial[at + len(marker) :][:32] if at >= 0 else b""


def _number(serial: bytes, key: str) -> int | float | None:
    value = _entry(serial, key)
    code = _NUMBERS.get(value[0]) if value else None
    if not code or len(value) <= struct.calcsize(code):
        return None
    return struct.unpack_from(code, value, 1)[0]


def _time_ns(serial: bytes) -> int | None:
    value = _entry(serial, "rx_time")
    if not value.startswith(_TIME) or len(value) < 23:
        return None
    whole, _, fraction = struct.unpack_from(">QBd", value, len(_TIME))
    usable = whole < 1 << 40 and 0 <= fraction < 1 << 40
    return whole * 10**9 + round(fraction * 1e9) if usable else None


def is_file_meta(head: bytes) -> bool:
    fixed = head[:_HEADER_BYTES]
    keys = ("strt", "bytes", "cplx", "rx_rate")
    return fixed[:1] in (b"\x07", b"\x09") and all(_entry(fixed, key) for key in keys)


def _header(headers: Data, offset: int) -> _Header:
    fixed = headers.read(offset, _HEADER_BYTES)
    numbers = [_number(fixed, key) for key in ("strt", "bytes", "type", "size")]
    whole: list[int] = [n for n in numbers if isinstance(n, int) and n >= 0]
    if len(whole) < 4 or not 0 <= whole[0] - _HEADER_BYTES <= _MAX_EXTRA_BYTES:
        raise ValueError(f"{headers.name}: no valid file meta header at byte {offset}")
    length, data_bytes, code, size = whole
    extra = headers.read(offset + _HEADER_BYTES, length - _HEADER_BYTES)
    capture = Capture(
        sample_rate=usable_rate(_number(fixed, "rx_rate")),
        frequency=usable_frequency(_number(extra, "rx_freq")),
        time_ns=_time_ns(fixed),
    )
    item = code, size, _entry(fixed, "cplx").startswith(_TRUE)
    return _Header(length, data_bytes, item, capture)


def _segments(data: Data, headers: Data) -> Iterator[tuple[_Header, int, int]]:
    """Each header, and the offset and size of its samples."""
    attached, offset, body, count = headers is data, 0, 0, 0
    while offset == 0 or headers.size - offset >= _HEADER_BYTES:
        check_extents(data.name, count := count + 1)
        header = _header(headers, offset)
        offset += header.length
        body, size = offset if attached else body, header.data_bytes
        if size == 0 and not is_file_meta(headers.read(offset, _HEADER_BYTES)):
            size = max(data.size - body, 0)  # the sink had not closed the file
        yield header, body, size
        body += size
        offset = body if attached else offset


def _sample_type(name: str, header: _Header, choices: Choices) -> SampleType:
    code, size, is_complex = header.item
    if code not in _TYPES or size % _TYPES[code][1]:
        raise ValueError(f"{name}: cannot read items of type {code} and {size} bytes")
    real = not is_complex and real_or_iq(name, "holds real values", choices) == "real"
    return SampleType(*_TYPES[code], real=real)


def _captures(segments: list[tuple[_Header, int, int]], frame: int) -> list[Capture]:
    """The sink carries its last time over into each header, moved on or not at all."""
    captures, start, carried = [], 0, (0.0, 0.0, -1.0)
    for header, _, size in segments:
        capture, (still, moved, tolerance) = header.capture, carried
        time_ns, rate = capture.time_ns, capture.sample_rate or 1
        if time_ns is not None:
            lasted = round(size // frame * 1e9 / rate)
            carried = time_ns, time_ns + lasted, max(0.5e9 / rate, 2)
            if time_ns == still or abs(time_ns - moved) <= tolerance:
                time_ns = None
        captures.append(replace(capture, start=start, time_ns=time_ns))
        start += size // frame
    return captures


def detached_header(data: Data) -> Data | None:
    if data.path and os.path.isfile(data.path + ".hdr"):
        headers = Data.open(data.path + ".hdr")
        return headers if is_file_meta(headers.head) else None
    return None


def parse(data: Data, choices: Choices) -> Layout:
    headers = data if is_file_meta(data.head) else detached_header(data)
    if headers is None:
        raise ValueError(f"{data.name}: has no file meta header, in it or in a .hdr file")
    if data.path and data.path.endswith(".hdr") and os.path.isfile(data.path[:-4]):
        data = Data.open(data.path[:-4])
    segments = list(_segments(data, headers))
    if len({header.item for header, _, _ in segments}) > 1:
        raise ValueError(f"{data.name}: its sample type changes part of the way through")
    type = _sample_type(data.name, segments[0][0], choices)
    runs = [(offset, size) for _, offset, size in segments]
    if headers is not data and (unlisted := data.size - sum(runs[-1])) > 0:
        runs[-1] = runs[-1][0], runs[-1][1] + unlisted
    track = make_track(data, type, choices.channels or 1, runs)
    return Layout([track], _captures(segments, track.frame_bytes))
