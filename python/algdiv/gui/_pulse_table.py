# SPDX-License-Identifier: GPL-3.0-or-later
"""Pulse PDUs as the rows of a Qt table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pmt
from PyQt5.QtCore import QAbstractTableModel, QModelIndex, Qt
from PyQt5.QtGui import QColor
from PyQt5.QtWidgets import QAbstractItemView, QHeaderView, QTableView

from . import _style
from ._bearings import Scale
from ._fields import Fields
from ._style import fixed, scaled

HEADINGS = (
    "Label",
    "Time",
    "Conf.",
    "SNR",
    "Length",
    "Offset",
    "Chirp rate",
    "ψ",
    "Bearing",
)
_LABEL = HEADINGS.index("Label")
_LABEL_COLOURS = {
    "tone": _style.BLUE,
    "chirp": _style.ORANGE,
    "multi_tone": _style.GREEN,
    "noise_like": _style.PURPLE,
}
_SHEET = f"""
QTableView {{ background: {_style.PAPER}; alternate-background-color: {_style.WASH};
              color: {_style.INK}; border: 1px solid {_style.RULE};
              selection-background-color: #d3e8f5; selection-color: {_style.INK}; }}
QHeaderView::section {{ background: {_style.PAPER}; color: {_style.FAINT}; padding: 3px;
                        border: 0; border-bottom: 1px solid {_style.RULE}; }}
"""


@dataclass(eq=False)
class Pulse:
    cells: tuple[str, ...]
    mu: float
    sample_count: int
    pdu: Any  # None once the samples have been let go

    @classmethod
    def from_pdu(cls, pdu: Any, scale: Scale) -> "Pulse":
        if not (pmt.is_pdu(pdu) and pmt.is_c32vector(pmt.cdr(pdu))):
            raise ValueError("expected a PDU of complex samples")
        fields = Fields(pdu)
        count = pmt.length(pmt.cdr(pdu))
        return cls(_cells(fields, scale), fields.number("mu"), count, pdu)

    @property
    def label(self) -> str:
        return self.cells[_LABEL]

    @property
    def time(self) -> str:
        return self.cells[HEADINGS.index("Time")]


def _cells(fields: Fields, scale: Scale) -> tuple[str, ...]:
    number = fields.number
    label = fields.text("label")
    sweeps = label in ("chirp", "")
    azimuth = number("azimuth_deg")
    if number("sample_rate") == 1:  # the rate is unknown, so seconds and hertz are too
        time = fixed(number("time_s"), 0)
        length = fixed(number("duration_s"), 0)
        offset = fixed(number("offset_hz"), 4)
        rate = "μ " + fixed(number("mu"), 3) if fields.has("mu") else ""
    else:
        time = fixed(number("time_s") % 86400, 3, " s")
        length = scaled(number("duration_s"), "s")
        offset = scaled(number("offset_hz"), "Hz")
        rate = scaled(number("chirp_rate_hz_s"), "Hz/s")
    return (
        label,
        time,
        fixed(100 * number("confidence"), 0, "%"),
        fixed(number("snr_db"), 1, " dB"),
        ("≥ " if number("cut_short") == 1 else "") + length,
        offset,
        rate if sweeps else "",
        fixed(number("psi"), 2),
        scale.text(azimuth) if math.isfinite(azimuth) else "",
    )


def _alignment(column: int) -> int:
    return int(Qt.AlignVCenter | (Qt.AlignLeft if column == _LABEL else Qt.AlignRight))


class _Model(QAbstractTableModel):
    pulses: Sequence[Pulse] = ()

    def rowCount(self, _parent: QModelIndex | None = None) -> int:
        return len(self.pulses)

    def columnCount(self, _parent: QModelIndex | None = None) -> int:
        return len(HEADINGS)

    def headerData(self, column: int, _side: int, role: int = Qt.DisplayRole) -> Any:
        if role == Qt.DisplayRole and column < len(HEADINGS):
            return HEADINGS[column]
        return _alignment(column) if role == Qt.TextAlignmentRole else None

    def data(self, index: QModelIndex, role: int = Qt.DisplayRole) -> Any:
        if role == Qt.DisplayRole:
            return self.pulses[index.row()].cells[index.column()]
        if role == Qt.ForegroundRole and index.column() == _LABEL:
            return QColor(_LABEL_COLOURS.get(self.pulses[index.row()].label, _style.INK))
        return _alignment(index.column()) if role == Qt.TextAlignmentRole else None


class PulseTable(QTableView):
    """A column appears once some pulse has a value for it, and never narrows."""

    def __init__(self) -> None:
        super().__init__()
        self._model = _Model(self)
        self.setModel(self._model)
        self.setStyleSheet(_SHEET)
        self.setMinimumSize(300, 160)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setAlternatingRowColors(True)
        self.setSelectionBehavior(QAbstractItemView.SelectRows)
        self.setSelectionMode(QAbstractItemView.SingleSelection)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.Fixed)
        self._widths = [0] * len(HEADINGS)

    def show_pulses(self, pulses: Sequence[Pulse]) -> None:
        self._model.beginResetModel()
        self._model.pulses = pulses
        self._model.endResetModel()
        width_of = self.fontMetrics().horizontalAdvance
        for column, heading in enumerate(HEADINGS):
            if longest := max((p.cells[column] for p in pulses), key=len, default=""):
                width = max(width_of(longest), width_of(heading)) + 14
                self._widths[column] = max(self._widths[column], width)
        self._fit_columns()

    def selected(self) -> Pulse | None:
        rows = self.selectionModel().selectedRows()
        return self._model.pulses[rows[0].row()] if rows else None

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        self._fit_columns()

    def _fit_columns(self) -> None:
        widths = self._widths if any(self._widths) else [1] * len(HEADINGS)
        spare = max(self.viewport().width() - sum(widths), 0) // sum(map(bool, widths))
        for column, width in enumerate(widths):
            self.setColumnHidden(column, not width)
            self.setColumnWidth(column, width + spare)
