"""Each test runs in an empty folder. $PLBF names the command, which is the tests' oracle."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
PLBF = shutil.which(Path(os.environ.get("PLBF", ROOT / "target/debug/plbf")).resolve())


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command():
    """Runs the command with the words of a line, and gives what it prints."""
    assert PLBF, "build the command with cargo build, or name it in $PLBF"

    def run(line):
        done = subprocess.run([PLBF, *line.split()], capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture
def write():
    """Writes lines to a file, and gives its path."""

    def write_lines(name, lines):
        Path(name).write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
        return Path(name)

    return write_lines


@pytest.fixture
def scored():
    """The arguments of a build from a fair model's scores."""
    random = np.random.default_rng(1)
    return {
        "keys": [f"key{number}" for number in range(20_000)],
        "key_scores": 1 - random.random(20_000) ** 6,
        "non_keys": [f"other{number}" for number in range(40_000)],
        "non_key_scores": random.random(40_000) ** 6,
    }
