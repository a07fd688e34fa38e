# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel h from y = h·pilot + noise. Inside, each row is one user's estimate."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _matrices
from .._checks import MAX_CHANNELS, in_range, one_of, whole_number

METHODS = ("shrinkage", "eigenvector", "least_squares", "mmse")

_BEAM_GRID = 2  # beams per DFT bin, so that a path between two bins loses little
_TEMPERATURE = 2.0  # in noise powers: how much more risk makes a rule count 1/e as much


class Estimator:
    """`estimate`, set up once for many pilots on `antennas` antennas."""

    def __init__(
        self,
        antennas: int,
        method: str = "shrinkage",
        pilot: ArrayLike = 1.0,
        noise_power: float | None = None,
        covariance: ArrayLike | None = None,
    ) -> None:
        antennas = whole_number("the number of antennas", antennas, 2, MAX_CHANNELS)
        self.method = one_of("method", method, METHODS)
        self.pilot = _matrices.finite("pilot", np.atleast_1d(pilot), (1,))
        if not self.pilot.any():
            raise ValueError("pilot must have a symbol that is not zero")
        if noise_power is not None:
            noise_power = in_range("noise_power", noise_power, 0, 1e100)
        self.noise_power = noise_power
        if covariance is not None:
            self._modes = _modes(covariance, antennas)
        elif method == "mmse":
            raise ValueError("method 'mmse' needs covariance, the channel's E[hhᴴ]")

    def __call__(self, y: np.ndarray) -> np.ndarray:
        """(count, antennas) from the finite samples (count, antennas, len(pilot))."""
        energy = np.vdot(self.pilot, self.pilot).real
        h = (y * self.pilot.conj().astype(complex)).sum(axis=2) / energy
        if self.method == "least_squares":
            return h
        if self.method == "eigenvector":
            return _strongest_beam(h)
        if self.noise_power is not None:
            noise = np.full((len(h), 1), self.noise_power / energy)
        elif len(self.pilot) > 1:
            residual = abs(y - h[..., None] * self.pilot) ** 2
            noise = residual.sum(axis=2).mean(axis=1, keepdims=True)
            noise /= (len(self.pilot) - 1) * energy
        else:
            noise = _quietest_beams(h)
        power = np.mean(abs(h) ** 2, axis=1, keepdims=True)
        noise = np.maximum(noise, 1e-14 * power + 1e-300)
        if self.method == "shrinkage":
            return _shrink(h, noise)
        values, vectors = self._modes
        return (h @ vectors.conj() * values / (values + noise)) @ vectors.T


def estimate(
    y: ArrayLike,
    method: str = "shrinkage",
    pilot: ArrayLike = 1.0,
    noise_power: float | None = None,
    covariance: ArrayLike | None = None,
) -> np.ndarray:
    """The channel, (M,), from one received pilot (M,) or from several (M, pilots).

    "shrinkage" scales each beam by the share of its power that is not noise.
    "eigenvector" is the paper's: the cyclic average's dominant eigenvector, scaled to
    fit. "least_squares" divides by the pilot. "mmse" needs the channel's `covariance`.

    `pilot` is the symbol sent, amplitude included, or one per column. `noise_power` is
    per sample of `y`. If it is None, it is measured: from the scatter among several
    pilots, or else from the quietest beams, which overrates it in rich scattering.
    """
    y = _matrices.snapshots("y", y)
    symbols = np.full(y.shape[1], pilot) if np.ndim(pilot) == 0 else np.asarray(pilot)
    if symbols.shape != y.shape[1:]:
        raise ValueError(
            f"pilot must be one symbol, or one for each of y's {y.shape[1]} columns; "
            f"its shape is {symbols.shape}"
        )
    return Estimator(len(y), method, symbols, noise_power, covariance)(y[None])[0]


def _modes(covariance: ArrayLike, antennas: int) -> tuple[np.ndarray, np.ndarray]:
    values, vectors = np.linalg.eigh(
        _matrices.hermitian("covariance", covariance, antennas)
    )
    if values[0] < -1e-5 * abs(values).max():
        raise ValueError("covariance must not have a negative eigenvalue")
    return np.maximum(values, 0), vectors


def _strongest_beam(h: np.ndarray) -> np.ndarray:
    """The cyclic average is circulant, so its eigenvectors are the DFT beams."""
    beams = np.fft.fft(h)
    strongest = abs(beams).argmax(axis=1)[:, None] == np.arange(h.shape[1])
    return np.fft.ifft(beams * strongest)


def _neighbourhood_mean(power: np.ndarray, width: int, stride: int = 1) -> np.ndarray:
    shifts = stride * (np.arange(width) - width // 2)
    return np.sum([np.roll(power, shift, axis=1) for shift in shifts], axis=0) / width


def _quietest_beams(h: np.ndarray) -> np.ndarray:
    """A low guess at the noise: the least power in any eighth of the tapered beams."""
    antennas = h.shape[1]
    taper = np.hanning(antennas + 2)[1:-1]
    power = abs(np.fft.fft(h * taper)) ** 2 / np.sum(taper**2)
    width = min(max(antennas // 8, 1), 16)
    return _neighbourhood_mean(power, width).min(axis=1, keepdims=True)


def _shrink(h: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Each beam times 1 − c·noise/power, or 0 if that is negative.

    The power is averaged over 1 to all neighbouring beams, and c is 1 or more. These
    rules are blended by Stein's unbiased estimate of each one's error.
    """
    antennas = h.shape[1]
    beams = np.fft.fft(h, _BEAM_GRID * antennas)
    power = abs(beams) ** 2 / (antennas * noise)
    means = {
        w: _neighbourhood_mean(power, w, _BEAM_GRID) for w in (1, 3, 7) if w < antennas
    }
    means[antennas] = np.broadcast_to(power.mean(axis=1, keepdims=True), power.shape)
    gains, risks = [], []
    for width, mean in means.items():
        for threshold in (1, 1 + 2 / np.sqrt(width)):
            loss = threshold / np.maximum(mean, threshold)
            slope = (loss < 1) * loss**2 / (threshold * width)
            risk = loss**2 * power + 2 * (1 - loss + power * slope)
            gains.append(1 - loss)
            risks.append(risk.sum(axis=1, keepdims=True) / _BEAM_GRID)
    weights = np.exp((np.min(risks, axis=0) - risks) / _TEMPERATURE)
    gain = (weights * gains).sum(axis=0) / weights.sum(axis=0)
    return np.fft.ifft(beams * gain)[:, :antennas]
