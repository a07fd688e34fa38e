# SPDX-License-Identifier: GPL-3.0-or-later
"""What the paper claims, what was measured, and the verdict that follows."""

from dataclasses import dataclass

HIGHER, LOWER = 1, -1

DB = 0.5  # the tolerance on a level in dB
_SHARE = 0.1  # the usual tolerance, as a share of the paper's value


@dataclass(frozen=True)
class Claim:
    """A quantity is "about" `value` within `tolerance`, or is "at least" or "at most" it.

    `better` is 1 if more than the paper's value would be better, −1 if less, else 0.
    """

    relation: str
    value: float
    tolerance: float = 0.0
    better: int = 0

    def holds(self, measured: float) -> bool:
        excess = measured - self.value
        miss = {"about": abs(excess), "at least": -excess, "at most": excess}[
            self.relation
        ]
        return bool(miss <= self.tolerance)

    def is_beaten(self, measured: float) -> bool:
        return bool(self.better * (measured - self.value) > self.tolerance)


def about(value: float, better: int = 0, within: float | None = None) -> Claim:
    return Claim(
        "about", value, _SHARE * abs(value) if within is None else within, better
    )


def exactly(value: float, better: int = 0) -> Claim:
    return Claim("about", value, 1e-9, better)


def at_least(value: float) -> Claim:
    return Claim("at least", value)


def at_most(value: float) -> Claim:
    return Claim("at most", value)


@dataclass(frozen=True)
class Finding:
    """One quantity: in the `paper`, by the `paper_method`, and by our `default`.

    `paper` is None where the paper gives no value, `paper_method` where it defines no
    method, and `default` where we have no other.
    """

    quantity: str
    paper: Claim | None
    paper_method: float | None
    default: float | None = None

    @property
    def verdict(self) -> str:
        """One of "reproduces", "better", "default only", "differs" and "no claim"."""
        claim, literal, ours = self.paper, self.paper_method, self.default
        if claim is None:
            return "no claim"
        if literal is not None and claim.holds(literal):
            return "reproduces"
        if literal is not None and claim.is_beaten(literal):
            return "better"
        if ours is not None and (claim.holds(ours) or claim.is_beaten(ours)):
            return "default only"
        return "differs"
