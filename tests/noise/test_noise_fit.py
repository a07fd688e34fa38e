import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from gnuradio.algdiv import noise

from support.colored_noise import basis, covariance_root, lowpass_noise, spread_db
from support.signals import white_noise

SAMPLES = Path(__file__).parents[1] / "samples"
GROUPS = [
    *("white", "trivial", "cyclic", "dct", "walsh"),
    *("product:4x8", "product:2x16", "product:2x4x4", "unstructured"),
]


@pytest.mark.parametrize(
    ("group", "shuffled"),
    [(group, True) for group in GROUPS] + [(group, False) for group in GROUPS[1:7]],
)
def test_eight_snapshots_of_32_name_the_group(group, shuffled):
    rng = np.random.default_rng(41)
    named = [
        noise.fit(
            covariance_root(group, 32, rng, 20, shuffled) @ white_noise(rng, 32, 8)
        ).group
        for _ in range(300)
    ]
    print(f"{group}: {named.count(group) / len(named):.1%}")
    assert named.count(group) >= 0.95 * len(named)


def test_real_white_noise_is_white():
    rng = np.random.default_rng(1)
    named = [noise.fit(rng.standard_normal((32, 8))).group for _ in range(100)]
    assert named.count("white") >= 95


@pytest.mark.parametrize("size", [16, 32])
@pytest.mark.parametrize(
    "group", ["white", "trivial", "cyclic", "dct", "walsh", "unstructured"]
)
def test_the_model_agrees_with_the_true_covariance(group, size):
    rng = np.random.default_rng(size)
    root = 5 * covariance_root(group, size, rng)
    truth = root @ root.conj().T
    model = noise.fit(root @ white_noise(rng, size, 10_000))
    assert model.group == group
    assert np.linalg.norm(model.covariance - truth) < 0.06 * np.linalg.norm(truth)
    deviation = truth - np.trace(truth) / size * np.eye(size)
    alpha = np.linalg.norm(deviation) / np.linalg.norm(truth)
    assert model.coloring_index == pytest.approx(alpha, abs=0.01)
    w = model.whitening_matrix
    np.testing.assert_allclose(w @ model.covariance @ w, np.eye(size), atol=1e-4)
    assert spread_db(model.whiten(root @ white_noise(rng, size, 10_000))) < 1.6


@pytest.mark.parametrize("count", [5, 50])
@pytest.mark.parametrize("group", ["trivial", "cyclic", "dct", "product:3x7"])
def test_a_fixed_group_measures_in_its_basis(simd_target, group, count):
    rng = np.random.default_rng(2)
    x = covariance_root("unstructured", 21, rng) @ white_noise(rng, 21, count)
    model, t = noise.fit(x, group), basis(group, 21, rng)
    inside = t @ x @ x.conj().T @ t.conj().T / count
    np.testing.assert_allclose(model.measured, np.diag(inside).real, rtol=1e-4)
    residual = np.linalg.norm(inside - np.diag(np.diag(inside))) / np.linalg.norm(inside)
    assert model.diagonal_residual == pytest.approx(residual, abs=1e-4)
    whitened = t.conj().T @ (t @ x / np.sqrt(model.spectrum)[:, None])
    np.testing.assert_allclose(model.whiten(x), whitened, atol=1e-5)
    np.testing.assert_allclose(model.whiten(x[:, 0]), whitened[:, 0], atol=1e-5)


def test_the_fallback_is_regular_with_fewer_snapshots_than_entries(simd_target):
    rng = np.random.default_rng(3)
    interferer = 100 * white_noise(rng, 21, 1)
    x = interferer * white_noise(rng, 1, 4008) + white_noise(rng, 21, 4008)
    model = noise.fit(x[:, :8])
    assert model.group == "unstructured"
    assert spread_db(x) > 50
    left = np.linalg.eigvalsh(np.cov(model.whiten(x[:, 8:])))
    assert left.max() < 10
    assert np.median(left) == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_scale_changes_only_the_power(scale):
    rng = np.random.default_rng(4)
    x = covariance_root("dct", 32, rng) @ white_noise(rng, 32, 8)
    np.testing.assert_allclose(
        noise.fit(x * scale).whiten(x * scale), noise.fit(x).whiten(x), atol=1e-4
    )


