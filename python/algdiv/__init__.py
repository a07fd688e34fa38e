# SPDX-License-Identifier: GPL-3.0-or-later
"""Algebraic diversity for GNU Radio: bearings, pulses and noise from one observation.

The blocks are attributes of this package. The numpy interface is in its modules:
`arrays`, `doa`, `groups`, `noise`, `pulses` and others.

Everything loads on first use. The command therefore starts quickly, only a display
loads Qt, and `algdiv doctor` still runs when the compiled part does not load.
"""

import importlib
import os
from types import ModuleType
from typing import Any

_INTERNAL = {"algdiv_python", "blocks", "cli", "gui"}


def _load(module: str) -> ModuleType:
    return importlib.import_module(f".{module}", __name__)


def _public_modules(folder: str = "") -> list[str]:
    entries = os.listdir(os.path.join(__path__[0], folder))
    return [entry.split(".")[0] for entry in entries if not entry.startswith("_")]


def __getattr__(name: str) -> Any:
    # A Python block or a display lives in the module of its own name.
    for folder in ("blocks", "gui"):
        if name in _public_modules(folder):
            return getattr(_load(f"{folder}.{name}"), name)
    if name in _public_modules():
        return _load(name)
    if name == "__version__":
        return _load("algdiv_python").__version__
    if name == "__all__":  # without the displays, which need Qt
        return sorted({*__dir__()} - {*_public_modules("gui")})
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    folders = ("", "blocks", "gui")
    return sorted({n for f in folders for n in _public_modules(f)} - _INTERNAL)
