import numpy as np
import pytest
import scipy.linalg
from gnuradio.algdiv import groups, matching

from support.signals import white_noise

ORDER_8 = [
    groups.cyclic(8),
    groups.from_generators([[1, 2, 3, 0, 5, 6, 7, 4], [3, 2, 1, 0, 7, 6, 5, 4]]),
    groups.from_generators([[1, 2, 3, 0, 4, 5, 6, 7], [0, 1, 2, 3, 5, 4, 6, 7]]),
    groups.from_generators(
        [[1, 0, 2, 3, 4, 5, 6, 7], [0, 1, 3, 2, 4, 5, 6, 7], [0, 1, 2, 3, 5, 4, 6, 7]]
    ),
]
N = np.arange(32)


def mix_of_an_orbit(rng, group):
    return groups.cayley_matrix(white_noise(rng, 8), group)


def three_eigenvectors(rng, group):
    a = white_noise(rng, 8, 8)
    values, vectors = np.linalg.eigh(groups.reynolds(a + a.conj().T, group))
    return vectors[:, values > values[-3] - 1e-6]


def noisy(rng, signal, snapshots=1, snr_db=20):
    amplitudes = np.exp(2j * np.pi * rng.random(snapshots))
    noise = white_noise(rng, len(signal), snapshots, power=10 ** (-snr_db / 10))
    return np.outer(signal, amplitudes) + noise


@pytest.mark.parametrize("factor", [mix_of_an_orbit, three_eigenvectors])
def test_cross_validation_picks_the_true_group_where_psi_is_biased(factor):
    rng, hits = np.random.default_rng(5), []
    matchers = [
        matching.Matcher(8, library=ORDER_8, criterion=c)
        for c in ("cross_validation", "psi")
    ]
    for truth in ORDER_8 * 100:
        root = factor(rng, truth)
        x = root @ white_noise(rng, root.shape[1], 3) * np.sqrt(8) / np.linalg.norm(root)
        x += white_noise(rng, 8, 3, power=0.01)
        hits.append([matcher(x).group is truth for matcher in matchers])
    by_likelihood, by_psi = np.mean(hits, axis=0)
    print(f"{factor.__name__}: cross-validation {by_likelihood}, psi {by_psi}")
    assert by_likelihood >= 0.95
    assert by_psi < 0.6


def draw_from_the_prior(rng, name):
    """Two snapshots whose precision in each block is Wishart, by Bartlett's method."""
    weight = rng.choice([0.5, 2, 16], p=[0.85, 0.14, 0.01])
    white = white_noise(rng, 3, 2).astype(complex)
    if name == "trivial":
        diagonal = np.sqrt(rng.gamma(weight + np.array([2, 1, 0])))
        lower = np.diag(diagonal) + np.tril(white_noise(rng, 3, 3), -1)
        return np.linalg.solve(lower.conj().T, white)
    precision = rng.gamma(weight, size=3)[[0, 1, 1 if name == "dihedral" else 2]]
    return np.fft.ifft(white / np.sqrt(precision)[:, None], axis=0)


@pytest.mark.parametrize("name", ["cyclic", "dihedral", "trivial"])
def test_the_score_is_a_ratio_of_probability_densities(name):
    """The inverse of such a ratio averages 1 over draws from its numerator."""
    rng, group = np.random.default_rng(0), groups.parse(name, 3)
    draws = (draw_from_the_prior(rng, name) for _ in range(800))
    inverses = [np.exp(-matching.held_out_likelihood(x, group)) for x in draws]
    assert np.mean(inverses) == pytest.approx(1, abs=0.2)


def test_the_score_follows_a_conjugation_and_ignores_scale_and_order():
    rng = np.random.default_rng(1)
    x, u = white_noise(rng, 8, 3), np.linalg.qr(white_noise(rng, 8, 8))[0]
    for group in ORDER_8:
        turned = 1e-20 * u.conj().T.astype(complex) @ x[:, ::-1]
        assert matching.held_out_likelihood(turned, groups.conjugate(group, u)) == (
            pytest.approx(matching.held_out_likelihood(x, group), abs=1e-3)
        )


