"""The first release wrote the files in tests/format-1. Never change them: every release must pass this."""

import json
import re
import shlex
import shutil

import h5py
import numpy as np
import pytest
from harness import ROOT, datasets, read, run

FROZEN = ROOT / "tests/format-1"
FILES = sorted(path.name for path in FROZEN.glob("*.h5") if path.name != "model.h5")
INTERFACE = json.loads((FROZEN / "interface.json").read_text())

# Singular vectors have no sign of their own, and the last digits of what was cut are rounding.
FREE = re.compile(r"(factor|basis|inner|root|/goal|cut|error)$")


def command_of(name):
    with h5py.File(FROZEN / name) as file:
        return shlex.split(file.attrs["history"].decode().split("\n")[-1])


def test_there_is_a_file_of_each_kind_in_version_1():
    kinds = set()
    for name in FILES:
        with h5py.File(FROZEN / name) as file:
            assert file.attrs["format_version"] == 1
            kinds.add(file.attrs["kind"].decode())
    assert kinds == set("permeability flow forward clusters basis design evaluation plume posterior".split())


@pytest.mark.parametrize("name", FILES)
def test_an_old_command_on_old_files_gives_the_old_datasets_and_columns(tmp_path, name):
    shutil.copytree(FROZEN, tmp_path, dirs_exist_ok=True)
    command = command_of(name)
    header = run(*command, cwd=tmp_path).stdout.splitlines()[0].split("\t")
    assert set(header) >= set(INTERFACE[command[0]]["columns"])
    new = datasets(tmp_path / name)
    for dataset, old in datasets(FROZEN / name).items():
        assert new[dataset].shape == old.shape, dataset
        if FREE.search(dataset):
            continue
        if old.dtype.kind == "f":
            assert np.abs(new[dataset] - old).max() <= 1e-5 * np.abs(old).max(), dataset
        else:
            assert np.array_equal(new[dataset], old), dataset


# By dense formulas: the first sample's trace reduction with all sensors, and its first posterior variance.
@pytest.mark.parametrize("name, values", [
    ("forward.h5", (2330.923896, 102.45705597)), ("basis.h5", (2330.21216, 102.60694259)),
    ("imported.h5", (13.755915, 0.07217646)), ("pest.h5", (1.182851, 0.02479339))])
def test_old_operators_give_their_old_values(tmp_path, name, values):
    run("evaluate-design", FROZEN / name, "--sensors", "all", "-o", tmp_path / "evaluation.h5")
    run("infer-source", FROZEN / name, "--sensors", "all", "-o", tmp_path / "posterior.h5")
    found = read(tmp_path / "evaluation.h5", "trace_reduction"), read(tmp_path / "posterior.h5", "variance")
    assert np.allclose([each[0, 0] for each in found], values, rtol=1e-5, atol=0)


def test_old_results_still_make_a_report(tmp_path):
    names = "permeability", "flow", "basis", "design", "evaluation", "plume", "posterior"
    summary = run("make-report", *(FROZEN / f"{name}.h5" for name in names), "-o", tmp_path / "report.html").stdout
    chosen = np.array(read(FROZEN / "design.h5", "sensors/name"))[read(FROZEN / "design.h5", "weights")[-1] > 0]
    assert [line.split("\t")[0] for line in summary.splitlines()[1:]] == list(chosen)


@pytest.mark.parametrize("tool", INTERFACE)
def test_no_option_has_gone(tool):
    assert set(re.findall(r"--[a-z0-9-]+", run(tool, "--help").stdout)) >= set(INTERFACE[tool]["options"])
