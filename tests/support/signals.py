"""Test signals, made without the module."""

import numpy as np


def white_noise(rng, *shape, power=1.0):
    """Circular Gaussian noise."""
    parts = rng.standard_normal((*shape, 2), np.float32) * np.float32(np.sqrt(power / 2))
    return parts.view(np.complex64)[..., 0]