@pytest.mark.parametrize("snapshots", [1, 3])
def test_the_default_pipeline_names_each_kind_of_signal(snapshots):
    rng = np.random.default_rng(snapshots)
    chirp = np.exp(1j * np.pi * (0.63 * N**2 + 2 * 3.4 * N) / 32)
    found = matching.match(noisy(rng, chirp, snapshots))
    assert (found.group.name, found.stage, found.structured) == ("chirp", 3, True)
    assert found.parameter == pytest.approx(0.63, abs=0.01)
    assert found.psi > 0.97
    assert [g.name for g in found.rejected] == ["dihedral", "reflection", "trivial"]
    for name, signal in {
        "cyclic": np.exp(2j * np.pi * 5 * N / 32),
        "elementary:2": scipy.linalg.hadamard(32)[27],
        "product:4x8": np.kron(1j ** np.arange(4), np.exp(2j * np.pi * N[:8] / 8)),
    }.items():
        found = matching.match(noisy(rng, signal, snapshots))
        assert found.structured
        assert found.psi > 0.97
        assert (found.group.name, found.stage, found.parameter) == (name, 4, None)


def test_white_noise_is_not_structured():
    matcher = matching.Matcher(16, false_alarm=0.01)
    noise = white_noise(np.random.default_rng(2), 200, 16, 2)
    assert sum(matcher(x).structured for x in noise) <= 3


@pytest.mark.parametrize("shape", [lambda u: u, np.diag], ids=["diagonal", "matrix"])
def test_a_users_own_family_is_swept_and_refined(shape):
    def cubic(theta):
        return shape(np.exp(-1j * np.pi * theta * N**3 / 32**2))

    x = noisy(
        np.random.default_rng(3), np.exp(1j * np.pi * 0.537 * N**3 / 32**2), snr_db=40
    )
    grid = np.linspace(-1, 1, 41)
    assert matching.match(x, cubic, grid).parameter == pytest.approx(0.537, abs=0.003)
    assert matching.match(x, cubic, grid, refine=False).parameter == pytest.approx(0.55)
    u = np.exp(-1j * np.pi * grid[7] * N**3 / 32**2)
    f = groups.average(x, groups.conjugate(groups.cyclic(32), u))
    expected = np.linalg.eigvalsh(f)[-1] / np.trace(f).real
    assert matching.psi_curve(x, cubic, grid)[7] == pytest.approx(expected, 1e-5)


def test_a_family_may_have_several_parameters():
    def family(theta):
        return np.exp(-1j * np.pi * (theta[0] * N**2 / 32 + theta[1] * N**3 / 32**2))

    grid = [(a, b) for a in (0, 0.5, 1) for b in (-1, 0, 1)]
    assert matching.match(family((0.5, -1)).conj(), family, grid).parameter == [0.5, -1]


def test_the_order_filter_and_the_early_stop():
    x = np.exp(1j * np.pi * 0.5 * N[:31] ** 2 / 31)
    library = ["affine", "trivial", "cyclic"]
    assert matching.match(x, library=library, criterion="psi").group.name == "cyclic"
    unfiltered = matching.match(x, library=library, criterion="psi", order_filter=False)
    assert unfiltered.group.name == "trivial"
    assert (
        len(matching.match(x, "chirp", library=library, accept_psi=0.4).candidates) == 1
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"criterion": "cross_validation"}, "at least 2 snapshots"),
        ({"criterion": "best"}, "criterion must be one of"),
        ({"family": "tone"}, "family must be"),
        ({"family": np.ones}, "parameters must list"),
        (
            {"family": lambda t: t * np.eye(8), "parameters": [1, 2]},
            r"family\(2\) must be unitary",
        ),
        ({"family": "chirp", "parameters": np.zeros(10**5)}, "number of parameters"),
        ({"library": ["dihedral"]}, "no group of order 8"),
        ({"library": [groups.cyclic(4)]}, "acts on 4 points"),
    ],
)
def test_bad_input_is_refused_by_name(options, message):
    with pytest.raises(ValueError, match=message):
        matching.match(np.ones(8), **options)
