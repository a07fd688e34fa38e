# SPDX-License-Identifier: GPL-3.0-or-later
"""How much a group average lowers the error of a covariance, and raises the SNR."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import diagnostics, groups
from ._findings import DB, Finding, about, at_most
from ._study import Study, label

_SIZES = (4, 8, 16, 32, 64)
_SNR_DB = 10


def run(study: Study, figure: Any) -> Iterator[Finding]:
    left, right = figure.subplots(1, 2)
    gains = {}
    for name in study.each(("reflection", "cyclic", "dihedral")):
        family = [groups.parse(name, samples=size) for size in _SIZES]
        gains[name] = [_error_ratio(study, g, np.eye(g.size)) for g in family]
        (line,) = left.loglog(_SIZES, [g.d_eff for g in family], label=name)
        left.plot(_SIZES, gains[name], "o", color=line.get_color())
    left.set_xticks(_SIZES, _SIZES)
    left.set_xticks([], minor=True)
    label(left, "White data: d_eff (lines), measured (dots)", "M", "Error ratio")

    yield Finding("Gain of the reflection, M=64", about(2), gains["reflection"][-1])
    yield Finding("Gain of the cyclic group, M=64", about(64), gains["cyclic"][-1])
    yield Finding("Gain of the dihedral group, M=64", at_most(64), gains["dihedral"][-1])
    coloured = _circulant(np.geomspace(1, 100, 64))
    yield Finding(
        "Cyclic gain on a 20 dB slope, over the participation ratio",
        about(1),
        _error_ratio(study, groups.cyclic(64), coloured)
        / diagnostics.participation_ratio(coloured),
    )
    yield from _snr_gains(study)
    yield from _order_constraint(study)
    yield _one_against_many(study, right)


def _circulant(powers: np.ndarray) -> np.ndarray:
    transform = groups.cyclic(len(powers)).transform()
    return transform.conj().T * powers @ transform


def _error_ratio(study: Study, group: groups.Group, covariance: np.ndarray) -> float:
    errors = np.zeros(2)
    for x in study.draw(covariance, study.trials(300, 3000)).T:
        for k, estimate in enumerate((np.outer(x, x.conj()), groups.average(x, group))):
            errors[k] += np.linalg.norm(estimate - covariance) ** 2
    return errors[0] / errors[1]


def _snr_gains(study: Study) -> Iterator[Finding]:
    for text, shape in ("64 samples", (64,)), ("4 sensors × 16 samples", (4, 16)):
        group = groups.product(shape)
        signal = 8 * group.transform()[19].conj()
        noisy = signal + study.noise(study.trials(30, 300), 64, snr_db=_SNR_DB)
        levels = [diagnostics.eigenvalue_snr_db(groups.average(x, group)) for x in noisy]
        gain = float(np.mean(levels)) - _SNR_DB
        yield Finding(f"SNR gain, {text} (dB)", about(18.06, within=DB), gain)


def _order_constraint(study: Study) -> Iterator[Finding]:
    tone = np.exp(2j * np.pi * 5 * np.arange(31) / 31)
    noisy = tone + study.noise(study.trials(30, 300), 31, snr_db=_SNR_DB)
    cyclic, dihedral, affine = (
        float(np.mean([diagnostics.psi(x, group) for x in noisy]))
        for group in (groups.cyclic(31), groups.dihedral(31), groups.affine(31))
    )
    yield Finding("ψ of a tone, dihedral over cyclic", about(0.5), dihedral / cyclic)
    yield Finding("ψ of a tone, affine group, times M", about(1), 31 * affine)


def _one_against_many(study: Study, axes: Any) -> Finding:
    bins, group = [8, 20, 45], groups.cyclic(64)
    tones = np.exp(2j * np.pi * np.outer(np.arange(64), bins) / 64) * [1, 0.7, 0.5]
    gaps = []
    for _ in range(study.trials(20, 200)):
        phases = np.exp(2j * np.pi * study.rng.random((3, 100)))
        x = tones @ phases + study.noise(64, 100)
        one, many = (10 * np.log10(groups.spectrum(s, group)) for s in (x[:, 0], x))
        gaps.append(abs(one - many)[bins])
    axes.plot(one, label="1 snapshot")
    axes.plot(many, label="100 snapshots")
    label(axes, "Three tones at 0 dB and below, cyclic group", "Bin", "Power (dB)")
    quantity = "Peaks from 1 snapshot against 100, mean gap (dB)"
    return Finding(quantity, at_most(2), float(np.mean(gaps)))
