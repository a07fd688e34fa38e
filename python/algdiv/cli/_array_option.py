# SPDX-License-Identifier: GPL-3.0-or-later
"""--array, whose lengths may depend on the recording's frequency."""

from .. import arrays
from ..recordings import Recording
from . import say
from ._options import Input

_ANY_FREQUENCY = 1e9


def array_for(source: Input, spec: str, recording: Recording) -> arrays.Array:
    """Only --frequency, never a file's own, turns plain lengths into metres."""
    frequency, tuned = source.choices.get("frequency"), recording.frequency
    array = arrays.parse(spec, frequency, tuned=tuned if tuned and tuned > 0 else None)
    if frequency and array.frequency:
        say(
            f"with --frequency, the array's lengths are in metres: it is "
            f"{array.aperture:.3g} wavelengths across"
        )
    return array


def open_with_array(source: Input, spec: str) -> tuple[Recording, arrays.Array]:
    """The recording, which must have a channel for each element, and the array."""
    elements = len(
        arrays.parse(spec, source.choices.get("frequency"), tuned=_ANY_FREQUENCY)
    )
    recording = source.open(elements)
    return recording, array_for(source, spec, recording)
