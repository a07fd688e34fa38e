"""Coloured noise of known covariance, and measures of whiteness, without the module."""

import numpy as np
from scipy import fft, linalg, signal

from .signals import white_noise


def basis(group, size, rng):
    """A unitary whose rows are the group's basis vectors."""
    if group in ("white", "trivial"):
        return np.eye(size)
    if group == "dct":
        return fft.dct(np.eye(size), axis=0, norm="ortho")
    if group == "walsh":
        return linalg.hadamard(size) / np.sqrt(size)
    if group == "unstructured":
        return np.linalg.qr(white_noise(rng, size, size).astype(complex))[0]
    result = np.eye(1)
    for factor in [size] if group == "cyclic" else map(int, group[8:].split("x")):
        result = np.kron(result, linalg.dft(factor, "sqrtn"))
    return result


def covariance_root(group, size, rng, spread_db=20, shuffled=True):
    """C, such that C·Cᴴ is diagonal in the group's basis, with powers over the spread."""
    powers = np.logspace(0, 0 if group == "white" else -spread_db / 10, size)
    order = rng.permutation(size) if shuffled else slice(None)
    return basis(group, size, rng).conj().T * np.sqrt(powers[order])


def lowpass_noise(rng, *shape, pole=0.9):
    """An AR(1) stream of unit power."""
    x = signal.lfilter(
        [np.sqrt(1 - abs(pole) ** 2)], [1, -pole], white_noise(rng, *shape)
    )
    return x.astype(np.complex64)


def stop_band_noise(rng, count):
    """Half the band, 60 dB over the rest, with a DC offset and a spur."""
    shaped = np.convolve(white_noise(rng, count + 100), signal.firwin(101, 0.5), "valid")
    spurs = 3 + np.exp(0.7j * np.arange(count))
    return (shaped + 1e-3 * white_noise(rng, count) + spurs).astype(np.complex64)


def flatness(x):
    """The geometric over the arithmetic mean of Welch's spectrum in 128 bins."""
    power = signal.welch(x, nperseg=128, detrend=False, return_onesided=False)[1]
    return np.exp(np.log(power).mean()) / power.mean()


def spread_db(x):
    """The range of the eigenvalues of (channels, snapshots)."""
    values = np.linalg.eigvalsh(np.cov(x))
    return 10 * np.log10(values[-1] / values[0])
