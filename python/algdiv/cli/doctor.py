# SPDX-License-Identifier: GPL-3.0-or-later
"""`algdiv doctor`. It must run when nothing else does, so it imports little."""

import dataclasses
import json

import click

from ._health import findings


@click.command("doctor")
@click.option("--json", "as_json", is_flag=True, help="Write one JSON object per check.")
def command(as_json: bool) -> None:
    """Check the installation, and say how to mend it. No device is looked for."""
    failed = []
    for finding in findings():
        if as_json:
            click.echo(json.dumps({"ok": finding.ok, **dataclasses.asdict(finding)}))
        else:
            mark, colour = ("ok", "green") if finding.ok else ("FAIL", "red")
            mark = click.style(mark.ljust(4), colour)
            click.echo(f"{mark}  {finding.check:<16}{finding.detail}")
            if finding.remedy:
                click.echo(f"{'':<22}To mend it: {finding.remedy}")
        if not finding.ok:
            failed.append(finding.check)
    if failed:
        raise RuntimeError(f"these checks failed: {', '.join(failed)}")
