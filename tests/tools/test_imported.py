"""Imported models through the other tools."""

import numpy as np
import pytest
from harness import read, real_data, run
from numpy.testing import assert_allclose
from test_import_forward import MODEL, N, R, imported


def dense_posterior(model, covariance, noise):
    """The covariance, and the gain that turns a misfit into a change of the mean."""
    gain = np.linalg.solve(model @ covariance @ model.T + np.diag(noise**2), model @ covariance).T
    return covariance - gain @ model @ covariance, gain


def test_every_later_tool_gives_the_dense_posterior(tmp_path):
    forward = imported(tmp_path, {"sensors/xy": None})
    clusters, basis, design, evaluation, posterior, table, report = (tmp_path / name for name in [
        "c.h5", "b.h5", "d.h5", "e.h5", "p.h5", "readings.csv", "report.html"])
    run("cluster", forward, "--clusters", 2, "-o", clusters)
    run("crf-basis", forward, "--partition", clusters, "--tol", 1e-9, "-o", basis)
    run("optimize-design", basis, "--budget", 2, "-o", design)
    run("evaluate-design", forward, "--design", design, "-o", evaluation)
    chosen = np.flatnonzero(read(design, "/weights")[0])
    readings = np.arange(2.0 * R)
    table.write_text("name,time,value\n" + "".join(
        f"{MODEL['sensors/name'][chosen[i // R]]},{i % R},{value}\n" for i, value in enumerate(readings)))
    run("infer-source", forward, "--design", design, "--readings", table, "-o", posterior)
    run("make-report", "--design", design, evaluation, posterior, "-o", report)

    prior, mean, reductions = MODEL["prior/covariance"], MODEL["prior/mean"], []
    for i in range(N):
        model, goals = MODEL["operator"][i, chosen].reshape(2 * R, -1), MODEL["goal"][i]
        covariance, gain = dense_posterior(model, prior, MODEL["noise/std"][chosen].ravel())
        reductions.append(np.trace(MODEL["prior/mass"] @ (prior - covariance)))
        assert_allclose(read(evaluation, "/goal_variance")[0, i], np.diag(goals @ covariance @ goals.T), rtol=1e-9)
        assert_allclose(read(posterior, "/variance")[i], np.diag(covariance), rtol=1e-9)
        assert_allclose(read(posterior, "/map")[i], mean + gain @ (readings - model @ mean), rtol=1e-9)
    assert_allclose(read(evaluation, "/trace_reduction")[0], reductions, rtol=1e-9)
    assert_allclose(read(design, "/objective"), -np.mean(reductions), rtol=1e-9)
    assert all(MODEL["sensors/name"][j] in report.read_text() for j in chosen)


def evaluated_variances(tmp_path, *layout):
    run("evaluate-design", tmp_path / "f.h5", *layout, "--no-worth", "-o", tmp_path / "e.h5")
    return dict(zip(read(tmp_path / "e.h5", "/goal_name"), read(tmp_path / "e.h5", "/goal_variance")[0, 0]))


def existing(forward):
    return ",".join(np.array(read(forward, "/sensors/name"))[read(forward, "/sensors/existing") == 1])


def test_henrys_existing_observations(tmp_path):
    forward = tmp_path / "f.h5"
    run("import-pest", real_data("pest/henry/pest.pst"), real_data("pest/henry/pest.jcb"), "--noise", 1, "-o", forward)
    variances = evaluated_variances(tmp_path, "--sensors", existing(forward))
    assert_allclose([variances["pd_ten"], variances["c_obs10_2"]], [1.915817, 0.322078], rtol=0, atol=5.1e-7)


@pytest.mark.slow
def test_three_new_observations_at_freyberg(tmp_path):
    forward, case = tmp_path / "f.h5", real_data("pest/freyberg/freyberg.pst")
    summary = run("import-pest", case, case.with_suffix(".jcb"), "--noise", 1, "--candidates",
                  real_data("wells/freyberg-bore.crds"), "-o", forward).stdout
    assert summary.splitlines()[1].split("\t")[1:3] == ["692", "12"]
    assert read(forward, "/sensors/xy")[0].tolist() == [619778, 3353152]
    variances = evaluated_variances(tmp_path, "--sensors", existing(forward))
    assert_allclose([variances["sw_gw_0"], variances["or28c05_0"]], [50438.518215, 0.106080], rtol=0, atol=5.1e-7)
    run("optimize-design", forward, "--goal", "sw_gw_0", "--budget", 3, "-o", tmp_path / "d.h5")
    assert read(tmp_path / "d.h5", "/count") == 3
    assert evaluated_variances(tmp_path, "--design", tmp_path / "d.h5")["sw_gw_0"] <= 46954.1
