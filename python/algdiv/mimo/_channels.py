# SPDX-License-Identifier: GPL-3.0-or-later
"""Clustered channels, and the throughput that an estimate of them gives."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _matrices, arrays
from .._checks import MAX_CHANNELS, in_range, one_of, whole_number

_RAYS = 20
_SECTOR_DEG = 60


@dataclass(frozen=True)
class _Model:
    """The paper's azimuth spread, and a table of 3GPP TR 38.901, section 7.7.1."""

    spread_deg: float
    ray_spread_deg: float
    direct_db: float
    departure_deg: tuple[float, ...]
    power_db: tuple[float, ...]


# fmt: off
_MODELS = {
    "cdl_a": _Model(
        53, 5, -np.inf,
        (-178.1, -4.2, -4.2, -4.2, 90.2, 90.2, 90.2, 121.5, -81.7, 158.4, -83.0, 134.8,
         -153.0, -172.0, -129.9, -136.0, 165.4, 148.4, 132.7, -118.6, -154.1, 126.5,
         -56.2),
        (-13.4, 0.0, -2.2, -4.0, -6.0, -8.2, -9.9, -10.5, -7.5, -15.9, -6.6, -16.7,
         -12.4, -15.2, -10.8, -11.3, -12.7, -16.2, -18.3, -18.9, -16.6, -19.9, -29.7),
    ),
    "cdl_c": _Model(
        34, 2, -np.inf,
        (-46.6, -22.8, -22.8, -22.8, -40.7, 0.3, 0.3, 0.3, 73.1, -64.5, 80.2, -97.1,
         -55.3, -64.3, -78.5, 102.7, 99.2, 88.8, -101.9, 92.2, 93.3, 106.6, 119.5,
         -123.8),
        (-4.4, -1.2, -3.5, -5.2, -2.5, 0.0, -2.2, -3.9, -7.4, -7.1, -10.7, -11.1, -5.1,
         -6.8, -8.7, -13.2, -13.9, -13.9, -15.8, -17.1, -16.0, -15.7, -21.6, -22.8),
    ),
    "cdl_d": _Model(
        8, 5, -0.2,
        (0.0, 89.2, 89.2, 89.2, 13.0, 13.0, 13.0, 34.6, -64.5, -32.9, 52.6, -132.1, 77.2),
        (-13.5, -18.8, -21.0, -22.8, -17.9, -20.1, -21.9, -22.9, -27.8, -23.6, -24.8,
         -30.0, -27.7),
    ),
}
# fmt: on
MODELS = tuple(_MODELS)


@dataclass(frozen=True)
class Channel:
    """`h` is (antennas, users). `azimuth_deg` and `power` are (users, paths)."""

    h: np.ndarray
    azimuth_deg: np.ndarray
    power: np.ndarray

    def covariance(self, user: int = 0) -> np.ndarray:
        """E[hhᴴ] over the phases of that user's paths."""
        user = whole_number("user", user, 0, len(self.power) - 1)
        paths = _steering(len(self.h), self.azimuth_deg[user])
        return (paths * self.power[user]) @ paths.conj().T


def _steering(antennas: int, azimuth_deg: np.ndarray) -> np.ndarray:
    return arrays.ula(antennas).steering((azimuth_deg + 180) % 360 - 180)


def clustered_channel(
    model: str = "cdl_a",
    antennas: int = 64,
    users: int = 1,
    seed: int | np.random.Generator | None = None,
) -> Channel:
    """Random channels to a half-wave line, each scaled to ‖h‖² = `antennas`.

    "cdl_a", "cdl_c" and "cdl_d" are 3GPP's clusters at the base station, narrowband and
    in azimuth only, scaled to the paper's spreads of 53°, 34° and 8°. Users lie within
    ±60°.
    """
    spec = _MODELS[one_of("model", model, MODELS)]
    antennas = whole_number("antennas", antennas, 2, MAX_CHANNELS)
    users = whole_number("users", users, 1, 4096)
    rng = np.random.default_rng(seed)
    shares = 10 ** (np.repeat(spec.power_db, _RAYS) / 10) / _RAYS
    shares = np.append(10 ** (spec.direct_db / 10), shares)
    power = np.tile(shares / shares.sum(), (users, 1))
    centres = np.tile(np.repeat(spec.departure_deg, _RAYS), (users, 1))
    rays = rng.laplace(centres, spec.ray_spread_deg / np.sqrt(2))
    offsets = np.hstack([np.zeros((users, 1)), rays])
    offsets -= np.sum(power * offsets, axis=1, keepdims=True)
    offsets *= spec.spread_deg / np.sqrt(
        np.sum(power * offsets**2, axis=1, keepdims=True)
    )
    azimuth_deg = rng.uniform(-_SECTOR_DEG, _SECTOR_DEG, (users, 1)) + offsets
    gains = np.sqrt(power) * np.exp(2j * np.pi * rng.random(power.shape))
    h = np.column_stack(
        [_steering(antennas, az) @ g for az, g in zip(azimuth_deg, gains, strict=True)]
    )
    return Channel(h * np.sqrt(antennas) / np.linalg.norm(h, axis=0), azimuth_deg, power)


def effective_throughput(
    channels: ArrayLike,
    estimates: ArrayLike,
    snr_db: float,
    pilots: int | None = None,
    resources: int = 168,
) -> float:
    """(1 − pilots/resources)·Σ log₂(1 + SINR) under maximum ratio transmission.

    The result is in bit/s/Hz. `channels` and `estimates` are (antennas, users). Each
    user's beam is `snr_db` above the noise. `pilots` is one per user by default.
    """
    h = _matrices.snapshots("channels", channels)
    beams = _matrices.snapshots("estimates", estimates)
    if beams.shape != h.shape:
        raise ValueError(f"estimates must have the shape {h.shape}, not {beams.shape}")
    resources = whole_number("resources", resources, 1, 1e9)
    pilots = whole_number(
        "pilots", h.shape[1] if pilots is None else pilots, 0, resources
    )
    power = 10 ** (in_range("snr_db", snr_db, -300, 300) / 10)
    norms = np.linalg.norm(beams, axis=0)
    received = power * abs(h.conj().T @ (beams / np.where(norms > 0, norms, 1))) ** 2
    wanted = np.diag(received)
    sinr = wanted / (1 + (received - np.diag(wanted)).sum(axis=1))
    return float((1 - pilots / resources) * np.log2(1 + sinr).sum())
