"""Plane waves and their Cramér-Rao bound, from the definitions and without the module."""

import numpy as np

from .signals import white_noise


def line(elements, spacing=0.5):
    return np.outer(np.arange(elements) * spacing, [1, 0, 0])


def circle(elements, radius):
    angle = 2 * np.pi * np.arange(elements) / elements
    return radius * np.column_stack([np.sin(angle), np.cos(angle), 0 * angle])


def scattered(rng, elements, half_width):
    return rng.uniform(-half_width, half_width, (elements, 3)) * [1, 1, 0]


def unit_vectors(azimuth_deg, elevation_deg=0):
    az, el = np.radians(np.broadcast_arrays(np.atleast_1d(azimuth_deg), elevation_deg))
    return np.stack([np.sin(az) * np.cos(el), np.cos(az) * np.cos(el), np.sin(el)])


def responses(positions, azimuth_deg, elevation_deg=0):
    """(elements, sources)."""
    return np.exp(2j * np.pi * positions @ unit_vectors(azimuth_deg, elevation_deg))


def amplitudes(rng, sources, snr_db, snapshots=1, coherent=False):
    """(sources, snapshots), of random phase, for noise of power 1."""
    phase = rng.random((sources, 1)) + rng.random((1 if coherent else sources, snapshots))
    return 10 ** (np.reshape(snr_db, (-1, 1)) / 20) * np.exp(2j * np.pi * phase)


def receive(
    rng, positions, azimuth_deg, snr_db=20, snapshots=1, elevation_deg=0, coherent=False
):
    """(elements, snapshots) of the waves in noise of power 1."""
    a = responses(positions, azimuth_deg, elevation_deg)
    s = amplitudes(rng, a.shape[1], snr_db, snapshots, coherent)
    return (a @ s + white_noise(rng, len(a), snapshots)).astype(np.complex64)


def sample_covariance(x):
    x = np.asarray(x, complex)
    return x @ x.conj().swapaxes(-1, -2) / x.shape[-1]


def bound_variance(positions, azimuth_deg, s):
    """Stoica and Nehorai's deterministic bound, in deg², for noise of power 1."""
    a = responses(positions, azimuth_deg)
    d = 2j * np.pi * (positions @ unit_vectors(np.add(azimuth_deg, 90))) * a
    off = np.eye(len(a)) - a @ np.linalg.pinv(a)
    information = 2 * np.real(d.conj().T @ off @ d * (s @ s.conj().T).T)
    return np.diag(np.linalg.inv(information)) * (180 / np.pi) ** 2


def wrapped(angle_deg):
    return (np.asarray(angle_deg) + 180) % 360 - 180


def errors(found_deg, true_deg):
    """Each true azimuth's error, pairing the two lists in order round the circle."""
    found, order = np.sort(wrapped(found_deg)), np.argsort(wrapped(true_deg))
    assert len(found) == len(order)
    paired = np.empty((len(found), len(found)))
    paired[:, order] = [np.roll(found, shift) for shift in range(len(found))]
    return min(wrapped(paired - true_deg), key=lambda error: error @ error)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))
