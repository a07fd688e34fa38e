# SPDX-License-Identifier: GPL-3.0-or-later
"""The numeric variables of MATLAB's .mat files, versions 5 to 7.

scipy.io.loadmat is not used: it holds a whole variable in memory, and one wrong byte in
a file can crash the process.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ._data import Data
from ._layout import Choices, Layout
from ._matrices import StoredArray, capture_of, choose, mapped, spooled_track

MAX_VARIABLES = 4096
_FIRST_ELEMENT, _HEAD_BYTES, _CHUNK_BYTES = 128, 1024, 1 << 20
_MATRIX, _COMPRESSED = 14, 15
_NUMERIC_CLASSES = range(6, 16)
_COMPLEX, _LOGICAL = 0x800, 0x200
_STORED_TYPES = dict(
    zip(
        (1, 2, 3, 4, 5, 6, 7, 9, 12, 13),
        ("i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8", "i8", "u8"),
        strict=True,
    )
)


class _Element(NamedTuple):
    type: int
    offset: int  # of its content
    size: int
    end: int  # where the next one begins, inside a matrix


class _Variable(NamedTuple):
    place: _Element  # in the file
    name: str
    shape: tuple[int, ...]
    is_complex: bool
    head: bytes  # the first bytes of its matrix element, unpacked
    values_at: int  # in that element


def _element(tag: bytes, at: int, order: str) -> _Element:
    """The element at `at`, whose first bytes are `tag`."""
    type, size = struct.unpack_from(order + "II", tag)
    if type >> 16:  # up to four bytes fit in the tag itself
        return _Element(type & 0xFFFF, at + 4, min(type >> 16, 4), at + 8)
    return _Element(type, at + 8, size, at + 8 + -(-size // 8) * 8)


def _inflated(data: Data, place: _Element, limit: int) -> Iterator[bytes]:
    """Up to `limit` bytes of a compressed element."""
    inflater, end = zlib.decompressobj(), min(place.offset + place.size, data.size)
    for at in range(place.offset, end, 1 << 16):
        packed = data.read(at, min(1 << 16, end - at))
        while chunk := inflater.decompress(packed, min(limit, _CHUNK_BYTES)):
            yield chunk
            packed, limit = inflater.unconsumed_tail, limit - len(chunk)
            if limit <= 0:
                return


def _variable(data: Data, place: _Element, order: str) -> _Variable | None:
    if place.type == _COMPRESSED:
        head = b"".join(_inflated(data, place, _HEAD_BYTES))
    else:
        head = data.read(place.offset - 8, _HEAD_BYTES)
    type, size = struct.unpack_from(order + "II", head)
    (flags,) = struct.unpack_from(order + "I", head, 16) if size else (0,)
    if type != _MATRIX or flags & 0xFF not in _NUMERIC_CLASSES or flags & _LOGICAL:
        return None
    lengths = _element(head[24:], 24, order)
    shape = struct.unpack_from(f"{order}{lengths.size // 4}I", head, lengths.offset)
    label = _element(head[lengths.end :], lengths.end, order)
    name = head[label.offset :][: label.size].decode(errors="replace")
    if not name or len(shape) > 8:  # MATLAB keeps its objects in a nameless array
        return None
    return _Variable(place, name, shape, bool(flags & _COMPLEX), head, label.end)


def _variables(data: Data, order: str) -> Iterator[_Variable]:
    at = _FIRST_ELEMENT
    for _ in range(MAX_VARIABLES + 1):
        if data.size - at < 32:
            return
        place = _element(data.read(at, 8), at, order)
        if variable := _variable(data, place, order):
            yield variable
        at = place.offset + place.size
    raise ValueError(f"{data.name}: has more than the limit of {MAX_VARIABLES} variables")


def _stored(variable: _Variable, part: _Element, order: str) -> StoredArray:
    """The real or the imaginary part. Each has the narrowest type that holds it."""
    dtype = np.dtype(order + _STORED_TYPES[part.type])
    if part.size != math.prod(variable.shape) * dtype.itemsize:
        raise struct.error
    return StoredArray(variable.shape, True, dtype, part.offset)


def _scalar(variable: _Variable, order: str) -> np.ndarray:
    part = _element(variable.head[variable.values_at :], variable.values_at, order)
    dtype = _stored(variable, part, order).dtype
    (raw,) = struct.unpack_from(f"{part.size}s", variable.head, part.offset)
    return np.frombuffer(raw, dtype)


def _parts(data: Data, variable: _Variable, order: str) -> tuple[Data, list[np.ndarray]]:
    """The variable's real and imaginary parts, and the file that they are mapped from."""
    at = variable.values_at
    if variable.place.type == _COMPRESSED:
        # One byte more than it should hold makes zlib reach, and test, its checksum.
        size = _element(variable.head, 0, order).end + 1
        data = Data.spool(_inflated(data, variable.place, size), data.name, size)
    else:
        at += variable.place.offset - 8
    parts = []
    for _ in range(1 + variable.is_complex):
        part = _element(data.read(at, 8), at, order)
        parts.append(mapped(data, _stored(variable, part, order)))
        at = part.end
    held = tuple(map(slice, parts[-1].shape))  # a cut file lacks the last part's end
    return data, [part[held] for part in parts]


def parse(data: Data, choices: Choices) -> Layout:
    order = {b"\0\1IM": "<", b"\1\0MI": ">"}.get(data.head[124:128])
    if order is None:
        raise ValueError(f"{data.name}: not a .mat file of version 5 to 7; save with -v7")
    try:
        arrays, scalars = {}, {}
        for variable in _variables(data, order):
            if math.prod(variable.shape) > 1:
                arrays[variable.name] = variable
            elif math.prod(variable.shape) == 1 and not variable.is_complex:
                scalars[variable.name] = _scalar(variable, order)
        name = choose(data.name, {k: v.is_complex for k, v in arrays.items()}, choices)
        source, parts = _parts(data, arrays[name], order)
    except (struct.error, zlib.error, KeyError):
        raise ValueError(f"{data.name}: the .mat file is damaged or cut short") from None
    return Layout([spooled_track(source, parts, choices)], [capture_of(scalars)])
