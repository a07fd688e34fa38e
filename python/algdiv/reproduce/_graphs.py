# SPDX-License-Identifier: GPL-3.0-or-later
"""The search for six-vertex graphs that favour a non-Abelian group, and graph C5."""

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import Any

import networkx
import numpy as np

from .. import diagnostics, graphs, groups
from ._findings import Finding, about, exactly
from ._study import Study, label

_SIZE = 6
_C5 = networkx.Graph([*combinations(range(4), 2), (0, 4), (4, 5)])
_TAPS = (1, 2, 1)  # the paper gives no filter; (I + A)² has nearly its population ψ
_ADVANTAGES = {10: 31.2, 50: 25.8, 500: 17.0}


def run(study: Study, figure: Any) -> Iterator[Finding]:
    left, middle, right = figure.subplots(
        1, 3, gridspec_kw={"width_ratios": (3, 1.6, 3.5)}
    )
    yield from _pipeline(study, left)
    _draw_c5(middle)
    yield from _c5(study, right)


def _pipeline(study: Study, axes: Any) -> Iterator[Finding]:
    pool = [graph for graph in networkx.graph_atlas_g() if len(graph) == _SIZE]
    symmetry = {graph: groups.from_graph(graph) for graph in pool}
    circulants = [graph for graph in pool if _has_full_cycle(symmetry[graph])]
    spectra = np.array([_spectrum(graph) for graph in circulants])
    filters: list[tuple[str, int, Callable[[Any], object]]] = [
        ("on six vertices", 156, lambda g: True),
        ("connected", 112, networkx.is_connected),
        ("with a symmetry", 104, lambda g: symmetry[g].order > 1),
        ("order divisible by 6", 26, lambda g: symmetry[g].order % 6 == 0),
        ("non-Abelian", 26, lambda g: not symmetry[g].is_abelian),
        ("not circulant", 21, lambda g: g not in circulants),
        (
            "nor cospectral with one",
            21,
            lambda g: abs(spectra - _spectrum(g)).max(1).min() > 1e-6,
        ),
        ("order 6", 7, lambda g: symmetry[g].order == 6),
    ]
    for name, paper, keep in study.each(filters):
        pool = [graph for graph in pool if keep(graph)]
        axes.bar_label(axes.barh(name, len(pool), color="C0"), padding=2)
        yield Finding(f"Graphs left: {name}", exactly(paper), len(pool))
    axes.invert_yaxis()
    axes.set_xlim(0, 185)
    label(axes, "The filters", "Graphs left", "", legend=False)


def _spectrum(graph: Any) -> np.ndarray:
    return np.linalg.eigvalsh(networkx.to_numpy_array(graph))


def _has_full_cycle(group: groups.Group) -> bool:
    return len(group.orbits) == 1 and any(
        len(groups.from_generators(p).orbits) == 1 for p in group.elements()
    )


def _draw_c5(axes: Any) -> None:
    places = np.array([(0, 0), (-1, 1), (0, 2), (1, 1), (0, -1), (0, -2)])
    for edge in _C5.edges:
        axes.plot(*places[list(edge)].T, "k-o", ms=18, mfc="lightblue", clip_on=False)
    for vertex, place in enumerate(places):
        axes.text(*place, vertex, ha="center", va="center")
    axes.margins(0.2, 0.1)
    axes.set_title("C5", fontsize="medium")
    axes.set_axis_off()


def _c5(study: Study, axes: Any) -> Iterator[Finding]:
    s3, response = groups.from_graph(_C5), graphs.filter_matrix(_C5, _TAPS)
    values, vectors = np.linalg.eigh(graphs.laplacian(_C5))
    miss = abs(values - [0, 0.486, 2.428, 4, 4, 5.086]).max()
    yield Finding(
        "C5: largest gap to its Laplacian spectrum", about(0, within=5e-4), miss
    )
    yield Finding(
        "C5: copies of S3's trivial representation", exactly(4), dict(s3.irreps)[1]
    )
    yield Finding(
        "C5: ψ of the covariance",
        about(0.930, within=0.02),
        diagnostics.psi(response @ response.T),
    )

    x = graphs.signal(_C5, _TAPS, 15, study.trials(300, 2000), study.rng)
    psi_s3, psi_z3, psi_laplacian = (
        float(np.mean([diagnostics.psi(snapshot, group) for snapshot in x.T]))
        for group in (
            s3,
            groups.from_generators([0, 2, 3, 1, 4, 5]),
            groups.conjugate(groups.cyclic(_SIZE), vectors.T),
        )
    )
    best = _best_of_random_conjugations(study, x)
    yield Finding("C5: ψ under S3", about(0.978, within=0.02), psi_s3)
    yield Finding("C5: ψ under its Abelian subgroup Z3", None, psi_z3)
    yield Finding(
        "C5: ψ, cyclic conjugated by the Laplacian's basis",
        about(0.352, within=0.02),
        psi_laplacian,
    )
    for count, paper in _ADVANTAGES.items():
        quantity = f"C5: S3's lead over {count} random conjugations (%)"
        yield Finding(quantity, about(paper), 100 * (psi_s3 / best[count - 1] - 1))
    yield Finding("C5: ψ under the best of all conjugations", None, _best_of_all(x[:, 0]))

    axes.semilogx(np.arange(len(best)) + 1, best, label="best conjugated cyclic")
    axes.axhline(psi_s3, color="C2", label="S3")
    axes.axhline(psi_z3, color="C3", linestyle="--", label="its Abelian subgroup Z3")
    label(axes, "One observation on C5, 15 dB", "Random conjugations tried", "Mean ψ")


def _best_of_random_conjugations(study: Study, x: np.ndarray) -> np.ndarray:
    """The mean of the best ψ so far. Each 20 observations get new unitaries."""
    curves = []
    for some in np.array_split(x, x.shape[1] // 20, axis=1):
        unitaries = np.linalg.qr(study.noise(max(_ADVANTAGES), _SIZE, _SIZE))[0]
        powers = abs(np.fft.fft(unitaries @ some, axis=1)) ** 2
        curves.append(np.maximum.accumulate(powers.max(axis=1) / powers.sum(axis=1)))
    return np.hstack(curves).mean(axis=1)


def _best_of_all(x: np.ndarray) -> float:
    """Any x can be turned into a constant, which the cyclic group holds in one bin."""
    onto_first_axis = np.linalg.qr(x[:, None], mode="complete")[0].conj().T
    cyclic = groups.cyclic(_SIZE)
    unitary = cyclic.transform().conj().T @ onto_first_axis
    return diagnostics.psi(x, groups.conjugate(cyclic, unitary))
