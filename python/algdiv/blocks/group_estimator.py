# SPDX-License-Identifier: GPL-3.0-or-later
"""The group-averaged estimator, for any way of naming a group."""

from typing import Any

import numpy as np

from .. import groups
from .._checks import MAX_CHANNELS, MAX_LENGTH, whole_number
from ..algdiv_python import kernel

_MAX_SNAPSHOTS = 1 << 30


class group_estimator(kernel.group_estimator):
    """The paper's F_G over `snapshots` observations of `samples` from each channel.

    `group` is a name that `groups.parse` knows, a `groups.Group`, or a list of
    permutations. With `output="spectrum"` an item is the power on each of the group's
    basis vectors; with "covariance" it is the matrix, column-major.
    """

    def __init__(
        self,
        channels: int = 1,
        samples: int = 64,
        group: Any = "cyclic",
        snapshots: int = 1,
        output: str = "spectrum",
    ) -> None:
        channels = whole_number("channels", channels, 1, MAX_CHANNELS)
        samples = whole_number("samples", samples, 1, MAX_LENGTH)
        snapshots = whole_number("snapshots", snapshots, 1, _MAX_SNAPSHOTS)
        whole_number("channels * samples", channels * samples, 1, MAX_LENGTH)
        parsed = groups.parse(group, channels, samples)
        super().__init__(channels, samples, parsed._kernel, snapshots, str(output))
        self._shape = channels, samples
        self._group = parsed

    def group(self) -> groups.Group:
        return self._group

    def set_group(self, group: Any) -> None:
        """Starts a new estimate with another group."""
        parsed = groups.parse(group, *self._shape)
        super().set_group(parsed._kernel)
        self._group = parsed

    def set_snapshots(self, snapshots: int) -> None:
        super().set_snapshots(whole_number("snapshots", snapshots, 1, _MAX_SNAPSHOTS))

    def basis(self) -> np.ndarray:
        """The unitary T for which the spectrum is the diagonal of T·F_G·Tᴴ."""
        return self._group._kernel.basis()
