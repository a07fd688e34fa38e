#!python
"""Runs the system's program of this name with this environment's Python and blocks."""

import os
import sys
from pathlib import Path

launcher = Path(__file__).absolute()
blocks = launcher.parents[1] / "share/gnuradio/grc/blocks"
others = os.environ.get("GRC_BLOCKS_PATH", "")
os.environ["GRC_BLOCKS_PATH"] = f"{blocks}{os.pathsep}{others}".rstrip(os.pathsep)
os.execv(sys.executable, [sys.executable, f"/usr/bin/{launcher.name}", *sys.argv[1:]])
