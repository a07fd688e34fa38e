# SPDX-License-Identifier: GPL-3.0-or-later
"""A sink that keeps messages for a test or a script to read."""

from typing import Any

from ..messages import to_dict
from ._base import MessageSink


class message_collector(MessageSink):
    """Keeps every message that arrives on its port `in`, for tests and scripts."""

    def __init__(self) -> None:
        self.messages: list[Any] = []
        super().__init__("message_collector", "in", self.messages.append)

    def records(self) -> list[dict[str, Any]]:
        """The messages so far, each as `to_dict` gives it."""
        return [to_dict(message) for message in self.messages]
