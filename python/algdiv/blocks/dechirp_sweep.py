# SPDX-License-Identifier: GPL-3.0-or-later
"""Each pulse's chirp rate."""

from .._checks import one_of, whole_number
from ..algdiv_python import _dechirp_sweep
from ._options import Range, hertz, length, rates, thread_count

_METHODS = ("auto", "exhaustive", "paper")


class dechirp_sweep(_dechirp_sweep):
    """Finds the chirp rate, frequency and psi of each vector of `samples`, or pulse PDU.

    The stream outputs, all optional, are mu, the frequency, psi, then psi at `points`
    rates if that is not 0, then the dechirped vector if `dechirp` is set. Both message
    ports are `pulses`. The other arguments are those of `pulses.sweep`.
    """

    def __init__(
        self,
        samples: int = 256,
        mu_range: Range = (-1.5, 1.5),
        method: str = "auto",
        points: int = 0,
        dechirp: bool = False,
        sample_rate: float = 0,
        threads: int = 1,
        drop_when_full: bool = False,
    ) -> None:
        super().__init__(
            length(samples),
            rates(mu_range),
            one_of("method", method, _METHODS),
            whole_number("points", points, 0, 65536),
            bool(dechirp),
            hertz(sample_rate),
            thread_count(threads),
            bool(drop_when_full),
        )

    def set_mu_range(self, mu_range: Range) -> None:
        super().set_mu_range(rates(mu_range))

    def set_method(self, method: str) -> None:
        super().set_method(one_of("method", method, _METHODS))

    def set_sample_rate(self, sample_rate: float) -> None:
        super().set_sample_rate(hertz(sample_rate))
