# SPDX-License-Identifier: GPL-3.0-or-later
"""Notices samples that are plainly not of the type they are said to be.

Each test looks for a pattern that one type leaves in its bytes and that no signal of
another type produces. Where none is found, nothing is said.
"""

import numpy as np

from ._layout import SampleType, Track, warn

_WINDOWS, _WINDOW_BYTES = 8, 8192
_LEAST_VALUES = 100
_LEAST_BYTES = 2000  # any bytes are valid integers, and fewer show patterns by chance


def _share(mask: np.ndarray) -> float:
    return float(mask.mean()) if mask.size >= _LEAST_VALUES else float("nan")


def _size(column: np.ndarray) -> np.ndarray:
    """The magnitude of each byte, taken as signed."""
    return np.abs(column.view(np.int8).astype(np.int16))


def _has_both_signs(column: np.ndarray) -> bool:
    return 0.1 < _share(column >= 128) < 0.9


def _is_varied(column: np.ndarray, least: int = 6) -> bool:
    return bool(np.count_nonzero(np.bincount(column, minlength=1)) >= least)


def _is_uniform(column: np.ndarray) -> bool:
    counts = np.bincount(column >> 5, minlength=8)
    return column.size >= 2 * _LEAST_VALUES and bool(counts.min() > 0.4 * counts.max())


