"""SymPy's expressions as formulas. This is imported only once one is met."""

import functools
import operator

import sympy

from ._errors import Error
from ._symbols import Symbol, choice, symbol

SAME = "exp log sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf sec csc cot sech csch coth sign atan2"
FUNCTIONS = {name: name for name in SAME.split()} | {"Abs": "abs", "Min": "min", "Max": "max"}
FUNCTIONS |= {"expm1": "expm1", "log1p": "log1p", "log10": "log10", "hypot": "hypot"}
CHAINS = {"Add": operator.add, "Mul": operator.mul, "And": operator.and_, "Or": operator.or_}


def stand_in(own: Symbol) -> sympy.Expr:
    """What SymPy's functions compute with, when a callable hands them one of our symbols."""
    dummy = type("StandIn", (sympy.Dummy,), {"stands_for": own})
    return dummy()


def converted(expression: sympy.Basic, coordinates: list[str]) -> Symbol:
    """Of `coordinates`, x(t) is the state x, and its derivative the velocity vx."""

    def is_coordinate(part: sympy.Basic) -> bool:
        return part.func.__name__ in coordinates and [str(own) for own in part.args] == ["t"]

    @functools.cache
    def convert(part: sympy.Basic) -> Symbol:
        name = part.func.__name__
        if hasattr(part, "stands_for"):
            return symbol(part.stands_for)
        if part.is_Symbol or is_coordinate(part):
            return Symbol(part.name)
        if part.is_number and not part.atoms(sympy.core.function.AppliedUndef):
            number = complex(part)
            return symbol(int(part) if part.is_Integer else number if number.imag else number.real)
        if name == "Derivative" and is_coordinate(part.expr) and part.derivative_count == 1:
            return Symbol(f"v{part.expr.name}")
        if name == "Piecewise":
            if part.args[-1].cond is not sympy.true:
                raise Error("a `Piecewise` has no value where none of its conditions holds", "end it with `(0, True)`")
            value = convert(part.args[-1].expr)
            for piece in reversed(part.args[:-1]):
                value = choice(convert(piece.cond), convert(piece.expr), value)
            return value
        if name == "Heaviside":
            return Symbol("step", convert(part.args[0]))
        if name == "erfc":
            return 1 - Symbol("erf", convert(part.args[0]))
        if name in CHAINS:
            return functools.reduce(CHAINS[name], map(convert, part.args))
        if name == "Pow" or (part.is_Relational and part.rel_op != "!="):
            return Symbol("^" if name == "Pow" else part.rel_op.replace("==", "="), *map(convert, part.args))
        # A function that SymPy knows nothing of may be one of the model's tables.
        if name in FUNCTIONS or isinstance(part, sympy.core.function.AppliedUndef):
            return Symbol(FUNCTIONS.get(name, name), *map(convert, part.args))
        is_unevaluated = name in ("Derivative", "Integral", "Sum", "Product", "Subs")
        hint = "evaluate it first, with `.doit()`" if is_unevaluated else "give its values as one of `tables`"
        raise Error(f"formulas have no counterpart of SymPy's `{name}`", hint, "unsupported")

    return convert(expression)


def plain(value: sympy.Basic, coordinates: list[str]) -> object:
    """Lists for a matrix, a number for a constant, and a symbol for anything else."""
    if isinstance(value, sympy.MatrixBase):
        return list(value) if value.cols == 1 else value.tolist()
    if isinstance(value, sympy.NDimArray | sympy.Tuple):
        return list(value)
    if not isinstance(value, sympy.Basic) or isinstance(value, sympy.Lambda):
        raise Error(f"{value!r} is no expression", "apply it to symbols")
    if value.is_number and value.is_extended_real:
        return int(value) if value.is_Integer else float(value)
    return converted(value, coordinates)
