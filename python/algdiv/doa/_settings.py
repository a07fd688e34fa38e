# SPDX-License-Identifier: GPL-3.0-or-later
"""Users' arguments as the kernel's options, for the functions and the block alike."""

import importlib
import os
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._checks import in_range, one_of, whole_number
from .._matrices import hermitian
from ..algdiv_python import kernel

METHODS = ("auto", "music", "root_music", "bartlett", "capon", "cyclic")

AngleRange = Sequence[float] | np.ndarray | None
SourceCount = int | str | None


class AmbiguityWarning(UserWarning):
    """The array's spacing lets two directions in the searched range look alike."""


def warn_of_ambiguity(stacklevel: int) -> None:
    warnings.warn(
        "the array's spacing makes bearings ambiguous: bring its elements within half a "
        "wavelength of each other, or limit the azimuth range",
        AmbiguityWarning,
        stacklevel + 1,
    )


def _range(name: str, value: AngleRange) -> tuple[float, float] | None:
    if value is None:
        return None
    if np.shape(value) != (2,):
        raise ValueError(f"{name} must be (first, last) in degrees, not {value!r}")
    return in_range(name, value[0], -360, 360), in_range(name, value[1], -360, 360)


def _source_count(value: SourceCount) -> int:
    if value is None or value == "auto":
        return 0
    if not isinstance(value, int | float | np.number) or not 0 <= value < 2**31:
        raise ValueError(
            "num_sources must be from 1 to one less than the array's elements, or None "
            f"to count the sources, not {value!r}"
        )
    return whole_number("num_sources", float(value), 0, 2**31)


def whitening_of(noise: Any) -> np.ndarray | None:
    """The whitening matrix of a noise model, of a saved one, or of a noise covariance."""
    if isinstance(noise, str | os.PathLike):
        models = importlib.import_module("..noise", __package__)
        noise = models.load(noise) if noise else None
    if noise is None:
        return None
    if hasattr(noise, "whitening_matrix"):
        return np.asarray(noise.whitening_matrix, complex)
    try:
        return np.linalg.inv(np.linalg.cholesky(hermitian("noise", noise))).astype(
            complex
        )
    except np.linalg.LinAlgError:
        raise ValueError(
            "noise is no covariance that can be inverted: it is not positive definite"
        ) from None


class Settings(NamedTuple):
    """What `estimate` documents."""

    num_sources: SourceCount = None
    method: str = "auto"
    azimuth_range: AngleRange = None
    search_elevation: bool = False
    elevation_deg: float = 0.0
    elevation_range: AngleRange = None
    max_sources: int = 8
    false_alarm: float = 1e-3
    whitening: bytes = b""  # complex128, column-major

    def with_noise(self, noise: Any) -> "Settings":
        matrix = whitening_of(noise)
        if matrix is None:
            return self._replace(whitening=b"")
        # Powers come from the fitted amplitudes, so the matrix's scale is free.
        return self._replace(whitening=(matrix / np.abs(matrix).max()).tobytes("F"))

    def hashable(self) -> "Settings":
        return self._replace(
            num_sources=_source_count(self.num_sources),
            azimuth_range=_range("azimuth_range", self.azimuth_range),
            elevation_range=_range("elevation_range", self.elevation_range),
        )

    def options(self) -> Any:
        """The kernel's options. It checks those that depend on the array."""
        return kernel.bearing_options(
            _source_count(self.num_sources),
            whole_number("max_sources", self.max_sources, 1, 64),
            in_range("false_alarm", self.false_alarm, 1e-30, 0.5),
            one_of("method", str(self.method).lower().replace("-", "_"), METHODS),
            _range("azimuth_range", self.azimuth_range),
            bool(self.search_elevation),
            in_range("elevation_deg", self.elevation_deg, -89, 89),
            _range("elevation_range", self.elevation_range),
            np.frombuffer(self.whitening, complex).tolist(),
        )
