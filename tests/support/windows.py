"""Runs Qt without a screen, and reads the displays as a user would."""

import functools
import time

import pmt
from gnuradio import gr, pdu
from PyQt5 import QtWidgets


@functools.cache
def application():
    return QtWidgets.QApplication.instance() or QtWidgets.QApplication(["tests"])


def wait_for(condition, timeout_s=30):
    """Lets the windows run until `condition()` is true, and returns its value."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "the awaited result never came"
        application().processEvents()
        time.sleep(0.03)
    return value


def post(block, port, buffer, messages):
    """Runs `block` until the message `buffer` in it has handled `messages`."""
    top = gr.top_block()
    idle_sender = pdu.pdu_remove(pmt.PMT_NIL)
    top.msg_connect(idle_sender, "pdus", block, port)
    top.start()
    receiver = buffer.to_basic_block()
    for message in messages:
        receiver._post(pmt.intern("in"), message)
    while not receiver.empty_p(pmt.intern("in")):
        time.sleep(0.001)
    top.stop()
    top.wait()


def deliver(display, port, messages):
    post(display, port, display._buffer, messages)
    display.refresh()


def text_of(display, name):
    """The panel's "title", "status" or "caption"."""
    return display.qwidget().findChild(QtWidgets.QLabel, name).text()


def needles(compass):
    """The azimuths on a compass, from -180 to 180, in rising order."""
    return sorted((b.azimuth_deg + 180) % 360 - 180 for b in compass._scene.bearings)


def table_of(display):
    """A pulse display's rows, newest first, each by its headings."""
    model = display.qwidget().findChild(QtWidgets.QTableView).model()
    columns = range(model.columnCount())
    return [
        {model.headerData(c, 1): model.index(row, c).data() for c in columns}
        for row in range(model.rowCount())
    ]
