"""The functions and the classes of results, made from the table."""

import functools
import json
from collections.abc import Callable
from typing import Any

import numpy as np

from . import _core, _table
from ._arguments import Native, Reader, as_map
from ._progress import in_notebook
from ._scope import Scope, unescaped
from ._wording import escaped

_DOCS = [pair for kind in _table.RESULTS for pair in kind.properties]
COMPLEX = {name for name, doc in _DOCS if doc.startswith("`[re, im]` pairs")}
# When these are empty they still have a column for each state, so that `[:, 0]` works.
OF_STATES = {name for name, doc in _DOCS if doc.startswith(("states ", "the states at ", "the states of "))} - {
    "states"
}


def _scope(arguments: list[object]) -> Scope:
    first, scope = arguments[0], Scope()
    first = first[0] if isinstance(first, list | tuple) and first else first
    if isinstance(first, Result):
        model: Any = first._get("model")
        states, dof = model.states, len(model.states) // 2
        has_momenta = states[dof:] == [f"p{name}" for name in states[:dof]]
        scope = Scope(states, states[:dof] if has_momenta else states, list(model.params))
    if isinstance(arguments[-1], dict):
        scope.add(arguments[-1])
    return scope


def _call(name: str, arguments: list[object]) -> object:
    value, shown = _core.call(name, arguments, name == "show" and in_notebook())
    for own in shown:
        if isinstance(own, Figure):
            from IPython.display import display

            display(own)
        else:
            print(own)
    return value


def _function(entry: _table.Function) -> Callable[..., object]:
    def function(*given: object, **keywords: object) -> object:
        arguments = entry.bound(given, keywords)
        arguments[0] = as_map(arguments[0]) if entry.name in ("save", "json") else arguments[0]
        reader = Reader(functools.cache(lambda: _scope(arguments)), entry.topic == "Figures and files")
        value = _call(entry.name, [reader.plain(own) for own in arguments])
        if isinstance(value, list) and not value and entry.name in ("crossings", "crossing_times"):
            value = np.empty((0, len(reader.scope().states)) if entry.name == "crossings" else 0)
        if isinstance(value, Figure):
            value._recipe = (function, tuple(map(_copied, arguments)))
        return value

    function.__name__ = function.__qualname__ = entry.name
    function.__module__, function.__doc__ = "saddlepass", entry.doc()
    function.__signature__ = entry.signature()  # type: ignore[attr-defined]
    return function


def _copied(value: object) -> object:
    """With its arrays and lists as they are now."""
    if isinstance(value, dict):
        return {key: _copied(own) for key, own in value.items()}
    if isinstance(value, list | tuple):
        return [_copied(own) for own in value]
    return value.copy() if isinstance(value, np.ndarray) else value


FUNCTIONS = {name: _function(entry) for name, entry in _table.FUNCTIONS.items()}


class Result(Native):
    """What a function has computed. It does not change."""

    __module__ = "saddlepass"
    _handle: _core.ResultHandle

    def __init__(self, handle: _core.ResultHandle) -> None:
        if not isinstance(handle, _core.ResultHandle):
            raise TypeError("results come from the functions, such as `mechanical` and `boundary`")
        self.__dict__.update(_handle=handle, _arrays={})

    def _get(self, name: str) -> object:
        # Arrays are kept, so that `surface.vertices[i]` in a loop copies nothing. That is why they are read-only.
        arrays: dict[str, object] = self.__dict__["_arrays"]
        value = arrays[name] if name in arrays else self._handle.get(name)
        if name in OF_STATES and isinstance(value, list) and not value:
            value = np.empty((0, len(_scope([self]).states)))
        if isinstance(value, np.ndarray) and name not in arrays:
            value = arrays[name] = value[:, 0] + 1j * value[:, 1] if name in COMPLEX else value
            value.flags.writeable = False
        return value

    def __getattr__(self, name: str) -> object:
        """The properties that only some results of a kind have."""
        if not name.startswith("_") and unescaped(name) in self._handle.names():
            return self._get(unescaped(name))
        raise AttributeError(f"{type(self).__name__} has no property {name!r}", name=name, obj=self)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a result does not change; `model.vary(...)` gives a model with other parameters")

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *map(escaped, self._handle.names())})

    def __repr__(self) -> str:
        return self._handle.summary()

    def _key(self) -> str:
        data = json.loads(self._handle.dumps())["data"]
        # An equilibrium finds its name only when it is asked.
        return str(data | {"name": None} if type(self).__name__ == "Equilibrium" else data)

    def __eq__(self, other: object) -> bool:
        return other is self or (type(other) is type(self) and other._key() == self._key())

    def __hash__(self) -> int:
        return hash(self._key())

    def __reduce__(self) -> tuple[object, ...]:
        return _loads, (self._handle.dumps(),)


def _loads(text: str) -> object:
    return _core.loads(text)


class Figure(Native):
    """One or more panels of layers. Adding to a figure gives a new one."""

    __module__ = "saddlepass"
    _handle: _core.FigureHandle
    # A figure has no file of its own, so a copy is drawn again by the same call.
    _recipe: tuple[Callable[..., object], tuple[object, ...]]

    def __init__(self, handle: _core.FigureHandle) -> None:
        self._handle = handle

    def __repr__(self) -> str:
        return self._handle.summary()

    def _repr_svg_(self) -> str:
        return self._handle.svg()

    def __reduce__(self) -> tuple[object, ...]:
        return self._recipe


def _property(name: str, doc: str) -> property:
    return property(lambda result: result._get(name), doc=_table.wrapped(doc))


def _class(kind: _table.Kind) -> type[Result]:
    members: dict[str, object] = {own.name: FUNCTIONS[own.name] for own in _table.methods_of(kind.name)}
    members |= {escaped(name): _property(name, doc) for name, doc in [*kind.properties, ("model", "its model")]}
    return type(kind.name, (Result,), {**members, "__module__": "saddlepass", "__doc__": f"{kind.noun.capitalize()}."})


CLASSES = {kind.noun: _class(kind) for kind in _table.RESULTS}
for _method in _table.methods_of("Figure"):
    setattr(Figure, _method.name, FUNCTIONS[_method.name])


def wrap(noun: str, handle: _core.ResultHandle) -> Result:
    return CLASSES[noun](handle)
