"""Prints each result in TAP, for tests/run to count."""

import os
import shutil
from collections import Counter
from unittest import mock

import pytest

# NumPy's own threads would spin after each small product, and hold up the tools. Those keep the environment.
with mock.patch.dict(os.environ, OMP_NUM_THREADS="1"):
    import numpy  # noqa: F401

pytest.register_assert_rewrite("harness")
results, trials = [], Counter()


@pytest.fixture(scope="session")
def made(tmp_path_factory):
    """A folder with the inputs and outputs of every_tool.CALLS. Leave it as it is."""
    from every_tool import make_all
    folder = tmp_path_factory.mktemp("made")
    make_all(folder)
    return folder


@pytest.fixture
def folder(made, tmp_path):
    """A copy of that to spoil."""
    return shutil.copytree(made, tmp_path / "copy")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: left out of the run under the sanitizers")


def pytest_runtest_logreport(report):
    if report.skipped:
        results.append(f"ok - {report.nodeid} # SKIP")
    elif report.failed:
        results.append(f"not ok - {report.nodeid}")
    elif report.when == "call":
        results.append(f"ok - {report.nodeid}")
        trials[report.location[2].split("[")[0]] += dict(report.user_properties).get("trials", 0)


def pytest_terminal_summary(terminalreporter):
    for line in results:
        terminalreporter.write_line(line)
    for name, count in (+trials).items():
        terminalreporter.write_line(f"# {name}: {count} trials")
