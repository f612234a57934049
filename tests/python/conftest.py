import os
import shutil
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright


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


@pytest.fixture
def page():
    with sync_playwright() as playwright:
        flags = ["--enable-unsafe-swiftshader", "--disable-background-networking"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        yield browser.new_context(offline=True).new_page()


@pytest.fixture(scope="session")
def install_kernel(program):
    def install(folder, patch):
        subprocess.run([program, "kernel", "install", "--prefix", folder], check=True, capture_output=True)
        patch.setenv("JUPYTER_PATH", str(folder / "share/jupyter"))
        patch.setenv("JUPYTER_RUNTIME_DIR", str(folder))

    return install
