import itertools
import math
import pickle
import subprocess
import sys

import networkx
import numpy as np
import pytest
from gnuradio.algdiv import groups
from hypothesis import given
from hypothesis import strategies as st

from support.signals import white_noise

RNG = np.random.default_rng(0)
UNITARY = np.linalg.qr(white_noise(RNG, 6, 6).astype(complex))[0]
SMALL = [
    *(
        groups.parse(name, samples=n)
        for n in (1, 2, 5, 6)
        for name in ("trivial", "reflection", "cyclic", "dihedral", "symmetric", "affine")
    ),
    groups.affine(12),
    groups.product(3, 2, 2),
    groups.elementary_abelian(3, 2),
    groups.hexagonal(2),
    groups.chirp(7, 0.5),
    groups.from_generators([[1, 2, 0, 3, 5, 4], [1, 0, 2, 3, 4, 5]]),
    groups.from_graph(networkx.complete_bipartite_graph(2, 3)),
    groups.conjugate(groups.dihedral(6), UNITARY),
    groups.conjugate(groups.chirp(6, 0.3), UNITARY),
]


def matrices(group):
    u = np.eye(group.size) if group.conjugator is None else group.conjugator
    u = np.diag(u) if u.ndim == 1 else u
    return u.conj().T @ np.eye(group.size)[group.elements()] @ u


@pytest.mark.parametrize("group", SMALL, ids=repr)
def test_a_group_has_the_structure_of_its_listed_elements(group):
    listed = group.elements()
    members = set(map(tuple, listed))
    assert listed[0].tolist() == list(range(group.size))
    assert len(members) == len(listed) == group.order
    assert {tuple(p[g]) for p in listed for g in group.generators} <= members
    assert set(group.orbits) == {tuple(sorted(set(column))) for column in listed.T}
    fixed_points = (listed == np.arange(group.size)).sum(axis=1)
    assert group.commutant_dimension == np.mean(fixed_points**2)  # Burnside's lemma
    assert group.commutant_dimension == len(np.unique(group.pair_orbits()))
    assert group.d_eff == group.size**2 / group.commutant_dimension
    assert sum(d * m for d, m in group.irreps) == group.size
    assert sum(m * m for _, m in group.irreps) == group.commutant_dimension
    assert group.is_abelian == all(d == 1 for d, _ in group.irreps)


@pytest.mark.parametrize("group", SMALL, ids=repr)
def test_averages_equal_the_sum_over_the_orbit(group):
    rng = np.random.default_rng(1)
    x, any_matrix = white_noise(rng, group.size, 3), white_noise(rng, *[group.size] * 2)
    g = matrices(group)

    def projected(matrix):
        return np.mean(g @ matrix @ g.conj().swapaxes(1, 2), axis=0)

    def same(a, b):
        np.testing.assert_allclose(a, b, atol=1e-5)

    expected = projected(x @ x.conj().T / 3)
    same(groups.average(x, group), expected)
    same(groups.reynolds(any_matrix, group), projected(any_matrix))
    same(groups.orbit(x[:, 0], group), g @ x[:, 0])
    same(groups.average_statistic(lambda y: y @ y.conj().T / 3, x, group), expected)
    transform = group.transform()
    same(transform @ transform.conj().T, np.eye(group.size))
    same(groups.spectrum(x, group), np.diag(transform @ expected @ transform.conj().T))


def test_the_cyclic_cayley_matrix_is_the_papers():
    x, n = np.array([3.0, 1, 4, 1, 5]), np.arange(5)
    cayley = groups.cayley_matrix(x, groups.cyclic(5))
    np.testing.assert_array_equal(cayley, x[(n[:, None] + n) % 5])


def test_the_symmetric_average_has_the_closed_form_and_is_never_listed():
    size = 200
    x, group = white_noise(RNG, size).astype(complex), groups.symmetric(size)
    energy, total = np.sum(abs(x) ** 2), abs(x.sum()) ** 2
    expected = (
        (total - energy + (size * energy - total) * np.eye(size)) / size / (size - 1)
    )
    np.testing.assert_allclose(groups.average(x, group), expected, atol=1e-9)
    assert group.order == math.factorial(size)
    with pytest.raises(ValueError, match="too large to list"):
        group.elements()


def test_a_huge_group_from_generators_has_its_order_and_its_average():
    n = np.arange(24)
    within = [np.r_[1, 0, n[2:]], np.r_[np.roll(n[:12], 1), n[12:]]]
    wreath = groups.from_generators([*within, np.roll(n, 12)])
    assert wreath.order == 2 * math.factorial(12) ** 2
    assert wreath.commutant_dimension == 3
    x = white_noise(RNG, 24)
    assert groups.average(x, wreath)[0, 12] == pytest.approx(
        (x[:12].mean() * x[12:].mean().conj()).real, abs=1e-6
    )


def test_conjugations_compose():
    phases = np.exp(1j * np.arange(6))
    for first, second in itertools.product([phases, UNITARY], repeat=2):
        inner = groups.conjugate(groups.cyclic(6), first)
        u = np.diag(second) if second.ndim == 1 else second
        expected = u.conj().T @ matrices(inner) @ u
        np.testing.assert_allclose(
            matrices(groups.conjugate(inner, second)), expected, atol=1e-12
        )


