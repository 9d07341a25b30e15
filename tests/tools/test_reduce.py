"""cluster and crf-basis, against dense decompositions."""

import numpy as np
import pytest
from aquifer import dense_model, error, make_flow, make_forward, summary_of
from harness import read, real_data, refused, run

SAMPLES = 12


@pytest.fixture(scope="module")
def forward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reduce")
    make_forward(make_flow(folder, samples=SAMPLES).flow, folder / "forward.h5")
    return folder / "forward.h5"


def operators(path):
    return [dense_model(path, i).operator for i in range(SAMPLES)]


def phi(path):
    model = dense_model(path)
    weight = model.root.T @ model.mass @ model.root
    return sum(np.trace(weight - np.linalg.solve(np.eye(len(weight)) + g.T @ g, weight)) for g in operators(path))


def test_clusters_are_a_fixed_point_of_lloyds_method(forward, tmp_path):
    run("cluster", forward, "--clusters", 3, "-o", tmp_path / "c.h5")
    points, label = read(forward, "probe_reading"), read(tmp_path / "c.h5", "label")
    distance = np.array([((points - points[label == c].mean(0)) ** 2).sum(1) for c in range(3)])
    assert np.array_equal(distance.argmin(0), label) and label[0] == 0
    assert np.allclose(read(tmp_path / "c.h5", "spread"), np.bincount(label, distance.min(0)))


def test_two_clusters_are_the_best_of_all_splits(forward, tmp_path):
    run("cluster", forward, "--clusters", 2, "--starts", 50, "-o", tmp_path / "c.h5")
    points = read(forward, "probe_reading")
    splits = (np.arange(1, 2 ** (SAMPLES - 1))[:, None] >> np.arange(SAMPLES)) & 1 == 1
    best = min(sum(points[side].var(0).sum() * side.sum() for side in (split, ~split)) for split in splits)
    assert np.isclose(read(tmp_path / "c.h5", "spread").sum(), best)


def test_every_sample_can_have_its_own_cluster_but_no_more(forward, tmp_path):
    run("cluster", forward, "--clusters", SAMPLES, "-o", tmp_path / "c.h5")
    assert list(read(tmp_path / "c.h5", "label")) == list(range(SAMPLES))
    assert "cannot make 13 clusters" in refused("cluster", forward, "--clusters", 13, "-o", tmp_path / "c.h5")


@pytest.mark.parametrize("tolerance", [0.02, 0.002])
def test_a_wide_sketch_finds_the_rank_of_the_stacked_operators(forward, tmp_path, tolerance):
    """12 x 1000 columns take three batches, so this also holds the folding to the exact answer."""
    run("crf-basis", forward, "--tol", tolerance, "--sketch", 1000, "-o", tmp_path / "b.h5")
    spectra = [np.linalg.svd(stack(operators(forward)), compute_uv=False) for stack in (np.hstack, np.vstack)]
    assert abs(read(tmp_path / "b.h5", "rank")[0] - max((s > tolerance * s[0]).sum() for s in spectra)) <= 2


def test_inner_matrices_are_projections_and_the_error_is_table_2s(forward, tmp_path):
    run("cluster", forward, "--clusters", 2, "-o", tmp_path / "c.h5")
    done = run("crf-basis", forward, "--partition", tmp_path / "c.h5", "--tol", 0.01, "-o", tmp_path / "b.h5")
    label, recorded = read(tmp_path / "c.h5", "label"), read(tmp_path / "b.h5", "sample/cut")
    for i, (exact, reduced) in enumerate(zip(operators(forward), operators(tmp_path / "b.h5"))):
        left, right = (read(tmp_path / "b.h5", f"cluster/{label[i]}/{name}") for name in ("reading_basis", "basis"))
        assert error(reduced, left @ left.T @ exact @ right @ right.T) < 1e-5
        assert 0.5 < recorded[i] / np.linalg.norm(reduced - exact) < 2
    assert np.isclose(summary_of(done)["error"], abs(phi(tmp_path / "b.h5") / phi(forward) - 1), rtol=2e-3)


def test_a_narrow_sketch_is_widened(forward, tmp_path):
    done = run("crf-basis", forward, "--sketch", 2, "-o", tmp_path / "b.h5")
    summary = summary_of(done)
    assert "widened the sketch from 2" in done.stderr and summary["rank"] + 10 < SAMPLES * summary["sketch"]
    assert summary["error"] < 0.01


def test_a_single_pass_is_nearly_as_good_as_two(forward, tmp_path):
    summary = summary_of(run("crf-basis", forward, "--single-pass", "-o", tmp_path / "one.h5"))
    run("crf-basis", forward, "--sketch", int(summary["sketch"]), "-o", tmp_path / "two.h5")
    exact, one, two = (np.array(operators(path)) for path in (forward, tmp_path / "one.h5", tmp_path / "two.h5"))
    assert summary["sketch"] > summary["rank"] and error(two, exact) < error(one, exact) < 2 * error(two, exact)


def test_clusters_of_other_samples_are_refused(forward, tmp_path):
    run("cluster", forward, "--samples", 6, "-o", tmp_path / "c.h5")
    message = refused("crf-basis", forward, "--partition", tmp_path / "c.h5", "-o", tmp_path / "b.h5")
    assert "do not belong together" in message


@pytest.mark.slow
def test_the_ranks_on_spe10_are_the_papers(tmp_path):
    run("sample-permeability", "--spe10", real_data("spe10/layer71-kx.txt"), "--samples", 50, "-o", tmp_path / "p.h5")
    run("solve-darcy", tmp_path / "p.h5", "-o", tmp_path / "flow.h5")
    run("build-forward", tmp_path / "flow.h5", "-o", tmp_path / "f.h5")
    for tolerance, published in (0.002, 350), (0.0001, 881):
        rank = summary_of(run("crf-basis", tmp_path / "f.h5", "--tol", tolerance, "-o", tmp_path / "b.h5"))["rank"]
        assert abs(rank / published - 1) < 0.15
