# SPDX-License-Identifier: GPL-3.0-or-later
"""Saves calibrations from a flowgraph."""

from typing import Any

from .._files import PathLike, check_writable
from ..calibration import Calibration
from ..messages import to_dict
from ._base import MessageSink


class calibration_sink(MessageSink):
    """Saves each calibration that an `array_calibrator` sends to its port `in`.

    The file always holds the latest, whole. One that was there before the block was made
    is replaced only with `overwrite`.
    """

    def __init__(
        self, path: PathLike = "calibration.json", overwrite: bool = False
    ) -> None:
        check_writable(path, overwrite)
        self._path, self._overwrite = path, overwrite
        super().__init__("calibration_sink", "in", self._save)

    def _save(self, message: Any) -> None:
        status = to_dict(message)
        if status.get("state", "calibrated") != "calibrated":
            return
        if not status.keys() >= {"delay_samples", "gain_db", "phase_deg"}:
            raise ValueError("expected a calibration: delay_samples, gain_db, phase_deg")
        Calibration.from_dict(status).save(self._path, self._overwrite)
        self._overwrite = True
