"""Every function and property gives what it gives in a script."""

import ast
import inspect
import json
import os
import pickle
import pydoc
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import saddlepass as sp
from saddlepass import _core, _table
from saddlepass._wording import escaped

pytestmark = pytest.mark.filterwarnings("ignore::saddlepass.ResultWarning")


def as_json(value):
    if isinstance(value, np.ndarray):
        return as_json(value.tolist())
    if isinstance(value, sp.Result):
        return json.loads(sp.json(value))
    if isinstance(value, complex):
        return [value.real, value.imag]
    if isinstance(value, dict):
        return {key: as_json(own) for key, own in value.items()}
    if isinstance(value, list):
        return [as_json(own) for own in value]
    return None if isinstance(value, float) and not np.isfinite(value) else value


def evaluated(function):
    *statements, last = ast.parse(function.example()).body
    # NumPy's own `linspace` rounds in another way.
    own = SimpleNamespace(linspace=lambda *given: _core.call("linspace", list(given), False)[0])
    names = {"sp": sp, "np": own}
    exec(ast.unparse(statements), names)
    return eval(ast.unparse(last), names)


@pytest.fixture
def results(monkeypatch):
    """What each function that is called gives, by its name."""
    given, call = {}, _core.call

    def watched(name, *arguments):
        given[name], shown = call(name, *arguments)
        return given[name], shown

    monkeypatch.setattr(_core, "call", watched)
    return given


@pytest.mark.parametrize("name", _table.FUNCTIONS)
def test_the_example_gives_the_scripts_answer(name, script, results):
    function, theirs = _table.FUNCTIONS[name], Path("script")
    theirs.mkdir()
    value = evaluated(function)
    own = results[name]
    if isinstance(value, sp.Figure):
        value.save("figure.svg")
        script(f'let it = {{ {function.script} }}; save(it, "figure.svg"); 0', theirs)
    else:
        assert as_json(value) == script(f"let it = {{ {function.script} }}; json(it)", theirs)
    assert {path.name: path.read_bytes() for path in theirs.iterdir()} == {
        path.name: path.read_bytes() for path in Path().glob("*.*")
    }
    if isinstance(own, sp.Result):
        check_properties(own, script)


def check_properties(result, script):
    result.save("ours.json")
    names = result._handle.names()
    reads = "".join(f'try {{ all["{name}"] = it.{name}; }} catch {{}}' for name in names)
    theirs = script(f'let it = load("ours.json"); let all = #{{}}; {reads} save(it, "theirs.json"); json(all)')
    for copy in [result, sp.load("theirs.json"), pickle.loads(pickle.dumps(result))]:
        assert type(copy) is type(result) and repr(copy) == repr(result)
        for name in names:
            if name in theirs:
                assert as_json(getattr(copy, escaped(name))) == theirs[name], name
            else:
                pytest.raises(sp.Error, getattr, copy, escaped(name))


def test_only_what_numpy_and_python_have_is_left_out():
    names = {own["name"] for own in json.loads(_core.table())["functions"]}
    left_out = """vector concat sum mean min max norm dot zeros logspace mod random format eig solve
        help setting linspace div rounded assert assert_close exists out_path normal"""
    assert names - set(sp.__all__) == set(left_out.split())


def test_help_and_completion(twin):
    words = pydoc.render_doc(sp.boundary, renderer=pydoc.plaintext)
    assert "pass_" in words and "sp.boundary(saddle" in words and "#{" not in words
    assert inspect.signature(sp.flow).parameters["tol"].kind == inspect.Parameter.KEYWORD_ONLY
    assert {"lambda_", "to_normal", "save"} <= set(dir(sp.normal_form(sp.saddles(twin)[0])))
    assert "symplectic area" in sp.Cut.area.__doc__


def test_the_stubs_are_current(root):
    made = subprocess.check_output([sys.executable, root / "python/tools/make_stubs.py"], encoding="utf-8")
    if os.environ.get("UPDATE_EXPECTED"):
        (root / "python/saddlepass/__init__.pyi").write_text(made, encoding="utf-8")
    assert Path(sp.__file__).with_suffix(".pyi").read_text(encoding="utf-8") == made


def test_mypy_takes_every_example_and_finds_mistakes():
    head = "import numpy as np\nimport saddlepass as sp\n"
    bodies = [own.example().replace("\n", "\n    ") for own in _table.FUNCTIONS.values()]
    Path("right.py").write_text(head + "".join(f"def f{k}() -> None:\n    {own}\n" for k, own in enumerate(bodies)))
    cut = 'cut = sp.boundary(sp.saddles(sp.ship())[0], 0.1, sp.section(sp.ship(), "x", 0))\n'
    Path("wrong.py").write_text(head + cut + "cut.aera\ncut.area.upper()\nsp.flow(sp.ship(), [0], 1, tool=1)\n")
    done = subprocess.run([sys.executable, "-m", "mypy", "--strict", "."], capture_output=True, text=True)
    errors = [line.split(": ")[0] for line in done.stdout.splitlines() if ": error" in line]
    assert errors == ["wrong.py:4", "wrong.py:5", "wrong.py:6"], done.stdout
