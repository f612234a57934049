"""NumPy's functions in terms of those that formulas have."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ._errors import Error
from ._symbols import Symbol, choice, symbol

SAME = "exp log log10 sqrt cbrt expm1 log1p erf sign hypot sin cos tan sinh cosh tanh"
SAME += " arcsin arccos arctan arcsinh arccosh arctanh"
HEADS = {name: name for name in SAME.split()}
HEADS |= {"add": "+", "subtract": "-", "multiply": "*", "divide": "/", "power": "^", "float_power": "^"}
HEADS |= {"less": "<", "less_equal": "<=", "greater": ">", "greater_equal": ">=", "arctan2": "atan2"}
HEADS |= {"absolute": "abs", "fabs": "abs", "maximum": "max", "fmax": "max", "minimum": "min", "fmin": "min"}
HEADS |= {"logical_and": "&&", "bitwise_and": "&&", "logical_or": "||", "bitwise_or": "||"}

BY_ITEM: dict[str, Callable[..., Symbol]] = {
    "negative": lambda x: -x,
    "positive": lambda x: x,
    "square": lambda x: x**2,
    "reciprocal": lambda x: 1 / x,
    "exp2": lambda x: 2**x,
    "log2": lambda x: Symbol("log", x) / math.log(2),
    "expit": lambda x: 1 / (1 + Symbol("exp", -x)),
    "copysign": lambda x, y: choice(y >= 0, abs(x), -abs(x)),
    "heaviside": lambda x, at_zero: (x > 0) * (1 - at_zero) + (x >= 0) * at_zero,
    **dict.fromkeys(["radians", "deg2rad"], lambda x: x * (math.pi / 180)),
    **dict.fromkeys(["degrees", "rad2deg"], lambda x: x * (180 / math.pi)),
    **dict.fromkeys(["invert", "logical_not"], lambda x: ~x),
}


def lacking(name: str, owner: str) -> Error:
    hint = "write `1 - erf(u)`, which has no digits left from u = 6 on" if name == "erfc" else None
    hint = hint or 'give its values as one of `tables`, such as `f`, and write `"f(x)"` or `lambda x, f: f(x)`'
    return Error(f"formulas have no counterpart of {owner} `{name}`", hint, "unsupported")


def by_item(name: str, *operands: object) -> object:
    if name not in HEADS and name not in BY_ITEM:
        raise lacking(name, "the function")

    def one(*items: object) -> Symbol:
        return Symbol(HEADS[name], *items) if name in HEADS else BY_ITEM[name](*map(symbol, items))

    return _broadcast(one, *operands)


def _broadcast(one: Callable[..., Symbol], *operands: object) -> object:
    boxed = [np.array(own, dtype=object) for own in operands]
    return np.frompyfunc(one, len(operands), 1)(*boxed)


def _select(conditions: Sequence[Any], values: Sequence[object], default: object = 0) -> object:
    for condition, value in reversed(list(zip(conditions, values, strict=True))):
        is_fixed = not isinstance(condition, Symbol)
        default = (value if condition else default) if is_fixed else choice(condition, value, default)
    return default


def _polyval(coefficients: Sequence[float], x: Symbol) -> Symbol:
    value = symbol(0)
    for coefficient in coefficients:
        value = value * x + coefficient
    return value


def _clip(x: Symbol, low: object, high: object) -> object:
    above = x if low is None else by_item("maximum", x, low)
    return above if high is None else by_item("minimum", above, high)


WHOLE: dict[str, Callable[..., object]] = {
    "where": lambda condition, then, otherwise: _broadcast(choice, condition, then, otherwise),
    "select": _select,
    "polyval": _polyval,
    "clip": _clip,
    "sinc": lambda x: Symbol("sin", math.pi * x) / (math.pi * x),
    "zeros_like": lambda _: 0.0,
    "ones_like": lambda _: 1.0,
    **dict.fromkeys(["sum", "real"], lambda x: x),
}
