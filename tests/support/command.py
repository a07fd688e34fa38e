"""Runs the `algdiv` command as a user does."""

import json
import subprocess


def algdiv(*args, **options):
    """The finished process, with its output as text."""
    options.setdefault("text", True)
    return subprocess.run(
        ["algdiv", *map(str, args)], capture_output=True, timeout=100, **options
    )


def algdiv_json(*args, **options):
    """The records of a successful run with --json."""
    done = algdiv(*args, "--json", **options)
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def algdiv_error(*args, **options):
    """The last line of a run that must fail without a traceback."""
    done = algdiv(*args, **options)
    assert done.returncode > 0
    assert "Traceback" not in done.stderr, done.stderr
    return done.stderr.splitlines()[-1]
