import itertools

import numpy as np
import pytest
from gnuradio.algdiv import groups, pase

from support.signals import white_noise

X = white_noise(np.random.default_rng(0), 5, 2)


def walk(size, count, ordering):
    rows = pase.permutations(size, count, ordering, start=range(size))
    return " ".join("".join(map(str, row)) for row in rows)


def test_the_orderings_are_the_textbook_ones():
    assert walk(3, 7, "sjt") == "012 021 201 210 120 102 012"
    assert walk(4, 9, "sjt") == "0123 0132 0312 3012 3021 0321 0231 0213 2013"
    assert walk(3, 7, "heap") == "012 102 201 021 120 210 012"
    assert walk(4, 24, "lehmer").split() == list(
        map("".join, itertools.permutations("0123"))
    )


@pytest.mark.parametrize("ordering", ["sjt", "lehmer", "heap"])
def test_a_walk_from_any_start_visits_every_permutation_once(ordering):
    rows = pase.permutations(5, 120, ordering, seed=3)
    assert len(set(map(tuple, rows))) == 120
    changed = [np.flatnonzero(a != b) for a, b in itertools.pairwise(rows)]
    if ordering != "lehmer":
        assert {len(places) for places in changed} == {2}
        assert (max(b - a for a, b in changed) == 1) == (ordering == "sjt")
    whole = groups.average(X, groups.symmetric(5))
    np.testing.assert_allclose(pase.average(X, 120, ordering, seed=3), whole, atol=1e-6)
    assert pase.permutations(1, 3, ordering).tolist() == [[0]] * 3


def test_random_permutations_are_uniform_and_seeded():
    rows = pase.permutations(3, 6000, seed=1)
    assert np.unique(rows, axis=0, return_counts=True)[1] == pytest.approx(
        [1000] * 6, 0.1
    )
    np.testing.assert_array_equal(rows, pase.permutations(3, 6000, seed=1))


@pytest.mark.parametrize(
    "group", [groups.cyclic(5), groups.chirp(5, 0.4), groups.affine(5)]
)
def test_a_group_gives_its_own_elements_first(group):
    images = groups.orbit(X[:, 0], group)[:3]
    partial = pase.average(X[:, 0], 3, group)
    np.testing.assert_allclose(partial, images.T @ images.conj() / 3, atol=1e-6)
    whole = pase.average(X, group.order, group)
    np.testing.assert_allclose(whole, groups.average(X, group), atol=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pase.average(X, 5, "gray"), "ordering must be one of"),
        (lambda: pase.average(X, 0), "count"),
        (lambda: pase.permutations(100, 10**9), "count"),
        (lambda: pase.permutations(3, 2, start=[0, 1, 1]), "not a permutation"),
        (lambda: pase.average_over(X, [[1, 0]]), "permutation of 5"),
    ],
)
def test_bad_input_is_refused_by_name(call, message):
    with pytest.raises(ValueError, match=message):
        call()
