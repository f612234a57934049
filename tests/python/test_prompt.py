"""The prompt, through a pseudo-terminal."""

import os
import re

import pexpect
import pytest


@pytest.fixture
def start(program, tmp_path):
    def start(**environment):
        environment = {"PATH": os.environ["PATH"], "TERM": "xterm", "XDG_DATA_HOME": str(tmp_path), **environment}
        child = pexpect.spawn(
            program, cwd=tmp_path, env=environment, encoding="utf-8", timeout=30, dimensions=(40, 200)
        )
        child.expect("> ")
        return child

    return start


def answer(child, keys, expected):
    child.send(keys + "\r")
    child.expect_exact(expected)
    child.expect("> ")


def test_definitions_last_over_lines_errors_and_imports(start, tmp_path):
    (tmp_path / "tools.rhai").write_text("fn half(x) { x/2 }")
    child = start()
    answer(child, "fn cube(x) {\rx^3\r}", "\n")
    answer(child, 'import "tools" as tools; let k = 10; let scale = |x| k*x; 40 + 2', "42")
    answer(child, "wells(arch())[0].enrgy", "did you mean `energy`?")
    answer(child, "tools::half(scale.call(cube(3)))", "135.0")
    answer(child, "linspace(0, 1, 1000)", "995 more")


def test_completion_and_hints(start, tmp_path):
    (tmp_path / "starting_states.csv").write_text("1,2,3\n")
    child = start(NO_COLOR="1")
    answer(child, "let butterfly = loren\t(); 40 + 2", "42")
    answer(child, "butterf\t.stat\t", '["x", "y", "z"]')
    answer(child, "arch(#{ therm\t: 123 }).params.thermal_load + 1", "124.0")
    answer(child, 'read_states(butterfly, "starti\t")', "[[1.0, 2.0, 3.0]]")
    child.send("boundary(")
    child.expect_exact("boundary(saddle, excess, section, options)")


@pytest.mark.parametrize(("environment", "colored"), [({}, True), ({"NO_COLOR": "1"}, False)])
def test_highlighting(start, environment, colored):
    child = start(**environment)
    child.send("let x = 1; missing(x)\r")
    child.expect("there is no function")
    assert bool(re.search(r"\x1b\[[0-9;]+m", child.before)) == colored


def test_interrupt_keeps_variables_and_long_work_shows_a_bar(start):
    child = start()
    answer(child, "let kept = 7; let states = linspace(1, 2, 4000).map(|x| [x, 1, 1]); 40 + 2", "42")
    child.send("flow_all(lorenz(), states, 1e5)\r")
    child.expect(r"flow_all \[")
    child.sendintr()
    child.expect("interrupted")
    child.expect("> ")
    answer(child, "kept * 111", "777")


def test_history_lasts(start):
    child = start()
    answer(child, "1234 + 4321", "5555")
    child.sendeof()
    child.expect(pexpect.EOF)
    answer(start(), "\x1b[A", "5555")


def test_lines_typed_during_a_computation_all_run(start):
    child = start()
    child.send('print("be" + "gun"); sleep(0.5)\r')
    child.expect("begun")
    child.send("1000 + 1\r2000 + 2\r3000 + 3\r")
    for expected in ["1001", "2002", "3003"]:
        child.expect(expected)


def test_sleep_is_interrupted_and_exit_sets_the_status(start):
    child = start()
    child.send('print("be" + "gun"); sleep(1000)\r')
    child.expect("begun")
    child.sendintr()
    child.expect("interrupted")
    child.expect("> ")
    child.send("exit(3)\r")
    child.expect(pexpect.EOF)
    assert child.wait() == 3
