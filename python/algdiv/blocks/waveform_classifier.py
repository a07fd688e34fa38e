# SPDX-License-Identifier: GPL-3.0-or-later
"""Each pulse's class."""

from .._checks import one_of
from ..algdiv_python import _waveform_classifier
from ._options import Range, hertz, length, rates, thread_count

_METHODS = ("auto", "paper")
_SEARCHES = ("auto", "exhaustive")


class waveform_classifier(_waveform_classifier):
    """Labels each vector of `samples`, or pulse PDU: tone, chirp, multi_tone, noise_like.

    The stream outputs, both optional, are the label's place in that list and the
    confidence. Both message ports are `pulses`. The other arguments are those of
    `pulses.classify`.
    """

    def __init__(
        self,
        samples: int = 256,
        method: str = "auto",
        search: str = "auto",
        mu_range: Range = (-1.5, 1.5),
        sample_rate: float = 0,
        threads: int = 1,
        drop_when_full: bool = False,
    ) -> None:
        super().__init__(
            length(samples),
            one_of("method", method, _METHODS),
            one_of("search", search, _SEARCHES),
            rates(mu_range),
            hertz(sample_rate),
            thread_count(threads),
            bool(drop_when_full),
        )

    def set_method(self, method: str) -> None:
        super().set_method(one_of("method", method, _METHODS))

    def set_search(self, search: str) -> None:
        super().set_search(one_of("search", search, _SEARCHES))

    def set_mu_range(self, mu_range: Range) -> None:
        super().set_mu_range(rates(mu_range))

    def set_sample_rate(self, sample_rate: float) -> None:
        super().set_sample_rate(hertz(sample_rate))
