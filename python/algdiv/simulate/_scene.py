# SPDX-License-Identifier: GPL-3.0-or-later
"""What `array_simulator` hears: emitters, their echoes, and an imperfect receiver."""

import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import arrays
from .._checks import MAX_LENGTH, in_range, one_of, whole_number
from . import _streams as streams
from ._filters import band_taps, color_taps
from ._signals import LABELS, one_each

_MAX_EMITTERS = 256
_MAX_DELAY = 65536
_REFERENCE_SNR_DB = 30
_REFERENCE_FREQUENCY = 0.0625


@dataclass(frozen=True)
class Settings:
    """The parameters of `array_simulator` that shape its samples, as given."""

    array: Any
    azimuth_deg: ArrayLike
    snr_db: ArrayLike
    signal: str | Sequence[str]
    offset_hz: ArrayLike | None
    bandwidth_hz: ArrayLike | None
    elevation_deg: ArrayLike
    pulse_samples: int
    period_samples: int
    multipath: Sequence[Sequence[float]]
    noise_color_db: float
    gain_db: ArrayLike
    phase_deg: ArrayLike
    delay_samples: ArrayLike
    reference: str
    sample_rate: float
    frequency: float
    seed: int


@dataclass(frozen=True)
class _Emitter:
    """Frequency and width are in cycles per sample."""

    label: str
    azimuth_deg: float
    elevation_deg: float
    snr_db: float
    frequency: float
    width: float
    first_sample: int


def _parse_array(array: Any) -> Any:
    """The array, or None for a lone antenna."""
    if isinstance(array, numbers.Real):
        if array != 1:
            raise ValueError(f"array must be an array, its name, or 1; not {array}")
        return None
    return arrays.parse(array)


def _labels(signal: str | Sequence[str], count: int) -> list[str]:
    labels = [signal] if isinstance(signal, str) else list(np.atleast_1d(signal))
    if len(labels) not in (1, count):
        raise ValueError(f"signal must be one name or {count}, not {len(labels)}")
    return [one_of("signal", str(labels[k % len(labels)]), LABELS) for k in range(count)]


