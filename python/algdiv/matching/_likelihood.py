# SPDX-License-Identifier: GPL-3.0-or-later
"""Cross-validation: how well a group predicts each snapshot from those before it.

In each of the group's blocks the covariance is one m × m matrix, seen d times in every
snapshot. With an inverse Wishart prior on it, the prediction is the group average of the
earlier snapshots plus a loading, with Student's tails. The product of the predictions
has a closed form that does not depend on the order of the snapshots. The loading and the
prior's weight are averaged over, so there is nothing to tune.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from .. import _matrices, groups
from ..groups._group import checked

# In snapshots, with their chances. A weak prior suits a few blocks of very unequal power,
# a strong one a weak line among many bins of noise.
_PRIOR_WEIGHTS = np.array([[0.5], [2.0], [16.0]])
_LOG_CHANCES = np.log([0.85, 0.14, 0.01])
_GRID = np.linspace(0, 1, 40)
_FLOOR = 1e-9  # of the mean power; single-precision rounding lies below it


def held_out_likelihood(x: ArrayLike, group: groups.Group) -> float:
    """The log-likelihood of `x`, (M,) or (M, L), less that of white noise, in nats.

    It does not depend on the scale of `x`, and is NaN if `x` is zero. White noise scores
    above t with a probability of at most about exp(−t).
    """
    from scipy.special import gammaln

    x = _matrices.snapshots("x", x, checked(group).size)
    if not x.any():
        return math.nan
    x = np.asarray(x / abs(x).max())
    powers, dimension, multiplicity, index = _block_spectrum(x, group)
    draws = dimension * x.shape[1]
    scatter = draws * np.maximum(powers / powers.mean(), _FLOOR)
    freedom = multiplicity - 1 + _PRIOR_WEIGHTS
    gammas = gammaln(freedom + draws - index) - gammaln(freedom - index)
    loaded = _integrate_loading(
        scatter, freedom / dimension, (freedom + draws) / dimension
    )
    each = (gammas / dimension).sum(axis=1) + loaded
    white = math.lgamma(x.size) - x.size * math.log(x.size)
    return float(np.logaddexp.reduce(each + _LOG_CHANCES) - white)


def _block_spectrum(x: np.ndarray, group: groups.Group) -> np.ndarray:
    """Rows: the eigenvalues of F_G; their blocks' d and m; their place among the m."""
    if group.factors is not None:
        ones = np.ones(group.size)
        return np.array([groups.spectrum(x, group), ones, ones, 0 * ones])
    entered = group._enter(group._enter(groups.average(x, group)).conj().T)
    columns = []
    for block in group._blocks:
        values = np.linalg.eigvalsh(block.basis.conj().T @ entered @ block.basis)
        place = np.arange(len(values)) // block.dimension
        columns.append(
            np.broadcast_arrays(values, block.dimension, block.multiplicity, place)
        )
    return np.hstack(columns)


def _integrate_loading(scatter: np.ndarray, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """ln ∫ Π sᵃ / (s + scatter)ᵇ ds/s for each row of a and b.

    The integrand has one peak in ln s. A grid closes in on it until it resolves it.
    """
    logs = np.tile(-28 + 40 * _GRID, (len(a), 1))
    while True:
        terms = np.log(np.exp(logs)[..., None] + scatter) @ b[..., None]
        values = a.sum(axis=1, keepdims=True) * logs - terms[..., 0]
        step = logs[:, 1] - logs[:, 0]
        matters = values > values.max(axis=1, keepdims=True) - 12
        if matters.sum(axis=1).min() >= 8:
            return np.logaddexp.reduce(values, axis=1) + np.log(step)
        low = np.where(matters, logs, np.inf).min(axis=1) - step
        logs = low[:, None] + (step * (matters.sum(axis=1) + 1))[:, None] * _GRID
