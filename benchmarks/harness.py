# SPDX-License-Identifier: GPL-3.0-or-later
"""Timing, and the rows that benchmarks report."""

import resource
import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """One measured figure.

    `reach` and `aim` are upper limits on `value`, or lower ones if `higher_is_better`.
    """

    work: str
    baseline: str
    value: float
    unit: str
    higher_is_better: bool
    reach: float | None = None
    aim: float | None = None

    def meets(self, limit: float) -> bool:
        return self.value >= limit if self.higher_is_better else self.value <= limit


def time_ratio(
    work: str,
    baseline: str,
    times: tuple[float, float],
    reach: float | None = None,
    aim: float | None = None,
) -> Row:
    """Our time as a multiple of the baseline's. `times` is (ours, the baseline's)."""
    return Row(work, baseline, times[0] / times[1], "× its time", False, reach, aim)


def speed_up(
    work: str,
    baseline: str,
    times: tuple[float, float],
    reach: float | None = None,
    aim: float | None = None,
) -> Row:
    """How many times faster we are. `times` is (ours, the baseline's)."""
    return Row(work, baseline, times[1] / times[0], "× faster", True, reach, aim)


def cpu_seconds(job: Callable[[], object]) -> float:
    """The CPU time that `job` takes, in all threads and child processes."""

    def now() -> float:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    start = now()
    job()
    return now() - start


def race(
    ours: Callable[[], object], baseline: Callable[[], object], rounds: int = 5
) -> tuple[float, float]:
    """The median CPU time of each job, run in turn so that both meet the same load."""
    times = [(cpu_seconds(ours), cpu_seconds(baseline)) for _ in range(rounds)]
    our_times, baseline_times = zip(*times, strict=True)
    return sorted(our_times)[rounds // 2], sorted(baseline_times)[rounds // 2]


def check(condition: object, what: str) -> None:
    """Stops the benchmark if an answer that it timed is wrong."""
    if not condition:
        raise RuntimeError(f"a timed answer is wrong: {what}")
