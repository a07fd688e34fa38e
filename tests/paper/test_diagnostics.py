import math

import numpy as np
import pytest
import scipy.fft
import scipy.linalg
from gnuradio.algdiv import diagnostics as d
from gnuradio.algdiv import groups
from numpy.linalg import norm

from support.signals import white_noise

RNG = np.random.default_rng(0)
UNITARY = np.linalg.qr(white_noise(RNG, 4, 4).astype(complex))[0]
KNOWN = UNITARY * [8, 4, 2, 2] @ UNITARY.conj().T


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_spectral_measures_of_a_matrix_with_known_eigenvalues(scale):
    matrix = scale * KNOWN
    assert d.psi(matrix) == pytest.approx(0.5)
    assert d.eigenvalue_snr_db(matrix, 2) == pytest.approx(10 * np.log10(4))
    assert d.structural_entropy(matrix) == pytest.approx(1.75 * np.log(2))
    assert d.effective_rank(matrix) == pytest.approx(2**1.75)
    assert d.participation_ratio(matrix) == pytest.approx(256 / 88)
    assert d.coloring_index(matrix) == pytest.approx(np.sqrt(24 / 88))


def test_any_matrix_will_do():
    wide = np.array([[0, 3, 0], [-1, 0, 0]])
    assert d.psi(wide) == 0.75
    assert d.effective_rank(np.ones((3, 5))) == pytest.approx(1)
    assert d.eigenvalue_snr_db(np.ones((4, 4))) == math.inf


def test_zeros_give_no_answer():
    zeros = np.zeros((4, 4))
    measures = d.psi, d.coloring_index, d.effective_rank, d.eigenvalue_snr_db
    assert all(math.isnan(measure(zeros)) for measure in measures)
    assert math.isnan(d.commutativity_residual(zeros, KNOWN))
    assert not d.no_structure_test(zeros).structured


def test_residuals_follow_their_definitions():
    x = white_noise(RNG, 4).astype(complex)
    f = sum(np.outer(np.roll(x, k), np.roll(x, k).conj()) for k in range(4)) / 4
    outer, gap = np.outer(x, x.conj()), norm(f @ KNOWN - KNOWN @ f)
    assert d.commutativity_residual(f, KNOWN) == pytest.approx(
        gap / norm(f) / norm(KNOWN)
    )
    assert d.absolute_mismatch(f, KNOWN) == pytest.approx(gap / norm(f))
    assert d.sample_residual(x, groups.cyclic(4)) == pytest.approx(
        norm(f @ outer - outer @ f) / norm(f) / norm(outer)
    )
    assert d.psi(x, groups.cyclic(4)) == pytest.approx(d.psi(f), 1e-5)


def test_each_basis_diagonalises_its_own_covariance_and_no_other():
    bases = {
        "cyclic": scipy.linalg.dft(8, "sqrtn"),
        "dct": scipy.fft.dct(np.eye(8), norm="ortho", axis=0),
        "walsh": scipy.linalg.hadamard(8) / np.sqrt(8),
        "trivial": np.eye(8),
        "chirp:0.7": scipy.linalg.dft(8, "sqrtn") * groups.dechirp(8, 0.7),
    }
    for name, transform in bases.items():
        q = transform.conj().T * 2.0 ** np.arange(8) @ transform
        for other, rows in bases.items():
            kept = norm(np.diag(rows @ q @ rows.conj().T)) / norm(q)
            assert d.diagonal_residual(q, other) ** 2 == pytest.approx(
                1 - kept**2, abs=1e-9
            )
            assert (d.diagonal_residual(q, rows) < 1e-12) == (other == name)


@pytest.mark.parametrize("snapshots", [1, 4])
def test_the_no_structure_test_keeps_its_false_alarm_rate(snapshots):
    noise = white_noise(np.random.default_rng(snapshots), 1000, 16, snapshots)
    catalogue = groups.catalogue(16)
    alarms = [
        d.no_structure_test(x, catalogue, false_alarm=0.1).structured for x in noise
    ]
    assert 0.03 < np.mean(alarms) < 0.125
    found = d.no_structure_test(noise[0] + 3 * scipy.linalg.hadamard(16)[:, [13]])
    assert found.structured
    assert found.group.name == "elementary:2"


def test_the_papers_tolerance_is_taken_as_given():
    impulse = np.eye(8)[0] + 0.05
    assert not d.no_structure_test(impulse, ["cyclic"], tolerance=0.15).structured
    assert d.no_structure_test(impulse, ["cyclic"], tolerance=0.05).structured


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: d.psi([1, 2]), "2-D"),
        (lambda: d.coloring_index(np.ones((2, 3))), "square"),
        (lambda: d.commutativity_residual(np.eye(2), np.eye(3)), "2 by 2"),
        (lambda: d.effective_rank([[np.inf]]), "finite"),
        (lambda: d.diagonal_residual(np.eye(2), np.ones((2, 2))), "unitary"),
        (lambda: d.eigenvalue_snr_db(np.eye(3), 3), "num_sources"),
        (lambda: d.no_structure_test(np.ones(4), ["trivial"]), "give a tolerance"),
    ],
)
def test_bad_input_is_refused_by_name(call, message):
    with pytest.raises(ValueError, match=message):
        call()