@pytest.mark.parametrize("rings", [1, 2, 3])
def test_the_hexagonal_group_is_the_symmetry_of_its_array(rings):
    xyz = groups.hexagonal_positions(rings, spacing=0.5)
    distances = np.linalg.norm(xyz[:, None] - xyz, axis=2)
    assert np.min(distances + np.eye(len(xyz))) == pytest.approx(0.5)
    found = groups.from_graph(distances).elements()
    assert set(map(tuple, found)) == set(map(tuple, groups.hexagonal(rings).elements()))


@given(st.integers(0, 2**32), st.integers(1, 6), st.booleans())
def test_the_exact_search_agrees_with_trying_every_permutation(seed, size, directed):
    rng = np.random.default_rng(seed)
    matrix = rng.choice([0, 1, 1j], (size, size), p=[0.8, 0.15, 0.05])
    matrix = matrix if directed else matrix + matrix.conj().T
    every = map(list, itertools.permutations(range(size)))
    expected = {tuple(p) for p in every if (matrix[p][:, p] == matrix).all()}
    group = groups.from_graph(matrix)
    assert group.order == len(expected)
    assert set(map(tuple, group.elements())) == expected


def shrikhande():
    steps = [(0, 1), (1, 0), (1, 1)]
    points = itertools.product(range(4), repeat=2)
    return networkx.Graph(
        ((a, b), ((a + i) % 4, (b + j) % 4)) for a, b in points for i, j in steps
    )


ROOKS = networkx.cartesian_product(*[networkx.complete_graph(4)] * 2)


@pytest.mark.parametrize(
    ("graph", "order"),
    [
        (networkx.petersen_graph(), 120),
        (networkx.frucht_graph(), 1),
        (networkx.hypercube_graph(5), 2**5 * 120),
        (networkx.hoffman_singleton_graph(), 252_000),
        (networkx.complete_graph(30), math.factorial(30)),
        (networkx.cycle_graph(7, networkx.DiGraph), 7),
        # Refinement alone cannot tell these two apart.
        (networkx.disjoint_union(shrikhande(), ROOKS), 192 * 1152),
    ],
)
def test_known_graphs_have_their_known_orders(graph, order):
    assert groups.from_graph(graph).order == order


def test_names_in_hybrid_mode():
    assert groups.parse("cyclic", 4, 8).factors == (32,)
    assert groups.parse(" Product ", 4, 8).factors == (4, 8)
    assert groups.parse("walsh", 2, 4).factors == (2, 2, 2)
    assert groups.parse("generators:1,2,0; 0 2 1", 3).order == 6
    pulse = np.exp(1j * np.pi * 0.5 * np.arange(8) ** 2 / 8)
    powers = groups.spectrum(
        np.kron([1, 1j, -1, -1j], pulse), groups.parse("chirp:0.5", 4, 8)
    )
    assert powers[8] == pytest.approx(32)


def test_a_used_group_can_go_to_another_process():
    group = groups.dihedral(5)
    expected = groups.average(np.arange(5), group)
    copy = pickle.loads(pickle.dumps(group))
    np.testing.assert_array_equal(groups.average(np.arange(5), copy), expected)


def test_importing_groups_loads_no_heavy_library():
    code = "import sys, gnuradio.algdiv.groups; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"scipy", "sympy", "networkx", "matplotlib"} & set(loaded)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: groups.from_generators([[0, 0, 1]]), "not a permutation"),
        (lambda: groups.from_generators([[1, 2, 3]]), "not a permutation"),
        (lambda: groups.from_generators([[0.5, 1]]), "not a permutation"),
        (lambda: groups.from_generators([[0, 1], [0, 1, 2]]), "equal length"),
        (lambda: groups.from_generators([]), "one or more permutations"),
        (lambda: groups.conjugate(groups.cyclic(2), [[1, 1], [0, 1]]), "must be unitary"),
        (lambda: groups.conjugate(groups.cyclic(2), [1, 2]), "must be unitary"),
        (lambda: groups.conjugate(groups.cyclic(3), np.eye(2)), "3 by 3"),
        (lambda: groups.cyclic(0), "size"),
        (lambda: groups.cyclic(10**12), "size"),
        (lambda: groups.product(2**15, 2**15), "product of the factors"),
        (lambda: groups.elementary_abelian(4, 2), "prime"),
        (lambda: groups.parse("cylic", 8), "written like"),
        (lambda: groups.parse("chirp:fast", 8), "written like"),
        (lambda: groups.parse("product:3x3", 8), "acts on 9 points"),
        (lambda: groups.parse("walsh", 6), "power of 2"),
        (lambda: groups.parse("hexagonal", 8), "7, 19, 37"),
        (lambda: groups.average(np.ones(7), groups.cyclic(8)), r"shape \(8,\)"),
        (lambda: groups.average([1, np.nan], groups.cyclic(2)), "finite"),
        (lambda: groups.average(np.ones(8), "cyclic"), "must be a Group"),
        (lambda: groups.average(np.ones(5000), groups.cyclic(5000)), "4096"),
        (lambda: groups.cyclic(5000).transform(), "4096"),
        (lambda: groups.from_graph(np.ones((300, 300))), "at most 256"),
        (lambda: groups.from_graph(np.ones((2, 3))), "square"),
    ],
)
def test_bad_input_is_refused_by_name(call, message):
    with pytest.raises(ValueError, match=message):
        call()
