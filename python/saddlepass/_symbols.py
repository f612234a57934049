"""Callables as formulas. One is called once, on symbols, and the expression that comes back is written as text."""

import inspect
import keyword
import math
import numbers
from collections import Counter
from collections.abc import Callable
from typing import NoReturn

import numpy as np

from ._errors import Error

# NumPy's functions that are operators here, or have another name.
OPERATORS = {"add": "+", "subtract": "-", "multiply": "*", "divide": "/", "power": "^", "float_power": "^"}
OPERATORS |= {"less": "<", "less_equal": "<=", "greater": ">", "greater_equal": ">="}
RENAMED = {"absolute": "abs", "fabs": "abs", "maximum": "max", "minimum": "min", "arctan2": "atan2"}
# How tightly each operator binds. A name, a number and a call bind tightest.
BINDING = {"||": 0, "&&": 1, "<": 2, "<=": 2, ">": 2, ">=": 2, "=": 2, "+": 3, "-": 3, "*": 4, "/": 4, "^": 5}
TIGHTEST = 6
# A longer part gets a definition, which keeps the brackets within the parser's limit.
LONGEST_PART = 400


def unescaped(name: str) -> str:
    """`lambda_` stands for `lambda`."""
    return name[:-1] if name.endswith("_") and keyword.iskeyword(name[:-1]) else name


def _operator(sign: str, is_reflected: bool = False) -> Callable[["Symbol", object], "Symbol"]:
    def apply(self: "Symbol", other: object) -> "Symbol":
        return Symbol(sign, other, self) if is_reflected else Symbol(sign, self, other)

    return apply


class Symbol:
    """A name, or an operator or a function with its operands."""

    def __init__(self, head: str, *operands: object) -> None:
        self._head: str = head
        self._operands: tuple[Symbol, ...] = tuple(map(symbol, operands))

    __add__, __radd__ = _operator("+"), _operator("+", True)
    __sub__, __rsub__ = _operator("-"), _operator("-", True)
    __mul__, __rmul__ = _operator("*"), _operator("*", True)
    __truediv__, __rtruediv__ = _operator("/"), _operator("/", True)
    __pow__, __rpow__ = _operator("^"), _operator("^", True)
    __lt__, __le__, __gt__, __ge__ = _operator("<"), _operator("<="), _operator(">"), _operator(">=")
    __and__, __or__ = _operator("&&"), _operator("||")
    __hash__ = object.__hash__

    def __eq__(self, other: object) -> "Symbol":  # type: ignore[override]
        return Symbol("=", self, other)

    def __neg__(self) -> "Symbol":
        return Symbol("*", -1, self)

    def __pos__(self) -> "Symbol":
        return self

    def __abs__(self) -> "Symbol":
        return Symbol("abs", self)

    def __call__(self, *operands: object) -> "Symbol":
        return Symbol(self._head, *operands)

    def __bool__(self) -> NoReturn:
        raise Error(
            "a function that stands for a formula is called on symbols, so it cannot branch on their values",
            "use `abs`, `np.maximum`, `np.minimum` or `np.where`, and join inequalities with `&` and `|`",
        )

    def __float__(self) -> NoReturn:
        raise Error(
            "a function that stands for a formula is called on symbols, which have no value",
            "use NumPy's functions, such as `np.sin`, in place of those of `math`",
        )

    def __getattr__(self, name: str) -> object:
        # NumPy applies a function to an array of objects by the method of that name.
        if name.startswith("_") or not isinstance(getattr(np, name, None), np.ufunc):
            raise AttributeError(name)
        return lambda *others: getattr(np, name)(self, *others)

    def __array_ufunc__(self, function: np.ufunc, method: str, *operands: object, **options: object) -> object:
        name = function.__name__
        if method != "__call__" or options:
            return NotImplemented
        if any(isinstance(own, np.ndarray) and own.ndim for own in operands):
            boxed = [np.array(own, dtype=object) for own in operands]
            return np.frompyfunc(lambda *items: function(*map(symbol, items)), len(operands), 1)(*boxed)
        first = symbol(operands[0])
        plain = {"negative": -first, "positive": first, "square": first**2, "reciprocal": 1 / first}
        if name == "heaviside":
            return Symbol("step", first)
        return plain[name] if name in plain else Symbol((OPERATORS | RENAMED).get(name, name), *operands)

    def __array_function__(self, function: object, _: object, operands: tuple[object, ...], __: object) -> object:
        if function is np.where and len(operands) == 3:
            return choice(symbol(operands[0]), operands[1], operands[2])
        raise Error(f"formulas have no counterpart of NumPy's `{getattr(function, '__name__', function)}`")

    def _sympy_(self) -> object:
        from ._sympy import stand_in

        return stand_in(self)


