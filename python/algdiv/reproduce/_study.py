# SPDX-License-Identifier: GPL-3.0-or-later
"""What every experiment is given, and the small tools that they share."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .. import simulate

_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Study:
    rng: np.random.Generator
    quick: bool
    progress: Callable[[float], object] | None

    def trials(self, quick: int, full: int) -> int:
        return quick if self.quick else full

    def each(self, items: Collection[_Item]) -> Iterator[_Item]:
        """The items of the experiment's longest loop, with progress reported."""
        for done, item in enumerate(items, 1):
            yield item
            if self.progress:
                self.progress(done / len(items))

    def noise(self, *shape: int, snr_db: float = 0.0) -> np.ndarray:
        """White noise, `snr_db` below a power of 1."""
        power = 10 ** (-snr_db / 10)
        return simulate.white_noise(shape, power, seed=self.rng).astype(complex)

    def draw(self, covariance: np.ndarray, count: int) -> np.ndarray:
        """Gaussian snapshots, (M, count), that have this covariance."""
        return root(covariance) @ self.noise(len(covariance), count)


def root(covariance: np.ndarray) -> np.ndarray:
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(np.maximum(values, 0)) @ vectors.conj().T


def rms(values: ArrayLike) -> float:
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))


def log_slope(x: ArrayLike, y: ArrayLike) -> float:
    return float(np.polyfit(np.log(x), np.log(y), 1)[0])


def label(axes: Any, title: str, x: str, y: str, legend: bool = True) -> None:
    axes.set(xlabel=x, ylabel=y)
    axes.set_title(title, fontsize="medium")
    axes.grid(alpha=0.3)
    if legend:
        axes.legend(fontsize="small")
