# SPDX-License-Identifier: GPL-3.0-or-later
"""The whitener, with its models as Python objects or files."""

import os
from typing import Any

from .. import noise
from .._checks import MAX_CHANNELS, whole_number
from .._files import PathLike
from ..algdiv_python import kernel
from ._options import hertz


def _compiled(model: noise.Model | PathLike) -> Any:
    if isinstance(model, str | os.PathLike):
        model = noise.load(model)
    if not isinstance(model, noise.Model):
        raise ValueError(f"model must be a noise.Model or a file's name, not {model!r}")
    return model._kernel


class noise_whitener(kernel.noise_whitener):
    """Learns the noise's natural group, and whitens with that group's fast transform.

    Args:
        channels: the number of inputs, and of outputs.
        mode: "temporal" is one filter, the same for all channels; "spatial" whitens
            across the channels; "frames" across `length` samples of all of them. "auto"
            follows `model`, or else is temporal for one channel and spatial for more.
        group: "auto", or a group of the catalogue.
        length: the filter's span or a frame's samples; 0 for 256 and 32.
        training: "first", "triggered", "continuous" or "with_signal". A `train` tag or
            message starts a training in any of them.
        train_samples: per channel; 0 for 16384, or 64·length if that is more.
        model: a `noise.Model`, or its file, to start with.
        unit_power: whether the output's noise power is 1, instead of the input's.
        sample_rate: in Hz, for the `model` messages; 0 takes it from the tags.
    """

    def __init__(
        self,
        channels: int = 1,
        mode: str = "auto",
        group: str = "auto",
        length: int = 0,
        training: str = "first",
        train_samples: int = 0,
        model: noise.Model | PathLike | None = None,
        unit_power: bool = False,
        sample_rate: float = 0,
    ) -> None:
        super().__init__(
            whole_number("channels", channels, 1, MAX_CHANNELS),
            str(mode),
            str(group),
            whole_number("length", length, 0, 4096),
            str(training),
            whole_number("train_samples", train_samples, 0, 1 << 24),
            None if model is None or model == "" else _compiled(model),
            bool(unit_power),
            hertz(sample_rate),
        )

    def model(self) -> noise.Model | None:
        """The model in use, if there is one yet."""
        fitted = super().model()
        return None if fitted is None else noise.Model(fitted)

    def set_model(self, model: noise.Model | PathLike) -> None:
        """Replaces the model by one of the same kind and size. "" changes nothing."""
        if model != "":
            super().set_model(_compiled(model))
