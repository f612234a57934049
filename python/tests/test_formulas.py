"""SymPy's expressions and callables, against their own values."""

import functools
import math

import numpy as np
import pytest
import saddlepass as sp
import sympy
from sympy.physics.mechanics import dynamicsymbols

x, y = sympy.symbols("x y", real=True)
POINTS = [(0.3, 0.7), (0.8, -0.4), (0.55, 0.1)]
NAMES = "exp log sin cos tan asin acos atan sinh cosh tanh asinh atanh erf acot sec csc cot sech csch coth sqrt cbrt"


def value(formula, point):
    return sp.ode(states=["x", "y"], field=[formula, 0]).field(point)[0]


@pytest.mark.parametrize(
    "expression",
    [
        *(getattr(sympy, name)(x) * y for name in NAMES.split()),
        x / y / (x - y) - (-x) ** 3 + 2**-x + (x**y) ** x + x ** (y**2) - sympy.Rational(2, 3) * sympy.pi * sympy.E,
        sympy.atan2(y, x) + sympy.Abs(y) * sympy.sign(y) + sympy.Max(x, y, 0.6) - sympy.Min(x, y) + sympy.Heaviside(y),
        sympy.Piecewise((x, (y > 0) & (x < 0.5)), (y**2, (y < 0) | (x > 2)), (5, True)),
        sympy.legendre(6, x) + sympy.besselj(0, 1) * y,
    ],
)
def test_sympy(expression):
    for point in POINTS:
        exact = expression.subs({x: sympy.Rational(point[0]), y: sympy.Rational(point[1])}).evalf(30)
        assert value(expression, point) == pytest.approx(float(exact), rel=1e-13)


def nested(x, y):
    for _ in range(200):
        x = np.sin(x) + x * y / 10
    return x


@pytest.mark.parametrize(
    "function",
    [
        lambda x, y: x - (y - 1) - -x / (y * x) ** 2 + 2**-y + np.float64(3) * x,
        lambda y, x, k=4: np.hypot(x, y) + np.arctan2(y, x) * k + np.maximum(x, y) + abs(y) + np.square(y),
        lambda x, y: np.where((x > 0.5) & (y < 0), x, y),
        lambda x, y: np.sum(np.exp(np.array([1, 2]) * x)) + np.array([x, y]) @ np.eye(2) @ np.array([y, x]),
        lambda x, y: sympy.sin(x) * y,
        lambda x, y: np.sum(np.exp(-((x - np.arange(3.0)) ** 2))) + (y > 0) * x + ~((x > 0.5) | (y > 1)) * y,
        lambda x, y: np.clip(y, 0, 0.5) + np.polyval([1, 2, 3], x) + np.sinc(x) + np.log2(x) + np.copysign(x, y),
        lambda x, y: np.select([y > 0.5, y > 0], [x, y], 7) + np.radians(x) + np.exp2(y) + np.heaviside(y, 1),
        nested,
    ],
)
def test_callables(function):
    for own in POINTS:
        assert value(function, own) == pytest.approx(
            float(function(x=np.float64(own[0]), y=np.float64(own[1]))), rel=1e-13
        )


def test_one_argument_holds_every_name_and_a_list_is_a_field():
    assert sp.ode(states=["x", "y"], field=lambda s: [s.y, -s["x"]]).field([1, 2]).tolist() == [2, -1]
    assert sp.ode(states=[x, y], field=sympy.Matrix([y, -x])).field([1, 2]).tolist() == [2, -1]


def test_a_lagrangian_in_functions_of_time():
    q, mass = dynamicsymbols("q"), sympy.Symbol("m")
    model = sp.lagrangian(coords=[q], params={mass: 4}, lagrangian=mass * q.diff() ** 2 / 2 + sympy.cos(q))
    assert model.field([1, 2]) == pytest.approx([0.5, -math.sin(1)])


def test_inequalities_stop_orbits(twin):
    for stop in [x > 0, lambda x: x > 0]:
        assert sp.flow(twin, [-1, 0, 1, 0], 10, stop=stop).end[0] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    "formula, words",
    [
        (sympy.besselj(0, x), "`besselj`"),
        (sympy.Integral(sympy.exp(x**3), x), "doit"),
        (sympy.I * x, "cannot hold"),
        (sympy.Piecewise((x, x > 0)), "(0, True)"),
        (lambda x: math.sin(x), "np.sin"),
        (lambda x: x if x > 0 else 0, "np.where"),
        (lambda x: np.floor(x), "floor"),
        (lambda s: s[0], "no array"),
        (lambda t, y: y[0], "no array"),
        (lambda x, t=0: x * t, "the time"),
        (sympy.erfc(x), "1 - erf"),
        (sympy.Float("1e-400") * x, "range of floats"),
        (sympy.Symbol("x+1"), "no name"),
        (sympy.Dummy("x") - x, "`_x`"),
        (np.poly1d([1, 2]), "which state"),
        (lambda x: np.zeros(1).__setitem__(0, x), "a list in place"),
        (lambda z: z**2, "`z`"),
    ],
)
def test_what_formulas_lack_is_named(formula, words):
    assert words in str(pytest.raises(sp.Error, value, formula, POINTS[0]).value)


def test_an_exception_in_a_callable_comes_through():
    with pytest.raises(KeyError, match="stiffness"):
        value(lambda x: {}["stiffness"] * x, POINTS[0])


def test_the_models_names_come_before_defaults():
    def potential(x, k=2, c=5):
        return k * x + c

    def energy(formula):
        return sp.mechanical(coords=["x"], params={"k": 3}, potential=formula).vary(k=7).energy([1, 0])

    assert energy(potential) == 12 and energy(functools.partial(potential, k=1)) == 6
    assert energy(lambda x, **rest: rest["k"] * x) == 7


def test_a_parameter_may_stay_on_a_switch():
    on = sympy.Symbol("on")
    fields = [lambda on: np.where(on > 0, 1, 0), lambda on: on * 0 + (on <= 0), lambda on: np.heaviside(on, 0.25)]
    fields += [sympy.Piecewise((2, on >= 0), (3, True)), sympy.Heaviside(on, 1)]
    model = sp.ode(states=list("abcde"), params={"on": 0}, field=fields)
    ends = [sp.flow(model.vary(on=own), np.zeros(5), 1).end for own in [-1e-9, 0, 1e-9]]
    np.testing.assert_allclose(ends, [[0, 1, 0, 3, 0], [0, 1, 0.25, 2, 1], [1, 0, 1, 2, 1]])


def test_a_wall_that_sympy_has_split_into_a_tiny_factor_stays():
    well = sp.wells(sp.mechanical(coords=[x], potential=-x + sympy.exp((x - 10.0) / 0.01)))[0]
    assert well.state[0] == pytest.approx(10 + 0.01 * math.log(0.01), rel=1e-12)


def test_names_in_latex_and_in_letters_that_python_folds():
    theta = sympy.Symbol(r"\theta_{1}")
    assert sp.mechanical(coords=[theta], potential=theta**2).states == ["theta_1", "ptheta_1"]
    model = sp.mechanical(coords=["x"], params={"ϵ": 2}, potential=lambda x, ε: ε * x)
    assert model.vary(ε=3).energy([1, 0]) == 3
