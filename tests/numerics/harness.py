"""Runs the real tools, and reads what they write."""

import os
import subprocess
from pathlib import Path

import h5py
import pytest

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("OEDUU_BIN", ROOT / "build/bin"))


def attempt(tool, *arguments, env=None):
    """The finished process, whatever its exit code."""
    return subprocess.run([BIN / tool, *map(str, arguments)], capture_output=True, text=True,
                          env={**os.environ, **(env or {})}, timeout=300)


def run(tool, *arguments, env=None):
    """The finished process of a run that must succeed."""
    done = attempt(tool, *arguments, env=env)
    assert done.returncode == 0, done.stderr
    return done


def refused(tool, *arguments, code=1):
    """The one-line message of a run that must fail with this code, and leave its output as it was."""
    output = Path(arguments[arguments.index("-o") + 1])
    before = output.read_bytes() if output.is_file() else None
    done = attempt(tool, *arguments)
    assert done.returncode == code, done.stderr
    assert done.stdout == "" and done.stderr.count("\n") == 1 and done.stderr.startswith(tool + ": "), done.stderr
    assert (output.read_bytes() if output.is_file() else None) == before
    assert not list(output.parent.glob(".*.oeduu-*"))
    return done.stderr


def read(path, name):
    with h5py.File(path) as file:
        dataset = file[name]
        return list(dataset.asstr()[()]) if dataset.dtype.kind == "S" else dataset[()]


def real_data(name):
    """A file of the folder that OEDUU_DATA names; the test is skipped without it."""
    if not os.environ.get("OEDUU_DATA"):
        pytest.skip("OEDUU_DATA is not set")
    return Path(os.environ["OEDUU_DATA"]) / name
