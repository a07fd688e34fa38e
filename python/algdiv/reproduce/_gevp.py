# SPDX-License-Identifier: GPL-3.0-or-later
"""A graph's symmetries, read from its diffusion covariance."""

from collections.abc import Iterator
from typing import Any

import networkx
import numpy as np

from .. import graphs, groups
from ._findings import HIGHER, Finding, exactly
from ._study import Study, label

_GRAPHS = {  # with the order of each one's automorphism group, as the paper gives it
    "C6": (networkx.cycle_graph(6), 12),
    "K4": (networkx.complete_graph(4), 24),
    "P6": (networkx.path_graph(6), 2),
    "prism": (networkx.circular_ladder_graph(3), 12),
    "K3,3": (networkx.complete_bipartite_graph(3, 3), 72),
    "K3": (networkx.complete_graph(3), 6),
}
# The paper's basis for the six-cycle: a shift, its square, a reflection, a transposition.
_SIX_CYCLE_BASIS = np.array(
    [[1, 2, 3, 4, 5, 0], [2, 3, 4, 5, 0, 1], [5, 4, 3, 2, 1, 0], [2, 1, 0, 3, 4, 5]]
)


def run(study: Study, figure: Any) -> Iterator[Finding]:
    left, right = figure.subplots(1, 2, gridspec_kw={"width_ratios": (3, 2)})
    yield from _generic_basis(study, left)
    six_cycle = graphs.diffusion_covariance(_GRAPHS["C6"][0])
    everything = groups.symmetric(6).elements()
    passed = sum(graphs.is_automorphism(p, six_cycle) for p in everything)
    yield Finding("Permutations of C6 with δ = 0", exactly(12), passed)
    yield _commutator_formula(six_cycle, everything, right)

    yield from _six_cycle(study, six_cycle)
    for size, paper in (4, 24), (5, 120):
        covariance = graphs.diffusion_covariance(networkx.complete_graph(size))
        orders = (
            graphs.sequential_gevp(covariance).group,
            graphs.automorphisms(covariance),
        )
        yield Finding(
            f"Order found on K{size}", exactly(paper), *(g.order for g in orders)
        )


def _six_cycle(study: Study, covariance: np.ndarray) -> Iterator[Finding]:
    def order(seed: np.random.Generator | None) -> int:
        return graphs.sequential_gevp(covariance, _SIX_CYCLE_BASIS, seed=seed).group.order

    whole = graphs.automorphisms(covariance).order
    yield Finding("Order found on C6", exactly(6, HIGHER), order(None), whole)
    orders = np.array([order(study.rng) for _ in range(study.trials(100, 1000))])
    for wanted in 6, 12:
        quantity = f"With random signs and ties, share that ends at order {wanted}"
        yield Finding(quantity, None, float(np.mean(orders == wanted)))


def _generic_basis(study: Study, axes: Any) -> Iterator[Finding]:
    residuals, least_is_right, gevp_is_right, orders_agree = [], 0, 0, 0
    for graph, order in study.each(list(_GRAPHS.values())):
        covariance, edges = graphs.diffusion_covariance(graph), graphs.laplacian(graph)
        basis = graphs.generic_permutations(len(graph))
        residuals.append(
            [graphs.permutation_residual(p, covariance) for p in basis.values()]
        )
        least = list(basis.values())[np.argmin(residuals[-1])]
        least_is_right += graphs.is_automorphism(least, edges)
        gevp_is_right += graphs.is_automorphism(
            graphs.gevp(covariance).permutation, edges
        )
        orders_agree += graphs.automorphisms(covariance).order == order
    for k, name in enumerate(basis):
        places = np.arange(len(_GRAPHS)) + 0.14 * (k - 2)
        axes.plot(places, np.array(residuals)[:, k], "o", label=name.replace("_", " "))
    axes.set_xticks(range(len(_GRAPHS)), list(_GRAPHS))
    label(axes, "Five generic permutations: automorphisms lie at 0", "Graph", "δ")

    start = "Of six graphs:"
    yield Finding(f"{start} the least δ is an automorphism's", exactly(6), least_is_right)
    yield Finding(
        f"{start} the GEVP rounds to an automorphism", exactly(6), gevp_is_right
    )
    yield Finding(
        f"{start} the exact search gives the stated order", exactly(6), orders_agree
    )


def _commutator_formula(covariance: np.ndarray, perms: np.ndarray, axes: Any) -> Finding:
    # A slope on the diagonal makes the eigenvectors unique.
    covariance = covariance + np.diag(np.linspace(0, 0.3, len(covariance)))
    direct = np.array([np.sum((covariance[p][:, p] - covariance) ** 2) for p in perms])
    errors = []
    for method, name in (
        ("paper", "the paper's formula"),
        ("exact", "the general formula"),
    ):
        values = np.array(
            [graphs.commutator_energy(p, covariance, method) for p in perms]
        )
        axes.plot(direct, values, ".", markersize=3, label=name)
        errors.append(round(float(abs(values - direct).mean() / direct.mean()), 12))
    label(
        axes, "All 720 permutations of six points", "‖PR − RP‖², directly", "By formula"
    )
    return Finding("Commutator formula: mean relative error", exactly(0), *errors)
