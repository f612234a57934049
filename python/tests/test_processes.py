"""Threads, signals, forks, the command and notebooks."""

import signal
import subprocess
import sys
from pathlib import Path

import nbclient
import nbformat
import pexpect
import pytest

ENDLESS = "sp.flow_all(sp.lorenz(), np.ones((100_000, 3)), 1000)"
HEAD = "import numpy as np, saddlepass as sp\n"


def test_import_needs_only_numpy(python):
    loaded = python("import sys, numpy; old = set(sys.modules); import saddlepass; print(*set(sys.modules) - old)")
    assert {name.split(".")[0] for name in loaded.split()} - sys.stdlib_module_names <= {"saddlepass", "numpy"}


def test_other_threads_run_meanwhile(python):
    code = f"thread = threading.Thread(target=lambda: {ENDLESS}, daemon=True); thread.start(); thread.join(1)"
    assert python(f"{HEAD}import threading; {code}; print(thread.is_alive())") == "True\n"


def test_a_terminal_shows_a_bar_and_ctrl_c_keeps_the_session():
    child = pexpect.spawn(sys.executable, ["-qic", HEAD + "kept = 42"], timeout=60, encoding="utf-8")
    child.sendline(ENDLESS)
    child.expect(r"flow_all \[")
    child.sendintr()
    child.expect("KeyboardInterrupt")
    child.sendline("kept + len(sp.wells(sp.arch()))")
    child.expect("44")


def test_a_fork_while_threads_work_gives_the_same(python):
    code = """
import multiprocessing, threading
def ends(model):
    return sp.flow_all(model, np.linspace(0, 1, 3000).reshape(-1, 3), 1).sum()
def area(model):
    return sp.boundary(sp.saddles(model)[0], 0.05, sp.section(model, "x", 0)).area
own = [ends(sp.lorenz())] * 3, [area(sp.ship())] * 3
threading.Thread(target=lambda: ENDLESS, daemon=True).start()
for _ in range(3):
    with multiprocessing.get_context("fork").Pool(2) as pool:
        print((pool.map(ends, [sp.lorenz()] * 3), pool.map(area, [sp.ship()] * 3)) == own)
"""
    assert python(HEAD + code.replace("ENDLESS", ENDLESS)).split() == ["True"] * 3


def test_the_command_has_its_statuses_and_hears_ctrl_c():
    command = Path(sys.executable).with_name("saddlepass")
    statuses = [subprocess.run([command, *words]).returncode for words in [["eval", "exit(7)"], ["eval", "("], ["no"]]]
    assert statuses == [7, 1, 2]
    with subprocess.Popen([command, "eval", "print(1); loop {}"], stdout=subprocess.PIPE) as child:
        child.stdout.readline()
        child.send_signal(signal.SIGINT)
        assert child.wait(60) == 130


def executed(notebook):
    nbclient.NotebookClient(notebook, timeout=300).execute()
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def test_the_command_installs_a_kernel_that_runs(root, tmp_path, monkeypatch):
    subprocess.run([sys.executable, "-m", "saddlepass", "kernel", "install", "--prefix", tmp_path], check=True)
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "share/jupyter"))
    assert "image/svg+xml" in executed(nbformat.read(root / "examples/script.ipynb", 4))[0].data


def test_the_example_notebook(root):
    notebook = nbformat.read(root / "examples/python.ipynb", 4)
    notebook.cells.append(nbformat.v4.new_code_cell("print(cuts[4].fraction / undamped, flush=True); sp.show(cuts[4])"))
    *outputs, half, shown = executed(notebook)
    kinds = [kind for output in outputs for kind in output.get("data", {})]
    assert (kinds.count("image/svg+xml"), kinds.count("image/png")) == (1, 2)
    assert float(half.text) == pytest.approx(0.5, abs=1e-7) and "image/svg+xml" in shown.data


def test_the_manuals_examples(root, python):
    blocks = [rest.split("```")[0] for rest in (root / "docs/python.md").read_text().split("```python\n")[1:]]
    check = "print(len({model.energy([1, 2, 3, 4]) for model in models}), sp.pooled(parts).count)"
    assert python("".join(blocks) + check).splitlines()[-1] == "1 2000"
