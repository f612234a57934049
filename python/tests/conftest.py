import json
import subprocess
import sys
from pathlib import Path

import pytest
import saddlepass as sp


@pytest.fixture(scope="session")
def root():
    return Path(__file__).resolve().parents[2]


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def script():
    """Runs code through the installed command, and reads its last line as JSON."""

    def script(code, folder="."):
        command = [Path(sys.executable).with_name("saddlepass"), "eval", code]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout.splitlines()[-1])

    return script


@pytest.fixture(scope="session")
def python():
    """Runs code in a new interpreter, which may not hang."""

    def python(code):
        done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return python


@pytest.fixture
def twin():
    return sp.mechanical(coords=["x", "y"], potential="x**4/4 - x**2/2 + y**2", damping=0.05)
