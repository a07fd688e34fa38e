# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings in, and reports and SigMF annotations out. See docs/formats.md."""

from ._annotations import Annotations
from ._layout import Capture, RecordingWarning
from ._recording import Recording, open

__all__ = ["Annotations", "Capture", "Recording", "RecordingWarning", "open"]