def _emitters(given: Settings, length: int, period: int) -> list[_Emitter]:
    count = whole_number(
        "the length of azimuth_deg", np.size(given.azimuth_deg), 0, _MAX_EMITTERS
    )
    rate, share = given.sample_rate, 1 / max(count, 1)
    frequencies = 0.8 * share * (np.arange(count) + 0.63) - 0.4
    if given.offset_hz is not None:
        frequencies = one_each("offset_hz", given.offset_hz, count, rate / 2) / rate
    widths: np.ndarray = np.full(count, min(0.1, 0.4 * share))
    if given.bandwidth_hz is not None:
        widths = one_each("bandwidth_hz", given.bandwidth_hz, count, 4 * rate) / rate
    turns = [max(0, int(period * share * (k + 0.5)) - length // 2) for k in range(count)]
    columns: tuple[Any, ...] = (
        _labels(given.signal, count),
        one_each("azimuth_deg", given.azimuth_deg, count, 720).tolist(),
        one_each("elevation_deg", given.elevation_deg, count, 90).tolist(),
        one_each("snr_db", given.snr_db, count, 200).tolist(),
        frequencies.tolist(),
        widths.tolist(),
        turns,
    )
    return [_Emitter(*values) for values in zip(*columns, strict=True)]


def _echoes(multipath: Any, emitters: int) -> list[tuple[int, float, float, float]]:
    fields = "emitter, azimuth_deg, gain_db, delay_samples"
    try:
        rows = [(a, b, c, d) for a, b, c, d in multipath]
    except (TypeError, ValueError):
        raise ValueError(f"multipath must be a list of ({fields})") from None
    return [
        (
            whole_number("multipath's emitter", emitter, 0, emitters - 1),
            in_range("multipath's azimuth_deg", azimuth, -720, 720),
            in_range("multipath's gain_db", gain, -200, 40),
            in_range("multipath's delay_samples", delay, 0, _MAX_DELAY),
        )
        for emitter, azimuth, gain, delay in rows
    ]


class Scene:
    """The receiver's channels as a function of the sample index."""

    def __init__(self, given: Settings) -> None:
        self._array = _parse_array(given.array)
        self.channels = 1 if self._array is None else len(self._array)
        self._rate = in_range("sample_rate", given.sample_rate, 1e-6, 1e12)
        self._frequency = in_range("frequency", given.frequency, 0, 1e15)
        self._seed = whole_number("seed", given.seed, 0, 2**53)
        self._length = whole_number("pulse_samples", given.pulse_samples, 1, MAX_LENGTH)
        self._period = whole_number("period_samples", given.period_samples, 0, 2**40)
        if 0 < self._period < self._length:
            raise ValueError(
                f"period_samples must be 0, or at least pulse_samples ({self._length}), "
                f"not {self._period}"
            )
        self._emitters = _emitters(given, self._length, self._period)
        echoes = _echoes(given.multipath, len(self._emitters))
        self._arrivals = [
            self._paths(index, [echo[1:] for echo in echoes if echo[0] == index])
            for index in range(len(self._emitters))
        ]
        self._build_receiver(given)

    def read(self, start: int, count: int, reference: bool) -> np.ndarray:
        """(channels, count), switched to the antennas or to the common reference."""
        source = self._reference if reference else self._antennas
        x = source(start, count)
        x += self._noise(start, count)
        for row, gain in zip(x, self._gains, strict=True):
            if gain != 1:
                row *= gain
        return x

    def pulses(self, sample_count: int) -> list[dict[str, Any]]:
        """The truth about each pulse that begins within `sample_count` samples."""
        if not self._period:
            return []
        found = [
            {"start_sample": start, **self._truth(emitter)}
            for emitter in self._emitters
            for start in range(emitter.first_sample, sample_count, self._period)
        ]
        return sorted(found, key=lambda pulse: pulse["start_sample"])

    def _truth(self, emitter: _Emitter) -> dict[str, Any]:
        mu = emitter.width if emitter.label == "chirp" else 0.0
        width = abs(emitter.width) if emitter.label != "tone" else 0.0
        return {
            "sample_count": self._length,
            "label": emitter.label,
            "snr_db": emitter.snr_db,
            "offset_hz": emitter.frequency * self._rate,
            "bandwidth_hz": width * self._rate,
            "chirp_rate_hz_s": mu * self._rate**2 / self._length,
            "azimuth_deg": emitter.azimuth_deg,
        }

    def _build_receiver(self, given: Settings) -> None:
        gain_db = one_each("gain_db", given.gain_db, self.channels, 100)
        phase = np.radians(one_each("phase_deg", given.phase_deg, self.channels, 720))
        self._gains = (10 ** (gain_db / 20) * np.exp(1j * phase)).astype(np.complex64)

        self._noise = streams.noise([self._seed, 0, 0], self.channels)
        taps = color_taps(given.noise_color_db, "noise_color_db")
        if given.noise_color_db:
            self._noise = streams.filtered(self._noise, taps)

        common = streams.noise([self._seed, 0, 1])
        if one_of("reference", given.reference, ("none", "noise", "tone")) == "tone":
            common = streams.tone(_REFERENCE_FREQUENCY)
        level = np.float32(10 ** (_REFERENCE_SNR_DB / 20))
        delays = one_each("delay_samples", given.delay_samples, self.channels, _MAX_DELAY)
        self._antennas: streams.Stream = self._field
        if delays.any():
            self._antennas = streams.delayed(self._field, list(delays))
        self._reference = streams.delayed(
            lambda start, count: level * common(start, count), list(delays)
        )

    def _field(self, start: int, count: int) -> np.ndarray:
        field = np.zeros((self.channels, count), np.complex64)
        for responses, paths in self._arrivals:
            for response, path in zip(responses, paths(start, count), strict=True):
                for row, gain in zip(field, response, strict=True):
                    row += gain * path
        return field

    def _paths(
        self, index: int, echoes: list[tuple[float, float, float]]
    ) -> tuple[np.ndarray, streams.Stream]:
        """The array's response to each path of one emitter, and each path's signal."""
        emitter = self._emitters[index]
        paths = [(emitter.azimuth_deg, 0.0, 0.0), *echoes]
        rng = np.random.default_rng([self._seed, 1, index])
        array = self._array_at(emitter.frequency * self._rate)
        responses = np.ones((len(paths), self.channels), np.complex64)
        for response, (azimuth, gain_db, _) in zip(responses, paths, strict=True):
            if array is not None:
                response[:] = array.steering(azimuth, emitter.elevation_deg)
            amplitude = 10 ** ((emitter.snr_db + gain_db) / 20)
            response *= amplitude * np.exp(2j * np.pi * rng.random())
        delays = [delay for _, _, delay in paths]
        return responses, streams.delayed(self._waveform(index), delays)

    def _array_at(self, offset_hz: float) -> Any:
        if self._array is None or self._array.frequency is None:
            return self._array
        centre = self._frequency or self._array.frequency
        return self._array.at_frequency(centre + offset_hz)

    def _waveform(self, index: int) -> streams.Stream:
        emitter = self._emitters[index]
        timing = self._length, self._period or self._length, emitter.first_sample
        wave = streams.tone(emitter.frequency)
        if emitter.label == "chirp":
            wave = streams.product(wave, streams.sweeps(emitter.width, *timing))
        elif emitter.label == "multi_tone":
            wave = streams.product(wave, streams.two_tones(emitter.width))
        elif emitter.label == "noise_like":
            taps = band_taps(float(np.clip(abs(emitter.width), 1e-4, 1)))
            band = streams.filtered(streams.noise([self._seed, 2, index]), taps)
            wave = streams.product(wave, band)
        return streams.pulsed(wave, *timing) if self._period else wave
