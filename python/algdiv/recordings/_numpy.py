# SPDX-License-Identifier: GPL-3.0-or-later
"""numpy's .npy and .npz files. Only the header is parsed, so nothing is unpickled."""

import io
import math

import numpy as np
from numpy.lib import format as npy

from ._data import HEAD_BYTES, Data
from ._layout import (
    Choices,
    Extent,
    Layout,
    SampleType,
    Track,
    check_channels,
    make_track,
    warn,
)
from ._matrices import (
    StoredArray,
    capture_of,
    channel_axis,
    choose,
    mapped,
    spooled_track,
)


def _header(head: bytes, name: str) -> StoredArray:
    file = io.BytesIO(head)
    try:
        old = npy.read_magic(file) == (1, 0)
        read = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
        shape, fortran_order, dtype = read(file)
    except Exception:  # numpy lets its tokenizer's and its parser's errors through
        raise ValueError(f"{name}: has no valid .npy header") from None
    if len(shape) > 8 or min(shape, default=0) < 0:
        raise ValueError(f"{name}: has no valid .npy header")
    return StoredArray(tuple(map(int, shape)), fortran_order, dtype, file.tell())


def _complex_tracks(data: Data, header: StoredArray, choices: Choices) -> list[Track]:
    """complex64 and complex128, read where they lie."""
    width = header.dtype.itemsize
    type = SampleType("f", width // 2, header.dtype.str[0] == ">")
    axis = channel_axis(data.name, header.shape, choices)
    channels = 1 if axis is None else check_channels(data.name, header.shape[axis])
    frames, axis = header.size // channels, axis or 0
    faster = header.shape[:axis] if header.fortran_order else header.shape[axis + 1 :]
    if channels == 1 or math.prod(faster) == 1:
        return [make_track(data, type, channels, [(header.offset, header.size * width)])]
    starts = [header.offset + channel * frames * width for channel in range(channels)]
    held = min(frames, (data.size - starts[-1]) // width)
    if held < 1:
        raise ValueError(f"{data.name}: is cut short before its last channel begins")
    if held < frames:
        warn(data.name, f"is cut short; {held} of {frames} samples remain")
    return [Track(data, type, 1, [Extent(start, held)]) for start in starts]


def parse(data: Data, choices: Choices) -> Layout:
    header = _header(data.head, data.name)
    if header.dtype.hasobject:
        raise ValueError(
            f"{data.name}: holds pickled Python objects, which are never loaded; save "
            "an array of numbers"
        )
    if header.dtype.kind not in "iufc":
        raise ValueError(f"{data.name}: holds {header.dtype}, not numbers")
    if header.dtype.kind == "c" and header.dtype.itemsize <= 16:
        tracks = _complex_tracks(data, header, choices)
        return Layout(tracks, describable=len(tracks) == 1)
    return Layout([spooled_track(data, [mapped(data, header)], choices)])


def parse_npz(data: Data, choices: Choices) -> Layout:
    from ._archives import open_archive

    is_complex, scalars = {}, {}
    with open_archive(data) as archive:
        for member in (name for name in archive.sizes if name.endswith(".npy")):
            with archive.open(member) as file:
                head = file.read(HEAD_BYTES)
            key, header = member.removesuffix(".npy"), _header(head, data.name)
            if header.dtype.kind not in "iufc":
                continue
            if header.size > 1:
                is_complex[key] = header.dtype.kind == "c"
            elif header.size and len(head) >= header.offset + header.dtype.itemsize:
                scalars[key] = np.frombuffer(head, header.dtype, 1, header.offset)
        array = archive.unpack(choose(data.name, is_complex, choices) + ".npy")
    return Layout(parse(array, choices).tracks, [capture_of(scalars)])
