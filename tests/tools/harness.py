"""Runs the real tools, and reads what they write."""

import os
import subprocess
from pathlib import Path

import h5py
import pytest

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("OEDUU_BIN", ROOT / "build/bin"))


def attempt(tool, *arguments, env=None, **options):
    """The finished process, whatever its exit code. Other options go to subprocess.run."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": 300, **options}
    return subprocess.run([BIN / tool, *map(str, arguments)], text=True, errors="replace",
                          env={**os.environ, **(env or {})}, **options)


def run(tool, *arguments, **options):
    """The finished process of a run that must succeed."""
    done = attempt(tool, *arguments, **options)
    assert done.returncode == 0, done.stderr
    return done


def assert_clean_failure(tool, done, code=1):
    assert done.returncode == code, done.stderr
    assert not done.stdout and done.stderr.count("\n") == 1 and done.stderr.startswith(tool + ": "), done.stderr


def refused(tool, *arguments, code=1, **options):
    """The one-line message of a run that must fail with this code, and leave its output as it was."""
    output = Path(options.get("cwd", "."), arguments[arguments.index("-o") + 1])
    before = output.read_bytes() if output.is_file() else None
    done = attempt(tool, *arguments, **options)
    assert_clean_failure(tool, done, code)
    assert (output.read_bytes() if output.is_file() else None) == before
    assert not list(output.parent.glob(".*.oeduu-*"))
    return done.stderr


def read(path, name):
    with h5py.File(path) as file:
        dataset = file[name]
        return list(dataset.asstr()[()]) if dataset.dtype.kind == "S" else dataset[()]


def datasets(path):
    found = {}
    with h5py.File(path) as file:
        file.visititems(lambda name, item: found.update({name: item[()]}) if isinstance(item, h5py.Dataset) else None)
    return found


def real_data(name):
    """A file of the folder that OEDUU_DATA names; the test is skipped without it."""
    if not os.environ.get("OEDUU_DATA"):
        pytest.skip("OEDUU_DATA is not set")
    return Path(os.environ["OEDUU_DATA"]) / name
