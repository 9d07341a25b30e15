"""What every tool and every file promises."""

import shlex
import subprocess

import h5py
import numpy as np
import pytest
from every_tool import CALLS
from harness import BIN, ROOT, datasets, read, run

pytestmark = pytest.mark.slow  # the other tests make the same calls under the sanitizers
WRITERS = [each for each in CALLS if each.output.endswith(".h5")]


def test_every_tool_has_a_call():
    assert {each.tool for each in CALLS} == {source.stem for source in (ROOT / "tools").glob("*.c")}


@pytest.mark.parametrize("call", CALLS, ids=str)
def test_help_version_and_manual(call):
    assert "Example:" in run(call.tool, "--help").stdout and "(oeduu)" in run(call.tool, "--version").stdout
    page = ROOT / "man" / f"{call.tool}.1"
    current = subprocess.run([ROOT / "tests/with-options", BIN / call.tool, page], capture_output=True, text=True)
    assert page.read_text() == current.stdout, "run `make man-options`"


@pytest.mark.parametrize("call", CALLS, ids=str)
def test_the_same_command_gives_the_same_bytes_and_a_table(made, folder, call):
    summary = run(*call.line, cwd=folder).stdout
    assert (folder / call.output).read_bytes() == (made / call.output).read_bytes()
    assert summary and len({line.count("\t") for line in summary.splitlines()}) == 1


@pytest.mark.parametrize("call", WRITERS, ids=str)
def test_the_thread_count_changes_only_rounding(made, folder, call):
    for threads in "1", "3":
        run(*call.line, cwd=folder, env={"OMP_NUM_THREADS": threads})
        expected = datasets(made / call.output)
        for name, found in datasets(folder / call.output).items():
            assert np.allclose(found, expected[name], rtol=1e-9) if found.dtype.kind == "f" else (
                np.array_equal(found, expected[name])), name


@pytest.mark.parametrize("call", WRITERS, ids=str)
def test_every_dataset_is_described_checksummed_and_in_the_manual(made, call):
    manual = (ROOT / "man/oeduu-files.5").read_text()
    with h5py.File(made / call.output) as file:
        assert file.attrs["format_version"] == 1 and file.attrs["kind"]
        for name in datasets(made / call.output):
            dataset = file[name]
            assert dataset.attrs["description"] and dataset.fletcher32 and dataset.ndim > 0, name
            text = h5py.check_string_dtype(dataset.dtype)
            assert text is None or (text.encoding == "utf-8" and text.length), name
            assert name.split("/")[-1] in manual, name


def history(path):
    with h5py.File(path) as file:
        earlier = read(path, "earlier_history") if "earlier_history" in file else []
        return earlier + file.attrs["history"].decode().split("\n")


def test_the_history_holds_each_earlier_command_once(made):
    assert history(made / "evaluation.h5") == [" ".join(each.line) for each in CALLS[:7]]


def test_the_history_quotes_for_the_shell_and_may_be_long(folder):
    name, padding = "it's a $file.h5", ["--porosity=1"] * 6000
    run("solve-darcy", "permeability.h5", *padding, "-o", name, cwd=folder)
    run("simulate-plume", name, "-o", "plume.h5", cwd=folder)
    lines = [shlex.split(line) for line in history(folder / "plume.h5")]
    assert lines[1:] == [["solve-darcy", "permeability.h5", *padding, "-o", name],
                         ["simulate-plume", name, "-o", "plume.h5"]]


def test_an_output_keeps_its_link_and_its_permissions(folder):
    (folder / "flow.h5").chmod(0o640)
    (folder / "link.h5").symlink_to("flow.h5")
    run("solve-darcy", "permeability.h5", "--porosity", 0.5, "-o", "link.h5", cwd=folder)
    assert (folder / "link.h5").is_symlink() and read(folder / "flow.h5", "porosity") == 0.5
    assert (folder / "flow.h5").stat().st_mode & 0o777 == 0o640