class Names(Symbol):
    """A callable's only argument. It is the symbol of its own name, and holds every other: `s.x` or `s["x"]`."""

    def __getattr__(self, name: str) -> Symbol:
        if name.startswith("_"):
            raise AttributeError(name)
        return Symbol(unescaped(name))

    def __getitem__(self, name: object) -> Symbol:
        if not isinstance(name, str):
            raise Error("a formula takes its states by name, not by position", "write `s.x`, or `lambda x, y: ...`")
        return Symbol(name)


def symbol(value: object) -> Symbol:
    if isinstance(value, Symbol):
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return symbol(value.item())
    if is_from_sympy(value):
        from ._sympy import converted

        return converted(value, [])
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise Error(f"a formula cannot hold {value!r}")
    digits = str(int(value)) if isinstance(value, int) else repr(float(value))
    return Symbol(f"({digits})" if digits.startswith("-") else digits)


def is_from_sympy(value: object) -> bool:
    return any(str(kind.__module__).startswith("sympy.") for kind in type(value).__mro__)


def choice(condition: Symbol, then: object, otherwise: object) -> Symbol:
    if condition._head in ("&&", "||"):
        first, second = condition._operands
        rest = choice(second, then, otherwise)
        return choice(first, rest, otherwise) if condition._head == "&&" else choice(first, then, rest)
    if condition._head not in ("<", "<=", ">", ">="):
        raise Error("a formula can choose only by an inequality")
    left, right = condition._operands
    return Symbol("step", left - right if ">" in condition._head else right - left, otherwise, then)


def text(root: Symbol) -> str:
    """A part that is used twice is defined once, since the text could else grow exponentially."""
    order: list[Symbol] = []
    uses, open_parts = Counter[int](), [(root, False)]
    while open_parts:
        part, is_ready = open_parts.pop()
        uses[id(part)] += not is_ready
        if is_ready:
            order.append(part)
        elif uses[id(part)] == 1:
            open_parts += [(part, True), *((own, False) for own in part._operands)]
    may_define = BINDING.get(root._head, TIGHTEST) > BINDING["="]
    written: dict[int, tuple[str, int]] = {}
    definitions: list[str] = []
    for part in order:
        operands, binding = [written[id(own)] for own in part._operands], BINDING.get(part._head, TIGHTEST)
        if binding < TIGHTEST:
            least = [binding + (part._head == "^"), binding + 1]
            sides = [f"({own})" if tight < need else own for (own, tight), need in zip(operands, least, strict=True)]
            words = f" {part._head} ".join(sides) if binding < BINDING["*"] else part._head.join(sides)
        else:
            words = f"{part._head}({', '.join(own for own, _ in operands)})" if operands else part._head
        if may_define and operands and (uses[id(part)] > 1 or len(words) > LONGEST_PART):
            definitions.append(f"part_{len(definitions)}_ = {words}; ")
            words, binding = f"part_{len(definitions) - 1}_", TIGHTEST
        written[id(part)] = words, binding
    return "".join(definitions) + written[id(root)][0]


def traced(function: Callable[..., object]) -> object:
    """Its value on the symbols that its parameters name. Those with a default keep that."""
    if isinstance(function, np.ufunc | type) or inspect.isbuiltin(function):
        raise Error(f"{function!r} does not say which state it takes", "write a formula such as `lambda x: np.sin(x)`")
    every = inspect.signature(function).parameters.values()
    free = [own for own in every if own.default is own.empty and own.kind not in (own.VAR_POSITIONAL, own.VAR_KEYWORD)]
    kind = Names if len(free) == 1 else Symbol
    by_name = {own.name: kind(unescaped(own.name)) for own in free if own.kind != own.POSITIONAL_ONLY}
    return function(*(kind(unescaped(own.name)) for own in free if own.name not in by_name), **by_name)
