"""The block against the definition: the sum over every element of the group."""

import numpy as np
import pytest
from gnuradio import algdiv
from gnuradio.algdiv import groups
from scipy.linalg import hadamard

from support.flowgraphs import run_block
from support.signals import white_noise

ALTERNATING_5 = [[1, 2, 0, 3, 4], [1, 2, 3, 4, 0]]
THREE_ORBITS = [[1, 2, 0, 4, 3, 5], [0, 2, 1, 3, 4, 5]]
REGULAR_S3 = [[1, 2, 0, 4, 5, 3], [3, 5, 4, 0, 2, 1]]
SCRAMBLED_CYCLE = [[3, 4, 5, 1, 2, 0]]
KLEIN = [[1, 0, 3, 2], [2, 3, 0, 1]]


def shifts(*shape):
    index = np.arange(np.prod(shape)).reshape(shape)
    return [np.roll(index, 1, axis).ravel() for axis in range(len(shape))]


def dechirp(mu, samples, channels=1):
    n = np.arange(samples)
    return np.diag(np.tile(np.exp(-1j * np.pi * mu * n**2 / samples), channels))


# channels, samples, the group as given, its generators, its conjugator
CASES = [
    (1, 1, "cyclic", shifts(1), None),
    (1, 7, "trivial", [range(7)], None),
    (5, 1, "trivial", [range(5)], None),
    (1, 7, "reflection", [range(6, -1, -1)], None),
    (1, 64, "cyclic", shifts(64), None),
    (1, 31, "cyclic", shifts(31), None),
    (8, 1, "cyclic", shifts(8), None),
    (3, 5, "cyclic", shifts(15), None),
    (4, 6, "product", shifts(4, 6), None),
    (1, 24, "product:2x3x4", shifts(2, 3, 4), None),
    (1, 16, "walsh", shifts(2, 2, 2, 2), None),
    (1, 12, "dihedral", [*shifts(12), range(11, -1, -1)], None),
    (9, 1, "dihedral", [*shifts(9), range(8, -1, -1)], None),
    (1, 31, "chirp:0.5", shifts(31), dechirp(0.5, 31)),
    (2, 9, "chirp:-1.2", shifts(2, 9), dechirp(-1.2, 9, 2)),
    (1, 5, "symmetric", [*shifts(5), [1, 0, 2, 3, 4]], None),
    (1, 7, "affine", [*shifts(7), np.arange(7) * 3 % 7], None),
    *(
        (1, len(g[0]), g, g, None)
        for g in (ALTERNATING_5, THREE_ORBITS, REGULAR_S3, SCRAMBLED_CYCLE, KLEIN)
    ),
]


def orbit_sum(observations, generators, u=None):
    size = observations.shape[1]
    u = np.eye(size) if u is None else u
    elements, fresh = set(), {tuple(range(size))}
    while fresh:
        elements |= fresh
        fresh = {tuple(p[i] for i in g) for p in fresh for g in generators} - elements
    entered = u @ observations.T
    images = np.hstack([u.conj().T @ entered[list(p)] for p in elements])
    return images @ images.conj().T / images.shape[1]


