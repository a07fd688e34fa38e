import itertools

import networkx
import numpy as np
import pytest
import scipy.linalg
from gnuradio.algdiv import diagnostics, graphs

from support.signals import white_noise

SIX_CYCLE = graphs.diffusion_covariance(networkx.cycle_graph(6))
PAPER_BASIS = [
    [1, 2, 3, 4, 5, 0],
    [2, 3, 4, 5, 0, 1],
    [5, 4, 3, 2, 1, 0],
    [2, 1, 0, 3, 4, 5],
]


def random_covariance(seed, size):
    x = white_noise(np.random.default_rng(seed), size, size).astype(complex)
    return x @ x.conj().T


def test_a_filtered_signal_has_the_filters_covariance_and_the_stated_noise():
    graph = networkx.path_graph(4)
    a = networkx.to_numpy_array(graph)
    response = np.eye(4) + 0.5 * a - 0.2 * a @ a
    covariance = response @ response.T
    x = graphs.signal(graph, [1, 0.5, -0.2], snr_db=3, snapshots=100_000, seed=0)
    expected = covariance + np.trace(covariance) / 4 / 10**0.3 * np.eye(4)
    np.testing.assert_allclose(x @ x.conj().T / 100_000, expected, atol=0.02)


def test_the_residual_vanishes_exactly_on_the_graphs_automorphisms():
    graph = networkx.house_graph()
    covariance = graphs.diffusion_covariance(graph)
    every = itertools.permutations(range(5))
    matcher = networkx.isomorphism.GraphMatcher(graph, graph)
    expected = {tuple(m[v] for v in range(5)) for m in matcher.isomorphisms_iter()}
    assert {p for p in every if graphs.is_automorphism(p, covariance)} == expected


def test_the_papers_commutator_formula_is_a_special_case():
    p = np.array([1, 2, 0, 4, 3])
    for covariance, special in (
        (random_covariance(0, 5), False),
        (np.diag([1.0, 2, 4, 8, 9]), True),
    ):
        direct = (
            np.linalg.norm(np.eye(5)[p] @ covariance - covariance @ np.eye(5)[p]) ** 2
        )
        assert graphs.commutator_energy(p, covariance) == pytest.approx(direct)
        literal = graphs.commutator_energy(p, covariance, "paper")
        assert (literal == pytest.approx(direct)) == special


def test_the_gevp_is_the_generalised_eigenproblem():
    r, basis = random_covariance(1, 5), white_noise(np.random.default_rng(2), 4, 5, 5)
    basis = basis.astype(complex)
    single = r @ basis - basis @ r
    m = np.einsum("iab,jab->ij", basis.conj(), r @ single - single @ r)
    expected = scipy.linalg.eigvalsh(m, np.einsum("iab,jab->ij", basis.conj(), basis))
    for given in basis, [*basis, basis[0] - basis[1]]:
        found = graphs.gevp(r, given)
        np.testing.assert_allclose(found.eigenvalues, expected)
        a = found.generator
        assert np.linalg.norm(a @ r - r @ a) ** 2 == pytest.approx(expected[0])
    least = diagnostics.least_double_commutator_eigenvalue
    assert least(r, basis) == pytest.approx(expected[0])
    assert least(r, [*basis, np.eye(5)]) > 0.5 * expected[0]
    assert least(SIX_CYCLE) == pytest.approx(0, abs=1e-12)


def test_the_papers_stop_at_order_6_comes_from_a_sign_and_a_tie():
    runs = [graphs.sequential_gevp(SIX_CYCLE, PAPER_BASIS, seed=k) for k in range(40)]
    first, second = next(run for run in runs if run.group.order == 6).steps
    assert first.permutation.tolist() == PAPER_BASIS[0]
    assert second.eigenvalue == pytest.approx(0, abs=1e-12)
    assert not second.accepted
    assert graphs.sequential_gevp(SIX_CYCLE, PAPER_BASIS).group.order == 12


def test_the_exact_search_finds_all_of_d6_on_the_six_cycle():
    n = np.arange(6)
    d6 = {tuple((sign * n + shift) % 6) for sign in (1, -1) for shift in n}
    for covariance in SIX_CYCLE, 1e-9 * SIX_CYCLE, SIX_CYCLE.astype(np.complex64):
        assert set(map(tuple, graphs.automorphisms(covariance).elements())) == d6


def test_single_precision_rounding_hides_no_symmetry():
    rounded = (SIX_CYCLE + 1e-8 * random_covariance(0, 6).real).astype(np.float32)
    assert graphs.is_automorphism(PAPER_BASIS[0], rounded)
    assert not graphs.is_automorphism(PAPER_BASIS[3], rounded)
    assert graphs.automorphisms(rounded).order == 12


def test_a_tolerance_finds_the_symmetry_of_an_estimated_covariance():
    x = graphs.signal(networkx.cycle_graph(6), snapshots=20_000, seed=0)
    estimate = x @ x.conj().T
    assert graphs.automorphisms(estimate).order == 1
    assert graphs.automorphisms(estimate, tolerance=0.05).order == 12


@pytest.mark.parametrize("seed", range(12))
def test_the_sequential_search_is_sound_and_grows_with_each_step(seed):
    rng = np.random.default_rng(seed)
    covariance = graphs.diffusion_covariance(networkx.gnp_random_graph(5, 0.7, seed))
    found = graphs.sequential_gevp(covariance, [rng.permutation(5) for _ in range(12)])
    whole = set(map(tuple, graphs.automorphisms(covariance).elements()))
    assert set(map(tuple, found.group.elements())) <= whole
    assert 2 ** sum(step.accepted for step in found.steps) <= found.group.order


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: graphs.is_automorphism([0, 0, 1], np.eye(3)), "not a permutation"),
        (lambda: graphs.gevp(np.eye(3), [[1, 0]]), "permutation of 3"),
        (lambda: graphs.gevp(np.eye(3), [np.eye(3)]), "more than the multiples"),
        (lambda: graphs.commutator_energy([1, 0], [[0, 1], [0, 0]]), "Hermitian"),
        (lambda: graphs.sequential_gevp(SIX_CYCLE, threshold=-1), "threshold"),
    ],
)
def test_bad_input_is_refused_by_name(call, message):
    with pytest.raises(ValueError, match=message):
        call()
