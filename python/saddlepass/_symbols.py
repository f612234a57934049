"""Callables as formulas. One is called once, on symbols, and the expression that comes back is written as text."""

import functools
import inspect
import math
import numbers
from collections import Counter
from collections.abc import Callable, Mapping
from typing import NoReturn

import numpy as np

from ._errors import Error
from ._scope import Scope, unescaped

# How tightly each operator binds. A name, a number and a call bind tightest.
BINDING = {"||": 0, "&&": 1, "<": 2, "<=": 2, ">": 2, ">=": 2, "=": 2, "+": 3, "-": 3, "*": 4, "/": 4, "^": 5}
TIGHTEST = 6
# A longer part gets a definition, which keeps the brackets within the parser's limit.
LONGEST_PART = 400
OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "&&": "||", "||": "&&"}
# A switch is halfway between its branches at zero. These heads say on which side that place lies, if it can be told.
EDGES = {"(open)": "-", "(closed)": "+"}


def _operator(sign: str, is_reflected: bool = False) -> Callable[["Symbol", object], "Symbol"]:
    def apply(self: "Symbol", other: object) -> "Symbol":
        if isinstance(other, np.ndarray) and other.ndim:
            return NotImplemented  # type: ignore[no-any-return]
        return Symbol(sign, other, self) if is_reflected else Symbol(sign, self, other)

    return apply


class Symbol:
    """A name, or an operator or a function with its operands."""

    def __init__(self, head: str, *operands: object) -> None:
        self._head: str = head
        self._operands: tuple[Symbol, ...] = tuple(map(symbol, operands))
        if head not in ("&&", "||"):
            # An inequality counts as 1 or 0.
            self._operands = tuple(choice(own, 1, 0) if own._head in OPPOSITE else own for own in self._operands)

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

    def __invert__(self) -> "Symbol":
        if self._head not in OPPOSITE:
            raise Error("`~` in a formula needs an inequality")
        operands = [~own for own in self._operands] if self._head in ("&&", "||") else self._operands
        return Symbol(OPPOSITE[self._head], *operands)

    def __getitem__(self, _: object) -> "Symbol":
        raise Error(
            "each argument of a formula is one state or parameter, and no array",
            "name them, as in `lambda x, y: x*y`; at the ends of a `bvp` they are `x(0)` and `x(1)`",
        )

    __matmul__ = __rmatmul__ = __getitem__

    def __abs__(self) -> "Symbol":
        return Symbol("abs", self)

    def __call__(self, *operands: object) -> "Symbol":
        return Symbol(self._head, *operands)

    def __bool__(self) -> NoReturn:
        raise Error(
            "a function that stands for a formula is called on symbols, so it cannot branch on their values",
            "use `abs`, `np.maximum` or `np.where` on single items, and join inequalities with `&` and `|`",
        )

    def __float__(self) -> NoReturn:
        raise Error(
            "a function that stands for a formula is called on symbols, which have no value",
            "use `np.sin` in place of `math.sin`, a list in place of an array of floats, and `tables` for data",
        )

    def __getattr__(self, name: str) -> object:
        # NumPy applies a function to an array of objects by the method of that name.
        if name.startswith("_") or not isinstance(getattr(np, name, None), np.ufunc):
            raise AttributeError(name)
        return lambda *others: getattr(np, name)(self, *others)

    def __array_ufunc__(self, function: np.ufunc, method: str, *operands: object, **options: object) -> object:
        from ._numpy import by_item

        return by_item(function.__name__, *operands) if method == "__call__" and not options else NotImplemented

    def __array_function__(
        self, function: Callable[..., object], _: object, operands: tuple[object, ...], options: Mapping[str, object]
    ) -> object:
        from ._numpy import WHOLE, lacking

        if function.__name__ not in WHOLE:
            raise lacking(function.__name__, "NumPy's")
        return WHOLE[function.__name__](*operands, **options)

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
        return Symbol(name) if isinstance(name, str) else super().__getitem__(name)


def symbol(value: object) -> Symbol:
    if isinstance(value, Symbol):
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return symbol(value.item())
    if is_from_sympy(value):
        from ._sympy import converted

        return converted(value, Scope())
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
    margin = left - right if ">" in condition._head else right - left
    return Symbol("step", Symbol("(closed)" if "=" in condition._head else "(open)", margin), otherwise, then)


def text(root: Symbol, scope: Scope) -> str:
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
    moving: set[int] = set()
    for part in order:
        operands, binding = [written[id(own)] for own in part._operands], BINDING.get(part._head, TIGHTEST)
        name = scope.meant(part._head) if part._head.isidentifier() and not operands else None
        if (name and name not in scope.params) or any(id(own) in moving for own in part._operands):
            moving.add(id(part))
        if part._head in EDGES:
            # An orbit is on a switch for an instant, but a parameter may stay there.
            (words, binding), sign = operands[0], EDGES[part._head]
            words, binding = (words, binding) if id(part) in moving else (f"sign({words}) {sign} 0.5", BINDING["+"])
        elif binding < TIGHTEST:
            least = [binding + (part._head == "^"), binding + 1]
            sides = [f"({own})" if tight < need else own for (own, tight), need in zip(operands, least, strict=True)]
            words = f" {part._head} ".join(sides) if binding < BINDING["*"] else part._head.join(sides)
        else:
            words = f"{part._head}({', '.join(own for own, _ in operands)})" if operands else name or part._head
        if may_define and operands and (uses[id(part)] > 1 or len(words) > LONGEST_PART):
            definitions.append(f"part_{len(definitions)}_ = {words}; ")
            words, binding = f"part_{len(definitions) - 1}_", TIGHTEST
        written[id(part)] = words, binding
    return "".join(definitions) + written[id(root)][0]


def traced(function: Callable[..., object], scope: Scope) -> object:
    """Its value on the symbols that its parameters name. A default counts only where the model lacks the name."""
    if isinstance(function, np.ufunc | type | np.poly1d) or inspect.isbuiltin(function):
        raise Error(f"{function!r} does not say which state it takes", "write a formula such as `lambda x: np.sin(x)`")
    every, names = inspect.signature(function).parameters.values(), scope.names()
    fixed = function.keywords if isinstance(function, functools.partial) else {}
    named = [own for own in every if own.kind not in (own.VAR_POSITIONAL, own.VAR_KEYWORD) and own.name not in fixed]
    free = [own for own in named if own.default is own.empty or scope.meant(own.name) in names]
    if any(own.name == "t" and own not in free for own in named):
        raise Error("`t` has a default, so it may or may not be the time", "take the default away, or rename it")
    kind = Names if len(free) == 1 else Symbol
    by_name = {own.name: kind(unescaped(own.name)) for own in free if own.kind != own.POSITIONAL_ONLY}
    by_place = [kind(unescaped(own.name)) for own in free if own.name not in by_name]
    if any(own.kind == own.VAR_KEYWORD for own in every):
        by_name |= {name: Symbol(name) for name in names if name not in [*fixed, *(own.name for own in named)]}
    try:
        return function(*by_place, **by_name)
    except (TypeError, ValueError) as error:
        # NumPy puts words of its own in place of the cause.
        if isinstance(error.__cause__, Error):
            raise error.__cause__ from None
        raise
