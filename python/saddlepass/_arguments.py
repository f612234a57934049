"""Brings arguments to the few plain types that the native module reads."""

import numbers
import os
from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from ._errors import Error
from ._scope import Scope, unescaped
from ._symbols import Symbol, is_from_sympy, text, traced

# Up to this size an array of integers keeps them, as a saved count or index should. A larger one is data.
MOST_INTEGERS = 10_000
DEEPEST = 100
LARGEST_INTEGER = 2**63
MOST_ITEMS = 10_000_000
# Options that take a map, whatever its keys are.
MAPS = ("params", "tables", "processes", "slice", "units")


class Native:
    """A result or a figure, which the native module holds."""

    _handle: object


@dataclass
class Reader:
    """Reads the arguments of one call."""

    # Most calls have no formula, and need not find it.
    scope: Callable[[], Scope]
    # Only a figure or a file takes a complex number as a pair. Elsewhere the pair could pass for a state.
    takes_complex: bool

    def plain(self, value: object, depth: int = 0) -> object:
        if value is None or isinstance(value, float | bool | str):
            return value
        if depth > DEEPEST:
            raise Error(f"the value nests deeper than the limit of {DEEPEST}")
        if isinstance(value, Native):
            return value._handle
        if isinstance(value, Symbol):
            return text(value, self.scope())
        if isinstance(value, list | tuple):
            return [self.plain(own, depth + 1) for own in value]
        if isinstance(value, np.ndarray):
            return self.array(value, depth)
        if isinstance(value, Mapping):
            named = {key: as_map(own) if key in MAPS else own for key, own in value.items()}
            return {self.name(key): self.plain(own, depth + 1) for key, own in named.items()}
        if isinstance(value, int) and abs(value) < LARGEST_INTEGER:
            return value
        return self.plain(self.simpler(value), depth + 1)

    def array(self, array: np.ndarray, depth: int) -> object:
        kind = array.dtype.kind
        if isinstance(array, np.ma.MaskedArray) and kind in "iuf":
            return self.array(np.ma.filled(array.astype(float), np.nan), depth)
        if kind == "c":
            if not self.takes_complex and array.imag.any():
                raise Error("a complex number is given where only real ones have a meaning")
            return self.array(np.stack([array.real, array.imag], axis=-1) if self.takes_complex else array.real, depth)
        if kind == "f" or (kind in "iu" and array.size > MOST_INTEGERS):
            return np.require(array, np.float64, ["C", "A", "E"])
        if kind in "iubUO":
            return self.plain(array.tolist(), depth + 1)
        raise Error(f"an array of the type {array.dtype} holds neither numbers nor text")

    def name(self, key: object) -> str:
        name = self.plain(key) if is_from_sympy(key) else key
        if not isinstance(name, str):
            raise Error(f"the keys of a dict must be names, and one is {key!r}")
        return self.scope().meant(name) if not name.isascii() else unescaped(name)

    def labelled(self, table: Any) -> object:  # noqa: ANN401 (pandas is not imported)
        """A frame or a series goes by its labels, where they name the model's states or coordinates."""
        labels, scope = _labels(table), self.scope()
        for names in (scope.states, scope.coordinates):
            if names and set(names) <= set(labels):
                return np.asarray(table[names])
        if set(labels) & set(scope.states):
            raise Error(f"the labels {labels} name only some of the states {scope.states}", "give `.to_numpy()`")
        return np.asarray(table)

    def simpler(self, value: object) -> object:
        if is_from_sympy(value):
            from ._sympy import plain

            return plain(value, self.scope())
        if isinstance(value, np.bool_ | np.integer):
            return value.item()
        if isinstance(value, numbers.Real | Decimal):
            try:
                return float(value)
            except OverflowError:
                raise Error("a number is too large for a float") from None
        if isinstance(value, os.PathLike):
            return os.fsdecode(value)
        if hasattr(value, "toarray"):
            return value.toarray()
        if _labels(value):
            return self.labelled(value)
        if callable(value):
            return traced(value, self.scope())
        if isinstance(value, complex) or hasattr(value, "__array__"):
            return np.asarray(value)
        # A set has no order.
        if isinstance(value, Iterable) and not isinstance(value, Set | bytes | bytearray):
            return _listed(value)
        raise Error(f"saddlepass takes no value of the type `{type(value).__name__}`")


def _listed(items: Iterable[object]) -> list[object]:
    listed = [own for own, _ in zip(items, range(MOST_ITEMS + 1), strict=False)]
    if len(listed) > MOST_ITEMS:
        raise Error(f"an iterator gives more than the limit of {MOST_ITEMS} items")
    return listed


def _labels(value: object) -> list[str]:
    """The names in a frame or a series of pandas."""
    labels = list(value.keys()) if hasattr(value, "to_numpy") and hasattr(value, "keys") else []
    return labels if all(isinstance(own, str) for own in labels) else []


def as_map(value: Any) -> object:  # noqa: ANN401 (pandas is not imported)
    if isinstance(value, Mapping):
        return {key: as_map(own) for key, own in value.items()}
    return {key: value[key] for key in _labels(value)} or value
