"""Prints `saddlepass/__init__.pyi` for the installed package.

The table of functions has names and descriptions, but no types. Those are seen by running its examples.
"""

import contextlib
import io
import os
import subprocess
import sys
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from types import SimpleNamespace

import numpy as np
import saddlepass as sp
from saddlepass import _table
from saddlepass._wording import escaped

# What these give depends on what they are given, in ways that one example does not show.
VARIED = {"at", "load", "solution"}
# A description with these words tells of a second type.
ANOTHER_TYPE = ("`()`", "gives an array")
HEAD = '''"""Made by `python/tools/make_stubs.py`."""

from typing import Any, overload

from numpy.typing import NDArray

from ._errors import Error as Error
from ._errors import ResultWarning as ResultWarning

__version__: str
'''

# By function or by kind and property, the types that were seen.
Seen = dict[str, set[str]]


def type_of(value: object) -> str:
    if isinstance(value, list) and value and isinstance(value[0], sp.Result):
        kinds = {type(own).__name__ for own in value}
        return f"list[{kinds.pop()}]" if len(kinds) == 1 else "Any"
    if isinstance(value, sp.Result | sp.Figure | bool | int | float | str):
        return type(value).__name__
    return "NDArray[Any]" if isinstance(value, np.ndarray) else "dict[str, Any]" if isinstance(value, dict) else "Any"


def run_examples() -> tuple[Seen, dict[str, tuple[object, ...]]]:
    """The types that were seen, and the arguments that each function was first given."""
    seen: Seen = defaultdict(set)
    arguments: dict[str, tuple[object, ...]] = {}

    def look_at(value: object) -> None:
        if isinstance(value, list):
            return look_at(value[0]) if value else None
        kind = type(value).__name__
        if isinstance(value, sp.Result) and kind not in seen:
            seen[kind].add(kind)
            for name in [name for name, own in vars(type(value)).items() if isinstance(own, property)]:
                with contextlib.suppress(sp.Error):
                    seen[f"{kind}.{name}"].add(type_of(own := getattr(value, name)))
                    look_at(own)

    def watched(name: str, function: Callable[..., object]) -> Callable[..., object]:
        def call(*given: object, **keywords: object) -> object:
            arguments.setdefault(name, given)
            seen[name].add(type_of(value := function(*given, **keywords)))
            look_at(value)
            return value

        return call

    functions = {name: watched(name, getattr(sp, name)) for name in _table.FUNCTIONS}
    kinds: list[type] = [sp.Figure, *sp.Result.__subclasses__()]
    for kind in kinds:
        for method in _table.methods_of(kind.__name__):
            setattr(kind, method.name, functions[method.name])
    for function in _table.FUNCTIONS.values():
        exec(function.example(), {"sp": SimpleNamespace(**functions), "np": np})
    return seen, arguments


def docstring(words: str, indent: str) -> str:
    lines = words.replace("\\", "\\\\").splitlines()
    return f'{indent}"""' + "\n".join([lines[0], *(line and indent + line for line in lines[1:])]) + f'\n{indent}"""'


def one_type(seen: Seen, name: str) -> str:
    return next(iter(seen[name])) if len(seen[name]) == 1 and name.rpartition(".")[2] not in VARIED else "Any"


def parameters(function: _table.Function, form: _table.Form, types: dict[str, str]) -> list[str]:
    keywords = [f"{name}: {types.get(name, 'Any')} = ..." for name in function.keywords(form)]
    names = [f"{escaped(name)}: {types.get(name, 'Any')}" for name in form.names]
    return [*names, *(["*", *keywords] if keywords else []), *([f"**{form.map}: Any"] * function.is_open(form))]


def definitions(function: _table.Function, seen: Seen, given: tuple[object, ...], owner: str = "") -> Iterator[str]:
    """A function's overloads, or with an `owner` those of its method."""
    forms = [form for form in function.forms if not owner or _table.KINDS.get(form.names[0], owner) == owner]
    forms = forms[:1] if owner and not forms[0].is_method else forms
    result = "None" if function.name in ("save", "show") else one_type(seen, function.name)
    signatures = [(parameters(function, form, {}), result) for form in forms]
    if ANOTHER_TYPE[1] in function.summary:
        # The example's types give the example's result, and any others may give several.
        types = {name: type_of(own) for name, own in zip(forms[0].names, given, strict=False)}
        types = {name: "float" if kind == "int" else kind for name, kind in types.items()}
        types |= {escaped(name): "int | None" for name, doc in function.options if ANOTHER_TYPE[1] in doc}
        precise = [(parameters(function, forms[0], types), result)] * (result[0].isupper() and result != "Any")
        signatures = precise + [(names, "Any") for names, _ in signatures]
    indent = "    " * bool(owner)
    words = function.description() if not owner else _table.wrapped(function.summary)
    for index, (names, returned) in enumerate(signatures):
        listed = ", ".join(["self", *names[1:]] if owner else names)
        body = f"\n{docstring(words, indent + '    ')}" if index == 0 else " ..."
        yield (
            f"{indent}@overload\n" * (len(signatures) > 1)
            + f"{indent}def {function.name}({listed}) -> {returned}:{body}"
        )


def stubs(seen: Seen, arguments: dict[str, tuple[object, ...]]) -> Iterator[str]:
    def methods(owner: str, shared: bool) -> Iterator[str]:
        for function in _table.methods_of(owner):
            if (function.name in _table.OF_ALL) == shared:
                yield from definitions(function, seen, (), owner)

    yield HEAD
    for base in (sp.Result, sp.Figure):
        yield f"class {base.__name__}:\n{docstring(base.__doc__ or '', '    ')}"
        yield from [*methods(base.__name__, False), *methods(base.__name__, True)]
    for kind in _table.RESULTS:
        yield f"class {kind.name}(Result):\n{docstring(kind.noun.capitalize() + '.', '    ')}"
        for name, doc in [*kind.properties, ("model", "its model")]:
            name = escaped(name)
            returned = "Any" if ANOTHER_TYPE[0] in doc else one_type(seen, f"{kind.name}.{name}")
            # A list of solutions or of attractors may hold another kind in another result.
            returned = (
                "list[Any]" if name == "solutions" else "Any" if name == "end" and kind.name == "Branch" else returned
            )
            yield f"    @property\n    def {name}(self) -> {returned}:\n{docstring(_table.wrapped(doc), ' ' * 8)}"
        yield from methods(kind.name, False)
        if kind.name in ("Shape", "SpecialPoint"):
            yield "    def __getattr__(self, name: str) -> Any: ..."
    for function in _table.FUNCTIONS.values():
        yield from definitions(function, seen, arguments[function.name])


def main() -> None:
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        os.chdir(folder)
        text = "\n".join(stubs(*run_examples()))
        os.chdir(os.pardir)
    tidy = [sys.executable, "-m", "ruff", "format", "--isolated", "--line-length=120", "--stdin-filename=stubs.pyi"]
    subprocess.run(tidy, input=text, encoding="utf-8", check=True)


if __name__ == "__main__":
    main()
