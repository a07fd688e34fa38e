# SPDX-License-Identifier: GPL-3.0-or-later
"""A pyqtgraph plot in the displays' style."""

from PyQt5 import QtCore  # isort: skip  (first, so that pyqtgraph binds to PyQt5)
import pyqtgraph as pg

from . import _style

__all__ = ["Plot", "pg"]


class Plot(pg.PlotWidget):
    def __init__(self, x_label: str, y_label: str) -> None:
        super().__init__(background=_style.PAPER)
        self.setMinimumSize(260, 160)
        self.getPlotItem().setContentsMargins(0, 6, 8, 0)
        self.showGrid(x=True, y=True, alpha=0.12)
        for side, label in (("bottom", x_label), ("left", y_label)):
            axis = self.getAxis(side)
            axis.setPen(_style.FAINT)
            axis.setTextPen(_style.FAINT)
            axis.enableAutoSIPrefix(False)
            axis.setLabel(label)

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(420, 240)

    def add_curve(self, colour: str, name: str | None = None) -> pg.PlotDataItem:
        return self.plot(pen=colour, name=name, antialias=True, connect="finite")
