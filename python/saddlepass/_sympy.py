"""SymPy's expressions as formulas. This is imported only once one is met."""

import functools
import operator
import sys

import sympy
from sympy.core.function import AppliedUndef

from ._errors import Error
from ._numpy import by_item, lacking
from ._scope import Scope, without_latex
from ._symbols import Symbol, choice, symbol

SAME = "exp log sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf sec csc cot sech csch coth sign atan2"
FUNCTIONS = {name: name for name in SAME.split()} | {"Abs": "abs", "Min": "min", "Max": "max"}
FUNCTIONS |= {"expm1": "expm1", "log1p": "log1p", "log10": "log10", "hypot": "hypot"}
CHAINS = {"Add": operator.add, "Mul": operator.mul, "And": operator.and_, "Or": operator.or_}
OF_INVERSE = {"acot": "atan", "asec": "acos", "acsc": "asin", "acoth": "atanh"}
# SymPy takes exp(a) out of exp(x + a). Beyond this size it goes back in, or the exponential would overflow.
LARGEST_FACTOR = 1e30


def _float(number: sympy.Expr) -> float:
    if number.is_finite and not number.is_zero and not sys.float_info.min <= abs(number.evalf()) <= sys.float_info.max:
        raise Error(f"the number {number.evalf(3)} is outside the range of floats", "give the formula as a callable")
    return float(number)


def _named(name: str) -> Symbol:
    if not without_latex(name).isidentifier():
        raise Error(f"the symbol `{name}` is no name of letters, digits and underscores")
    return Symbol(without_latex(name))


def stand_in(own: Symbol) -> sympy.Expr:
    """What SymPy's functions compute with, when a callable hands them one of our symbols."""
    dummy = type("StandIn", (sympy.Dummy,), {"stands_for": own})
    return dummy()


def converted(expression: sympy.Basic, scope: Scope) -> Symbol:
    """For a coordinate, x(t) is the state x, and its derivative the velocity vx."""

    def is_coordinate(part: sympy.Basic) -> bool:
        is_known = without_latex(part.func.__name__) in scope.coordinates or not scope.coordinates
        return is_known and isinstance(part, AppliedUndef) and [str(own) for own in part.args] == ["t"]

    @functools.cache
    def convert(part: sympy.Basic) -> Symbol:
        name = part.func.__name__
        if hasattr(part, "stands_for"):
            return symbol(part.stands_for)
        if part.is_Symbol or is_coordinate(part):
            return _named(str(part) if part.is_Dummy else part.name)
        if part.is_number and not part.atoms(AppliedUndef):
            return symbol(complex(part) if complex(part).imag else _float(sympy.re(part)))
        if name == "Derivative" and is_coordinate(part.expr) and part.derivative_count == 1:
            if (velocity := without_latex(f"v{part.expr.name}")) in scope.params:
                raise Error(f"the parameter `{velocity}` has the name of the velocity {part}", "rename the parameter")
            return _named(velocity)
        if name == "Mul" and part.args[0].is_Float and not 1 / LARGEST_FACTOR < abs(part.args[0]) < LARGEST_FACTOR:
            factor, *rest = part.args
            if grown := next((own for own in rest if own.func is sympy.exp), None):
                whole = Symbol("exp", convert(grown.args[0]) + float(sympy.log(abs(factor))))
                others = [convert(own) for own in rest if own is not grown]
                return functools.reduce(operator.mul, others, whole if factor > 0 else -whole)
        if name == "Piecewise":
            if part.args[-1].cond is not sympy.true:
                raise Error("a `Piecewise` has no value where none of its conditions holds", "end it with `(0, True)`")
            value = convert(part.args[-1].expr)
            for piece in reversed(part.args[:-1]):
                value = choice(convert(piece.cond), convert(piece.expr), value)
            return value
        if name == "Heaviside":
            at_zero = sympy.Heaviside(0, *part.args[1:])
            is_halfway = at_zero == sympy.S.Half
            first = convert(part.args[0])
            return Symbol("step", first) if is_halfway else symbol(by_item("heaviside", first, float(at_zero)))
        if name in OF_INVERSE:
            return Symbol(OF_INVERSE[name], 1 / convert(part.args[0]))
        if name == "Not":
            return ~convert(part.args[0])
        if name in ("Poly", "UnevaluatedExpr", "SingularityFunction"):
            return convert(part.rewrite(sympy.Piecewise) if name == "SingularityFunction" else part.args[0])
        if name in CHAINS:
            return functools.reduce(CHAINS[name], map(convert, part.args))
        if name == "Pow" or (part.is_Relational and part.rel_op != "!="):
            return Symbol("^" if name == "Pow" else part.rel_op.replace("==", "="), *map(convert, part.args))
        # A function that SymPy knows nothing of may be one of the model's tables.
        if name in FUNCTIONS or isinstance(part, AppliedUndef):
            return Symbol(FUNCTIONS.get(name, name), *map(convert, part.args))
        if isinstance(part, sympy.Function):
            raise lacking(name, "SymPy's")
        hint = "evaluate it first, with `.doit()`" if part.doit() != part else None
        raise Error(f"formulas have no counterpart of SymPy's `{name}`, as in {part}", hint, "unsupported")

    return convert(expression)


def plain(value: sympy.Basic, scope: Scope) -> object:
    """Lists for a matrix, a number for a constant, and a symbol for anything else."""
    if isinstance(value, sympy.MatrixBase):
        return list(value) if value.cols == 1 else value.tolist()
    if isinstance(value, sympy.NDimArray | sympy.Tuple):
        return list(value)
    if not isinstance(value, sympy.Basic) or isinstance(value, sympy.Lambda):
        raise Error(f"{value!r} is no expression", "apply it to symbols")
    if value.is_number and value.is_extended_real:
        return int(value) if value.is_Integer else _float(value)
    return converted(value, scope)
