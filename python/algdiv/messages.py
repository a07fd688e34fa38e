# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks' messages as plain Python values."""

from typing import Any

import numpy as np
import pmt

from .algdiv_python import kernel


def _plain(value: Any) -> Any:
    converted = pmt.to_python(value)
    return converted.tolist() if isinstance(converted, np.ndarray) else converted


def to_dict(message: Any) -> dict[str, Any]:
    """A dictionary message, or a PDU's dictionary, with lists for its vectors."""
    return kernel.plain_fields(message, _plain)


def samples_of(pdu: Any) -> np.ndarray:
    """A PDU's samples: (samples,), or (channels, samples) if it has several channels."""
    samples = np.asarray(pmt.to_python(pmt.cdr(pdu)), np.complex64)
    channels = int(to_dict(pdu).get("channels", 1))
    return samples.reshape(channels, -1) if channels > 1 else samples


def make_pdu(samples: np.ndarray, **fields: Any) -> Any:
    """A pulse PDU of (samples,) or (channels, samples) that carries `fields`."""
    samples = np.asarray(samples, np.complex64)
    if samples.ndim == 2:
        fields["channels"] = len(samples)
    return pmt.cons(pmt.to_pmt(fields), pmt.to_pmt(samples.ravel()))
