"""`algdiv doctor` on a sound installation, and on copies broken as users' get broken."""

import json
import os
import re
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import click
import pytest
from gnuradio import algdiv

BLOCKS = Path(__file__).resolve().parents[1] / "grc"


def doctor(python=sys.executable, **environment):
    code = "from gnuradio.algdiv.cli import main; main()"
    done = subprocess.run(
        [python, "-c", code, "doctor", "--json"],
        env=os.environ | {k: str(v) for k, v in environment.items()},
        capture_output=True,
        text=True,
    )
    checks = {r["check"]: r for r in map(json.loads, done.stdout.splitlines())}
    assert checks, done.stderr
    assert (done.returncode == 0) == all(check["ok"] for check in checks.values())
    return checks


@pytest.fixture
def copy(tmp_path):
    shutil.copytree(algdiv.__path__[0], tmp_path / "gnuradio" / "algdiv")
    return tmp_path


def test_a_sound_installation_passes():
    checks = doctor(GR_CONF_GRC_GLOBAL_BLOCKS_PATH="/nowhere")
    assert [name for name, check in checks.items() if not check["ok"]] == []
    assert {"Python", "pybind11 ABI", "GRC's blocks"} <= set(checks)


def test_blocks_off_the_path_get_the_line_that_mends_it():
    checks = doctor(GRC_BLOCKS_PATH="", GR_CONF_GRC_GLOBAL_BLOCKS_PATH="/nowhere")
    assert f"export GRC_BLOCKS_PATH={BLOCKS}:" in checks["GRC's blocks"]["remedy"]


def test_another_pybind11_is_named(copy):
    (module,) = copy.rglob("algdiv_python*.so")
    tag = rb"__pybind11_internals_v\d"
    module.write_bytes(re.sub(tag, b"__pybind11_internals_v0", module.read_bytes()))
    checks = doctor(PYTHONPATH=copy)
    assert "pybind11-dev" in checks["pybind11 ABI"]["remedy"]
    assert "unknown base type" in checks["Module"]["detail"]


def test_a_venv_without_gnu_radio_is_named(copy):
    venv.create(copy / "venv")
    shutil.copytree(Path(click.__file__).parent, copy / "click")
    checks = doctor(copy / "venv/bin/python", PYTHONPATH=copy)
    assert "--system-site-packages" in checks["Python"]["remedy"]
