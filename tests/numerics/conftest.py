"""Prints each result in TAP, for tests/run to count."""

import pytest

pytest.register_assert_rewrite("harness")
results = []


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: left out of the run under the sanitizers")


def pytest_runtest_logreport(report):
    if report.skipped:
        results.append(f"ok - {report.nodeid} # SKIP")
    elif report.failed:
        results.append(f"not ok - {report.nodeid}")
    elif report.when == "call":
        results.append(f"ok - {report.nodeid}")


def pytest_terminal_summary(terminalreporter):
    for line in results:
        terminalreporter.write_line(line)