@pytest.mark.parametrize("sources", [0, 1, 2])
@pytest.mark.parametrize("group", ["white", "trivial", "cyclic"])
def test_the_iteration_sets_signals_apart(group, sources):
    rng = np.random.default_rng(5)
    root = covariance_root(group, 12, rng)
    steering = np.exp(1j * np.outer(np.arange(12), [0.8, -1.3][:sources]))
    x = root @ white_noise(rng, 12, 2000) + 3 * steering @ white_noise(rng, sources, 2000)
    model = noise.fit(x, signal="present")
    assert (model.group, model.signal_count) == (group, sources)
    assert spread_db(model.whiten(root @ white_noise(rng, 12, 20_000))) < 1.5


def test_pulses_are_left_out_of_snapshots():
    rng = np.random.default_rng(6)
    root = covariance_root("unstructured", 5, rng)
    x = root @ white_noise(rng, 5, 20_000)
    clean = x.copy()
    x += np.exp(1j * np.arange(5))[:, None] * (np.arange(20_000) % 2000 < 800)
    assert spread_db(noise.fit(x).whiten(clean)) > 10
    assert spread_db(noise.fit(x, signal="pulsed").whiten(clean)) < 1


def models():
    rng = np.random.default_rng(7)
    x = covariance_root("unstructured", 4, rng) @ white_noise(rng, 4, 500)
    stream = lowpass_noise(rng, 4000)
    return {
        "snapshots": (noise.fit(x), x),
        "stream": (noise.fit_stream(stream, 16), stream),
    }


@pytest.mark.parametrize("kind", ["snapshots", "stream"])
def test_a_model_saves_and_loads(kind, tmp_path):
    model, x = models()[kind]
    model.save(tmp_path / "m.json")
    for copy in (noise.load(tmp_path / "m.json"), pickle.loads(pickle.dumps(model))):
        np.testing.assert_array_equal(copy.whiten(x), model.whiten(x))
        assert copy.diagonal_residual == model.diagonal_residual
    with pytest.raises(FileExistsError):
        model.save(tmp_path / "m.json")


def test_stored_models_of_version_1_still_whiten():
    model = noise.load(SAMPLES / "noise_snapshots_v1.json")
    np.testing.assert_allclose(model.covariance, [[2.5, -1.5j], [1.5j, 2.5]], atol=1e-5)
    model = noise.load(SAMPLES / "noise_stream_v1.json")
    y = model.whiten(lowpass_noise(np.random.default_rng(8), 20_000, pole=0.5j))
    assert np.mean(abs(y) ** 2) == pytest.approx(1, abs=0.03)
    assert abs(np.mean(y[1:] * y[:-1].conj())) < 0.03


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "newer"),
        ({"format": "algdiv-array"}, "format"),
        ({"group": "circular"}, "group must be"),
        ({"group": 3}, "group must be"),
        ({"spectrum": [1, -1]}, "spectrum"),
        ({"spectrum": [1, "1"]}, "spectrum"),
        ({"spectrum": [1, 10**400]}, "too large"),
        ({"vectors": [1] * 8}, "orthonormal"),
        ({"vectors": [1] * 6}, "vectors"),
        ({"temporal": True}, "temporal"),
        ({"sample_count": -1}, "sample_count"),
    ],
)
def test_a_bad_file_is_refused_by_name(change, cause, tmp_path):
    document = json.loads((SAMPLES / "noise_snapshots_v1.json").read_text())
    (tmp_path / "m.json").write_text(json.dumps(document | change))
    with pytest.raises(ValueError, match=f"m.json: .*{cause}"):
        noise.load(tmp_path / "m.json")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: noise.fit(np.zeros((4, 8))), "no noise"),
        (lambda: noise.fit([1, np.nan]), "finite"),
        (lambda: noise.fit(np.ones(5000)), "fit_stream"),
        (lambda: noise.fit(np.ones((6, 8)), "walsh"), "power of two"),
        (lambda: noise.fit(np.ones((6, 8)), "product:2x2"), r"A\*B = 6"),
        (lambda: noise.fit(np.ones((6, 8)), signal="yes"), "signal must be one of"),
        (lambda: noise.fit(np.ones((6, 8)), "auto", "present", 6), "from 1 to 5"),
        (lambda: noise.fit(np.ones((6, 8))).whiten(np.ones(5)), r"\(6,\)"),
        (lambda: noise.fit_stream(np.ones(50)), "too little"),
        (lambda: noise.fit_stream(np.ones(500), 100), "power of two"),
        (lambda: noise.fit_stream(np.ones(500), group="dct"), "for a stream"),
        (lambda: noise.fit_stream(np.ones(500)).covariance, "temporal"),
    ],
)
def test_bad_input_is_refused_by_name(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
