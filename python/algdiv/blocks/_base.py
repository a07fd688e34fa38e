# SPDX-License-Identifier: GPL-3.0-or-later
"""What every Python block needs to be safe in a flowgraph."""

from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

from ..algdiv_python import _use_count, kernel


class KeptAlive:
    """Keeps a Python block alive for as long as a flowgraph holds it.

    GNU Radio holds only the C++ half, and crashes if the Python half is collected.
    List this before the `gr` base class.
    """

    gateway: Any

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        _kept.difference_update([block for block in list(_kept) if not block._held()])
        super().__init__(*args, **kwargs)
        self._idle_count = _use_count(self.gateway)

    def _held(self) -> bool:
        return bool(_use_count(self.gateway) > self._idle_count)

    def to_basic_block(self) -> Any:
        _kept.add(self)
        return self.gateway.to_basic_block()


_kept: set[KeptAlive] = set()


class MessageSink(KeptAlive, gr.basic_block):
    """A block without streams that passes each message on `port` to `handler`.

    A message that makes the handler raise is logged and skipped. The block outlasts
    its senders and handles what still waits then, so the last messages are never lost.
    """

    def __init__(self, name: str, port: str, handler: Callable[[Any], None]) -> None:
        super().__init__(name=name, in_sig=None, out_sig=None)
        self._port = pmt.intern(port)
        self._handler = handler
        self._log = gr.logger(name)
        self.message_port_register_in(self._port)
        self.set_msg_handler(self._port, self._receive)
        self._input = kernel.draining_input(self.gateway)

    def _receive(self, message: Any) -> None:
        try:
            self._handler(message)
        except Exception as error:
            self._log.warn(f"skipped a message on port '{self._port}': {error}")

    def stop(self) -> bool:
        self._input.stop()
        block = self.gateway.to_basic_block()
        while not block.empty_p(self._port):
            self._receive(block.delete_head_nowait(self._port))
        return True
