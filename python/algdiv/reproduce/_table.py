# SPDX-License-Identifier: GPL-3.0-or-later
"""Findings as records for JSON and CSV, and as text."""

import math
from collections.abc import Iterable
from typing import Any

from ._findings import Claim, Finding

HEADINGS = ("Quantity", "Paper", "Its method", "Our default", "Verdict")


def record(finding: Finding) -> dict[str, Any]:
    claim = finding.paper
    return {
        "quantity": finding.quantity,
        "paper": claim and claim.value,
        "relation": claim and claim.relation,
        "tolerance": claim and claim.tolerance,
        "paper_method": finding.paper_method,
        "default": finding.default,
        "verdict": finding.verdict,
    }


def cells(finding: Finding) -> tuple[str, ...]:
    """The texts under HEADINGS."""
    values = _number(finding.paper_method), _number(finding.default)
    return finding.quantity, _claim(finding.paper), *values, finding.verdict


def markdown(title: str, findings: Iterable[Finding]) -> str:
    rows = HEADINGS, ("---", "--:", "--:", "--:", "---"), *map(cells, findings)
    return f"### {title}\n\n" + "".join(f"| {' | '.join(row)} |\n" for row in rows)


def _claim(claim: Claim | None) -> str:
    if claim is None:
        return ""
    return {"about": "", "at least": "≥ ", "at most": "≤ "}[
        claim.relation
    ] + f"{claim.value:g}"


def _number(value: float | None) -> str:
    if value is None:
        return ""
    if math.isinf(value):
        return "never"
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.3g}"
