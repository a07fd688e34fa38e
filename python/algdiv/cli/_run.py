# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a command's flowgraph: with progress, Ctrl-C, and a true exit status."""

import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any

from gnuradio import gr

from . import say

_POLL_S = 0.1
_QUIET_S = 1.0  # a run that is over by now shows no progress
_LOG_EVERY_S = 10.0  # between lines of progress, where they cannot replace each other
_STOP_PATIENCE_S = 3.0


class _Progress:
    """On a terminal one line that rewrites itself, elsewhere a line now and then."""

    def __init__(self, source: Any) -> None:
        self._source, self._shown = source, False
        self._in_place = sys.stderr.isatty()
        self._due = time.monotonic() + (_QUIET_S if self._in_place else _LOG_EVERY_S)

    def update(self) -> None:
        if time.monotonic() < self._due:
            return
        start, count = self._source.span
        done = self._source.position() - start
        text = f"{100 * done // count}% read" if count else f"{done:,} samples read"
        if self._in_place:
            # The cursor goes back, so that a record, which is longer, covers the text.
            print(f"\x1b[K{text}", end="\r", file=sys.stderr, flush=True)
            self._shown = True
        elif count:
            say(text)
            self._due += _LOG_EVERY_S

    def clear(self) -> None:
        if self._shown:
            print("\x1b[K", end="", file=sys.stderr, flush=True)


@contextlib.contextmanager
def _noting_signals(received: list[int]) -> Iterator[None]:
    """Inside, Ctrl-C and `kill` are noted instead of breaking into a call."""
    numbers = [signal.SIGINT, signal.SIGTERM]
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    before = {n: signal.getsignal(n) for n in numbers}
    before = {n: handler for n, handler in before.items() if handler != signal.SIG_IGN}
    for number in before:
        signal.signal(number, lambda caught, _: received.append(caught))
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _first_error(parts: tuple[Any, ...]) -> Exception | None:
    return next(filter(None, (getattr(part, "error", None) for part in parts)), None)


def _stop(top: gr.top_block, waiter: threading.Thread, signals: list[int]) -> None:
    if waiter.is_alive():
        top.stop()
    while waiter.is_alive() and not signals:
        waiter.join(_POLL_S)
    waiter.join(_STOP_PATIENCE_S)
    if waiter.is_alive():  # a block is writing to a pipe that nobody reads
        say("interrupted")
        os._exit(128 + signals[0])


def run(top: gr.top_block, source: Any, *watched: Any) -> None:
    """Runs `top`, which is fed by the recording_source `source`, to its end.

    Stops it early and raises, if the source or any of `watched` has an `error`, or on
    Ctrl-C. Either way the flowgraph has ended when this returns.
    """
    source.set_log_level("off")  # what it would log is raised or warned of here
    progress, signals = _Progress(source), list[int]()
    # top.wait() would start a thread of its own, and swallow Ctrl-C.
    waiter = threading.Thread(
        target=gr.top_block_wait_unlocked, args=[top._impl], daemon=True
    )
    with _noting_signals(signals):
        top.start()
        waiter.start()
        try:
            while waiter.is_alive() and not signals and not _first_error(watched):
                progress.update()
                waiter.join(_POLL_S)
        finally:
            _stop(top, waiter, signals)
            progress.clear()
    if signal.SIGTERM in signals:
        say("terminated")
        sys.exit(128 + signal.SIGTERM)
    if signals:
        raise KeyboardInterrupt
    if error := _first_error((source, *watched)):
        raise error
    source.recording._warn_if_cut()
