# SPDX-License-Identifier: GPL-3.0-or-later
"""Bearings on a half-wave line in numpy, vectorised across estimates."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def _adjoint(a: np.ndarray) -> np.ndarray:
    return a.conj().swapaxes(-1, -2)


class Music:
    """eigh, a scan of a precomputed table, and the highest peaks."""

    def __init__(self, elements: int, sources: int, points: int = 1024) -> None:
        self._sources = sources
        self._azimuths = np.linspace(-90, 90, points)
        phases = np.outer(np.arange(elements), np.sin(np.radians(self._azimuths)))
        self._table = np.exp(1j * np.pi * phases).astype(np.complex64)

    def __call__(self, covariances: np.ndarray) -> np.ndarray:
        signal = _adjoint(np.linalg.eigh(covariances)[1][..., -self._sources :])
        beams = signal.reshape(-1, len(self._table)).astype(np.complex64) @ self._table
        power = (beams.real**2 + beams.imag**2).reshape(*signal.shape[:2], -1).sum(axis=1)
        inner = power[:, 1:-1]
        peaks = inner * ((inner > power[:, :-2]) & (inner >= power[:, 2:]))
        highest = []
        for _ in range(self._sources):
            highest.append(peaks.argmax(axis=1))
            peaks[np.arange(len(peaks)), highest[-1]] = 0
        return np.sort(self._azimuths[np.transpose(highest) + 1])


class SmoothedFit:
    """Forward-backward smoothing, MUSIC's peaks, then Gauss-Newton steps.

    Its grid is as coarse as ours, and it takes no more steps than it needs to agree.
    """

    def __init__(self, elements: int, sources: int, steps: int = 2) -> None:
        self._rows, self._steps = elements // 2 + 1, steps
        self._music = Music(self._rows, sources, 8 * elements)
        self._phases = 1j * np.pi * np.arange(elements)[:, None]

    def __call__(self, x: np.ndarray) -> np.ndarray:
        shifts = sliding_window_view(x, self._rows, axis=1)
        forward = shifts.swapaxes(1, 2) @ shifts.conj()
        smoothed = forward + forward[:, ::-1, ::-1].conj()
        sines, y = np.sin(np.radians(self._music(smoothed))), x[..., None]
        for _ in range(self._steps):
            a = np.exp(self._phases * sines[:, None, :])
            inverse = np.linalg.solve(_adjoint(a) @ a, _adjoint(a))
            amplitudes = inverse @ y
            slopes = self._phases * a * amplitudes.swapaxes(1, 2)
            slopes -= a @ (inverse @ slopes)
            curvature, gradient = _adjoint(slopes) @ slopes, _adjoint(slopes) @ y
            sines += np.linalg.solve(curvature.real, gradient.real)[..., 0]
        return np.degrees(np.arcsin(np.clip(sines, -1, 1)))
