# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel estimation from a single pilot, on a uniform line of antennas.

channel = mimo.clustered_channel("cdl_d", antennas=64, users=4, seed=0)
h = mimo.estimate(y, noise_power=1.0)
"""

from ._channels import MODELS, Channel, clustered_channel, effective_throughput
from ._estimators import METHODS, Estimator, estimate

__all__ = [
    "METHODS",
    "MODELS",
    "Channel",
    "Estimator",
    "clustered_channel",
    "effective_throughput",
    "estimate",
]