def _rows(raw: np.ndarray, width: int) -> np.ndarray:
    """A row of bytes per value, without the values that are zero."""
    rows = raw[: raw.size // width * width].reshape(-1, width)
    return rows[rows.view(f"u{width}")[:, 0] != 0]


def _is_float(raw: np.ndarray, width: int) -> bool:
    """The top byte holds a moderate exponent, and the byte half-way down does not."""
    rows = _rows(raw, width)
    low, high = (0x2B, 0x53) if width == 4 else (0x3D, 0x42)  # 1e-12 to 1e12

    def moderate(column: np.ndarray) -> float:
        return _share((column & 0x7F >= low) & (column & 0x7F <= high))

    top, middle = rows[:, -1], rows[:, width // 2 - 1]
    fractional = _is_varied(middle, 12) and _share(_size(middle) <= 32) < 0.6
    # Whole numbers leave the low bytes empty, and round numbers in the last but one.
    whole = not rows[:, 0].any() and _share(rows[:, -2] % 2 == 0) > 0.7
    return (
        moderate(top) > 0.98
        and moderate(middle) < 0.6
        and _has_both_signs(top)
        and (fractional or whole)
        and _is_varied(rows[:, -2], 5)
        and (width == 4 or not _is_float(raw, 4))
    )


def _is_cs16(raw: np.ndarray) -> bool:
    """High bytes stay near zero, under low bytes that are random or of the same sign."""
    low, high = _rows(raw, 2).T
    weak = (high == 0) | (high == 255)
    agree = _share((low[weak] >= 128) == (high[weak] == 255))
    wide = _share(weak) > 0.95 or _share(_size(low[weak]) >= 3) > 0.25
    small = _share(weak) > 0.3 and agree > 0.75 and wide and _is_varied(low)
    large = _is_uniform(low) and _share(_size(high) <= 32) > 0.7
    return _has_both_signs(high) and (small or large)


def _unclipped(values: np.ndarray) -> np.ndarray:
    """Which values lie off the two extremes, where clipping piles them up."""
    return (
        (values > values.min()) & (values < values.max()) if values.size else values > 0
    )


def _crowds(column: np.ndarray, centre: int) -> bool:
    """Whether bytes gather round `centre`, and not round the byte opposite to it."""
    # One 8-bit type's rails are the other's zero, so both pairs are left out.
    offset = column - np.uint8(centre)
    inner = _size(offset[_unclipped(offset) & _unclipped(offset.view(np.int8))])
    return _share(inner <= 16) > max(0.15, 10 * _share(inner >= 112))


def _rests_at(raw: np.ndarray, centre: int) -> bool:
    """Somewhere, away from any strong signal, I and Q are near `centre` together."""
    for at in range(0, raw.size, _WINDOW_BYTES):
        window = raw[at : at + _WINDOW_BYTES]
        offset = window - np.uint8(centre)
        near = _size(offset) <= 16
        # An overdriven carrier also lingers there, but does not cross from side to side.
        crosses = near[2:] & near[:-2] & ((offset[2:] ^ offset[:-2]) >= 128)
        resting = _share(near[1:] & near[:-1]) > 0.1 and _share(crosses) > 0.01
        if resting and _crowds(window, centre):
            return True
    return False


def _is_cs8(raw: np.ndarray) -> bool:
    """Every byte stays near zero, and no byte follows from the one after it."""
    rows = _rows(raw, 2)
    low, high = rows[_unclipped(rows.view("<i2")[:, 0])].T
    telling = _size(high) >= 2  # a 16-bit value this large has a random low byte
    opposed = (low >= 128) != (high >= 128)
    return (
        _share((_size(low[telling]) <= 40) & (low[telling] != 0)) > 0.6
        and _share(opposed[telling]) > 0.3
        and _crowds(high, 0)
        and _is_varied(low)
        and _is_varied(high[telling], 5)
    )


def _is_wild(raw: np.ndarray, width: int) -> bool:
    """Whether floats are of sizes that no signal has. Plain NaN and infinity pass."""
    bits = _rows(raw, width).view(f"<u{width}")[:, 0]
    with np.errstate(invalid="ignore"):
        size = np.abs(bits.view(f"<f{width}"))
        plain = ~np.isfinite(size) & (bits & bits.dtype.type(0x3FFFFF) == 0)
        return _share(~plain & ~(size < 1e18)) > 0.04 or _share(size < 1e-32) > 0.9


def _suspicion(raw: np.ndarray, type: SampleType) -> str | None:
    """The type that the bytes look like, "" if just not the stated one, else None."""
    stated = f"c{type.kind.replace('i', 's')}{8 * type.width}"
    if stated == "cf32" and not _is_wild(raw, 4):
        return None
    looks = {
        "cf32": lambda: _is_float(raw, 4),
        "cf64": lambda: _is_float(raw, 8),
        "cs16": lambda: _is_cs16(raw),
        "cu8": lambda: _rests_at(raw, 128),
        # Under cu8 any crowd round zero is wrong; under cs16 it may be a weak signal.
        "cs8": lambda: _rests_at(raw, 0) if stated == "cu8" else _is_cs8(raw),
    }
    if stated not in looks or (type.kind != "f" and raw.size < _LEAST_BYTES):
        return None
    if stated == "cf64" and not _is_wild(raw, 8):
        words = raw[: raw.size // 8 * 8].view("<u4")
        return "cf32" if _share(words[::2] != 0) > 0.5 and looks["cf32"]() else None
    found = next((name for name, test in looks.items() if test()), "")
    if found == stated or (not found and type.kind != "f"):
        return None
    return found


def _sample_of(track: Track) -> bytes:
    """Bytes from several places in the track, each piece in step with the frames."""
    if track.data.is_pipe:
        return track.data.head
    offset, frames = max(track.extents, key=lambda extent: extent.frames)
    size = frames * track.frame_bytes
    if size <= _WINDOWS * _WINDOW_BYTES:
        return track.data.read(offset, size)
    step = (size - _WINDOW_BYTES) // (_WINDOWS - 1) // 16 * 16
    places = range(offset, offset + _WINDOWS * step, step)
    return b"".join(track.data.read(place, _WINDOW_BYTES) for place in places)


def _is_text(raw: np.ndarray) -> bool:
    digits = (raw >= ord("0")) & (raw <= ord("9"))
    printable = ((raw >= 32) & (raw < 127)) | np.isin(raw, list(b"\t\r\n"))
    return _share(printable) == 1 and _share(digits) > 0.3 and ord("\n") in raw


def check_type(track: Track) -> None:
    """Warns if the track's bytes are plainly not of its type."""
    type, sample = track.type, _sample_of(track)
    raw = np.frombuffer(sample, np.uint8, len(sample) // type.width * type.width)
    if type.big_endian:
        raw = raw.reshape(-1, type.width)[:, ::-1].ravel()
    found = _suspicion(raw, type)
    stated = type.sigmf_name.replace("i", "s").removesuffix("_le")
    if found:
        text = f"the samples look like {found}, not {stated}; check --format"
    elif sample[:64].isascii() and _is_text(raw):
        text = f"this looks like text, not {stated} samples; check --format"
    elif found is not None:
        text = f"the samples do not look like {stated}; check --format"
    else:
        return
    warn(track.data.name, text)