def estimate(x, samples, group, snapshots=1, output="spectrum"):
    block = algdiv.group_estimator(len(x), samples, group, snapshots, output)
    dtype = np.float32 if output == "spectrum" else np.complex64
    items = run_block(block, x, [dtype]).streams[0]
    return block, items.reshape(x.shape[1] // (samples * snapshots), -1)


def observations_of(x, samples):
    return x.reshape(len(x), -1, samples).transpose(1, 0, 2).reshape(-1, len(x) * samples)


def check_against_orbit_sum(channels, samples, group, generators, u, snapshots):
    size = channels * samples
    x = white_noise(np.random.default_rng(size), channels, 2 * snapshots * samples)
    block, spectra = estimate(x, samples, group, snapshots)
    _, matrices = estimate(x, samples, group, snapshots, "covariance")
    basis = block.basis()
    np.testing.assert_allclose(basis @ basis.conj().T, np.eye(size), atol=2e-6)
    for part, spectrum, matrix in zip(
        np.split(observations_of(x, samples), 2), spectra, matrices, strict=True
    ):
        truth = orbit_sum(part, generators, u)
        np.testing.assert_allclose(matrix.reshape(size, size).T, truth, atol=3e-6)
        diagonal = np.diag(basis @ truth @ basis.conj().T).real
        np.testing.assert_allclose(spectrum, diagonal, rtol=3e-6, atol=3e-6)


@pytest.mark.parametrize("snapshots", [1, 70])
@pytest.mark.parametrize("case", CASES, ids=lambda c: f"{c[0]}x{c[1]}-{c[2]}")
def test_both_outputs_equal_the_orbit_sum(case, snapshots):
    check_against_orbit_sum(*case, snapshots)


def test_any_unitary_conjugates_on_every_simd_target(simd_target):
    u, _ = np.linalg.qr(white_noise(np.random.default_rng(1), 21, 21).astype(complex))
    generators = [*shifts(21), range(20, -1, -1)]
    group = groups.conjugate(groups.dihedral(21), u)
    check_against_orbit_sum(1, 21, group, generators, u, 3)
    check_against_orbit_sum(1, 37, "chirp:0.3", shifts(37), dechirp(0.3, 37), 1)


@pytest.mark.parametrize("generators", [ALTERNATING_5, SCRAMBLED_CYCLE, KLEIN])
def test_without_repeated_parts_the_spectrum_is_the_eigenvalues(generators):
    x = white_noise(np.random.default_rng(2), 1, len(generators[0]))
    _, (spectrum,) = estimate(x, x.size, generators)
    truth = np.linalg.eigvalsh(orbit_sum(x, generators))
    np.testing.assert_allclose(np.sort(spectrum), truth, atol=3e-6)


def test_the_named_spectra_are_in_their_documented_order():
    x = white_noise(np.random.default_rng(3), 1, 16)
    dft = abs(np.fft.fft(x[0])) ** 2 / 16
    even, odd = abs(x[0] + x[0, ::-1]) ** 2 / 2, abs(x[0] - x[0, ::-1]) ** 2 / 2
    for group, truth in {
        "trivial": abs(x[0]) ** 2,
        "reflection": np.r_[even[:8], odd[8:]],
        "cyclic": dft,
        "dihedral": (dft + dft[-np.arange(16)]) / 2,
        "symmetric": np.r_[dft[0], np.full(15, dft[1:].mean())],
        "product:2x8": abs(np.fft.fft2(x.reshape(2, 8))).ravel() ** 2 / 16,
        "walsh": abs(hadamard(16) @ x[0]) ** 2 / 16,
    }.items():
        np.testing.assert_allclose(estimate(x, 16, group)[1][0], truth, atol=3e-6)


def test_an_observation_may_be_longer_than_any_default_buffer():
    x = white_noise(np.random.default_rng(4), 1, 1 << 17)
    dft = abs(np.fft.fft(x[0])) ** 2 / x.size
    truth = (dft + dft[-np.arange(x.size)]) / 2
    np.testing.assert_allclose(estimate(x, x.size, "dihedral")[1][0], truth, atol=2e-5)


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"channels": 0}, "channels must be from 1 to 1024"),
        ({"samples": 2.5}, "samples must be a whole number"),
        ({"snapshots": 0}, "snapshots must be from 1"),
        ({"output": "matrix"}, "output must be one of 'spectrum', 'covariance'"),
        ({"group": "circular"}, "group"),
        ({"samples": 3, "group": [[0, 1, 1]]}, "not a permutation"),
        ({"group": groups.cyclic(8)}, "group"),
        ({"channels": 1024, "samples": 2048}, r"channels \* samples must be from 1"),
        ({"samples": 2048, "output": "covariance"}, "must be from 1 to 1024"),
        ({"samples": 1023, "output": "covariance"}, "output buffer"),
    ],
)
def test_a_bad_parameter_is_refused_by_name(parameters, cause):
    with pytest.raises(ValueError, match=cause):
        algdiv.group_estimator(**parameters)
