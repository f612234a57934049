import os
import subprocess
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def root():
    return Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def program(root):
    return os.environ.get("SADDLEPASS", str(root / "target/debug/saddlepass"))


@pytest.fixture
def run(program, tmp_path):
    def run(*arguments):
        return subprocess.run([program, *arguments], cwd=tmp_path, check=True, capture_output=True, text=True).stdout

    return run
