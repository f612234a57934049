"""Made by `python/tools/make_stubs.py`."""

from typing import Any, overload

from numpy.typing import NDArray

from ._errors import Error as Error
from ._errors import ResultWarning as ResultWarning

__version__: str

class Result:
    """What a function has computed. It does not change."""
    def plot(
        self,
        *,
        axes: Any = ...,
        style: Any = ...,
        view: Any = ...,
        opacity: Any = ...,
        limits: Any = ...,
        equal: Any = ...,
        parts: Any = ...,
        log: Any = ...,
        labels: Any = ...,
        size: Any = ...,
        width: Any = ...,
        font_size: Any = ...,
        line_width: Any = ...,
        marker_size: Any = ...,
        legend: Any = ...,
        levels: Any = ...,
        title: Any = ...,
        label: Any = ...,
        color: Any = ...,
        text: Any = ...,
        colormap: Any = ...,
    ) -> Figure:
        """The figure of a result, an array of results, a point, an array of points, or a heat map `dict(x, y,
        values, name)`. A model gives its potential's contours, and a branch its bifurcation diagram, with
        stable parts solid. A curve breaks at `None` and at a number that is not finite. A figure gives
        itself with the new options, such as another `size`.
        """
    def save(self, path: Any) -> None:
        """Saves by the path's extension. Figures: `.svg`, `.png`, `.pdf`, `.html`. Results, and arrays and
        maps of them or of numbers: `.json`, and for NumPy `.npz`. A result, an array of results, of rows or
        of flat maps, a map of columns, or a heat map: `.csv`. Surfaces: also `.vtk`, `.ply`. A relative
        path goes under `--out`. Missing folders are made, and a failed save leaves an older file whole.
        """
    def show(self) -> None:
        """Shows a figure, or the plot of a result, inline in a notebook. Elsewhere it writes `figure-1.svg`,
        or the next name that is free, and prints the path.
        """

class Figure:
    """One or more panels of layers. Adding to a figure gives a new one."""
    @overload
    def add(
        self,
        thing: Any,
        *,
        axes: Any = ...,
        style: Any = ...,
        view: Any = ...,
        opacity: Any = ...,
        limits: Any = ...,
        equal: Any = ...,
        parts: Any = ...,
        log: Any = ...,
        labels: Any = ...,
        size: Any = ...,
        width: Any = ...,
        font_size: Any = ...,
        line_width: Any = ...,
        marker_size: Any = ...,
        legend: Any = ...,
        levels: Any = ...,
        title: Any = ...,
        label: Any = ...,
        color: Any = ...,
        text: Any = ...,
        colormap: Any = ...,
    ) -> Figure:
        """A new figure with one more layer, on the same axes. It also takes whole states."""
    @overload
    def add(
        self,
        xs: Any,
        ys: Any,
        *,
        axes: Any = ...,
        style: Any = ...,
        view: Any = ...,
        opacity: Any = ...,
        limits: Any = ...,
        equal: Any = ...,
        parts: Any = ...,
        log: Any = ...,
        labels: Any = ...,
        size: Any = ...,
        width: Any = ...,
        font_size: Any = ...,
        line_width: Any = ...,
        marker_size: Any = ...,
        legend: Any = ...,
        levels: Any = ...,
        title: Any = ...,
        label: Any = ...,
        color: Any = ...,
        text: Any = ...,
        colormap: Any = ...,
    ) -> Figure: ...
    @overload
    def add(
        self,
        xs: Any,
        ys: Any,
        zs: Any,
        *,
        axes: Any = ...,
        style: Any = ...,
        view: Any = ...,
        opacity: Any = ...,
        limits: Any = ...,
        equal: Any = ...,
        parts: Any = ...,
        log: Any = ...,
        labels: Any = ...,
        size: Any = ...,
        width: Any = ...,
        font_size: Any = ...,
        line_width: Any = ...,
        marker_size: Any = ...,
        legend: Any = ...,
        levels: Any = ...,
        title: Any = ...,
        label: Any = ...,
        color: Any = ...,
        text: Any = ...,
        colormap: Any = ...,
    ) -> Figure: ...
    def plot(
        self,
        *,
        axes: Any = ...,
        style: Any = ...,
        view: Any = ...,
        opacity: Any = ...,
        limits: Any = ...,
        equal: Any = ...,
        parts: Any = ...,
        log: Any = ...,
        labels: Any = ...,
        size: Any = ...,
        width: Any = ...,
        font_size: Any = ...,
        line_width: Any = ...,
        marker_size: Any = ...,
        legend: Any = ...,
        levels: Any = ...,
        title: Any = ...,
        label: Any = ...,
        color: Any = ...,
        text: Any = ...,
        colormap: Any = ...,
    ) -> Figure:
        """The figure of a result, an array of results, a point, an array of points, or a heat map `dict(x, y,
        values, name)`. A model gives its potential's contours, and a branch its bifurcation diagram, with
        stable parts solid. A curve breaks at `None` and at a number that is not finite. A figure gives
        itself with the new options, such as another `size`.
        """
    def save(self, path: Any) -> None:
        """Saves by the path's extension. Figures: `.svg`, `.png`, `.pdf`, `.html`. Results, and arrays and
        maps of them or of numbers: `.json`, and for NumPy `.npz`. A result, an array of results, of rows or
        of flat maps, a map of columns, or a heat map: `.csv`. Surfaces: also `.vtk`, `.ply`. A relative
        path goes under `--out`. Missing folders are made, and a failed save leaves an older file whole.
        """
    def show(self) -> None:
        """Shows a figure, or the plot of a result, inline in a notebook. Elsewhere it writes `figure-1.svg`,
        or the next name that is free, and prints the path.
        """

class Model(Result):
    """A model."""
    @property
    def states(self) -> Any:
        """the names of the states"""
    @property
    def params(self) -> dict[str, Any]:
        """a map of the parameters"""
    @property
    def period(self) -> Any:
        """the time after which its formulas repeat, or `None`"""
    @property
    def undriven(self) -> Model:
        """the model without its drive and its noise"""
    @property
    def noiseless(self) -> Model:
        """the model without its noise, and with each random process of its drive at zero"""
    @property
    def model(self) -> Model:
        """its model"""
    def vary(self, **values: Any) -> Model:
        """The model with other values of some parameters."""
    @overload
    def energy(self, state: Any) -> float:
        """The energy H of a state, at the time `t` or 0."""
    @overload
    def energy(self, state: Any, t: Any) -> float: ...
    @overload
    def field(self, state: Any) -> NDArray[Any]:
        """The rate of change of a state, at the time `t` or 0."""
    @overload
    def field(self, state: Any, t: Any) -> NDArray[Any]: ...
    def velocities(self, state: Any) -> NDArray[Any]:
        """The rates of the coordinates at a state, in any model with an energy. Plots take them as axes too,
        such as `vx`.
        """
    def from_velocities(self, coordinates: Any, velocities: Any) -> NDArray[Any]:
        """The state at these coordinates that moves with these velocities."""
    @overload
    def jacobian(self, state: Any) -> NDArray[Any]:
        """The derivative of the field at a state, at the time `t` or 0, as an array of rows. On a corner or a
        jump there is none.
        """
    @overload
    def jacobian(self, state: Any, t: Any) -> NDArray[Any]: ...

class Equilibrium(Result):
    """An equilibrium."""
    @property
    def name(self) -> str:
        """`W1` for the deepest well, `S1` for the lowest saddle, `H1` from index 2 up, `E1` for an `ode`"""
    @property
    def state(self) -> NDArray[Any]:
        """the state"""
    @property
    def energy(self) -> float:
        """the energy"""
    @property
    def index(self) -> int:
        """the Morse index of the energy, or of the whole static stiffness where `force` acts at rest; for an
        `ode`, how many eigenvalues have a positive real part
        """
    @property
    def eigenvalues(self) -> NDArray[Any]:
        """complex numbers, by falling real part"""
    @property
    def is_stable(self) -> bool:
        """whether no eigenvalue has a positive real part"""
    @property
    def params(self) -> dict[str, Any]:
        """the parameters of its model"""
    @property
    def kind(self) -> str:
        """`"equilibrium"`, as each attractor has a kind"""
    @property
    def points(self) -> NDArray[Any]:
        """its state as the one row"""
    @property
    def exponents(self) -> NDArray[Any]:
        """the real parts of its eigenvalues"""
    @property
    def joins(self) -> Any:
        """for side 1 and side −1 of a saddle, the well that the steepest descent leads to, or `None` if it
        leaves or ends elsewhere
        """
    @property
    def path(self) -> Any:
        """states at rest along that descent in mass-weighted coordinates, from the end of side 1 through the
        saddle to the end of side −1
        """
    @property
    def model(self) -> Model:
        """its model"""

class NormalForm(Result):
    """A normal form."""
    @property
    def lambda_(self) -> float:
        """the undamped saddle's rate"""
    @property
    def omega(self) -> NDArray[Any]:
        """the undamped frequencies, ascending"""
    @property
    def basis(self) -> NDArray[Any]:
        """the symplectic matrix with columns q₁…qₙ, p₁…pₙ"""
    @property
    def damping_matrix(self) -> NDArray[Any]:
        """the linearized forces in normal coordinates"""
    @property
    def system(self) -> Model:
        """the linear system as an `ode` in `q1`…`qn`, `p1`…`pn`"""
    @property
    def saddle(self) -> Equilibrium:
        """the saddle"""
    @property
    def order(self) -> int:
        """the degree in the states up to which the energy is normalized"""
    @property
    def terms(self) -> Any:
        """maps of `powers` and `coefficient`, by rising degree; the powers are of the saddle's q₁p₁, then of
        each centre's (q² + p²)/2
        """
    @property
    def resonant(self) -> Any:
        """the further terms that are near resonance: the same, times cos(`harmonics`·θ + `phase`)"""
    @property
    def reach(self) -> Any:
        """the excess up to which `residual` stays below 1e-3; `None` at order 2, or if the form is exact"""
    @property
    def model(self) -> Model:
        """its model"""
    def residual(self, excess: Any) -> float:
        """The largest relative error of the excess energy on the form's invariant sphere. It is infinite where
        the series has no such sphere.
        """
    def to_normal(self, state: Any) -> NDArray[Any]:
        """The normal coordinates q₁…qₙ, p₁…pₙ of a state. Above order 2 the transformation is nonlinear, and
        warns where its series does not serve.
        """
    def from_normal(self, z: Any) -> NDArray[Any]:
        """The state with these normal coordinates."""
    def solution(self, state: Any, t: Any) -> Any:
        """The state of the linearized system after a time, in closed form. Where damping couples the modes it
        is the matrix exponential.
        """
    def classify(self, state: Any) -> str:
        """What the linear orbit through a state does over all time: "transit", "non-transit", "asymptotic", or
        "centre" ("focus" with damping). It is an error where damping couples the saddle's direction to the
        other modes.
        """
    def shadow(self, excess: Any) -> Shape:
        """The positions from which some velocity transits, in the linear theory: a "strip" with `.centre`,
        `.angle` and `.half_width`, or with damping an "ellipse" with `.centre`, `.angle` and `.semi_axes`.
        """
    def wedge(self, position: Any, excess: Any) -> Shape:
        """The directions of velocity that transit from a position, in the linear theory. `.angles` runs
        anticlockwise from one edge to the other, in radians, and `.width` is the angle between them.
        Outside the shadow it `.is_empty`.
        """
    def critical_surface(self, excess: Any) -> Shape:
        """The dividing surface q₁ = p₁ of the linear theory: a sphere of states, whose equator is the periodic
        orbit.
        """
    def mcgehee(self, excess: Any, c: Any) -> Shape:
        """McGehee's picture of the neck between p₁ − q₁ = ±c. Its parts are the spheres `n1` and `n2`, their
        caps of transit `d1+`…`d2-`, the circles `a1+`…`a2-` of asymptotic orbits and `b1`, `b2` of
        tangency, and the circle `S1`. A point is its normal coordinates, then `u`, `v`, `w` in the picture.
        `.cap_angles` is the angular radius of the caps of entry and of exit.
        """

class Shape(Result):
    """A shape."""
    @property
    def kind(self) -> str:
        """what it is; each kind adds the values that its function names"""
    @property
    def columns(self) -> Any:
        """the names of each point's numbers"""
    @property
    def points(self) -> NDArray[Any]:
        """the points of all parts"""
    @property
    def parts(self) -> Any:
        """maps of `label`, `points` and `faces`"""
    @property
    def is_empty(self) -> bool:
        """whether it has no parts"""
    @property
    def model(self) -> Model:
        """its model"""
    def __getattr__(self, name: str) -> Any: ...

class Section(Result):
    """A section."""
    @property
    def point(self) -> NDArray[Any]:
        """a state on it"""
    @property
    def normal(self) -> NDArray[Any]:
        """its normal"""
    @property
    def model(self) -> Model:
        """its model"""

class Trajectory(Result):
    """A trajectory."""
    @property
    def times(self) -> NDArray[Any]:
        """the time of each point"""
    @property
    def points(self) -> NDArray[Any]:
        """states along it"""
    @property
    def end(self) -> NDArray[Any]:
        """the last state"""
    @property
    def duration(self) -> float:
        """the time from its first state to its last"""
    @property
    def stm(self) -> NDArray[Any]:
        """the derivative of the end by the start, at fixed time"""
    @property
    def model(self) -> Model:
        """its model"""
    def at(self, t: Any) -> Any:
        """The state of a trajectory, a periodic orbit or a boundary-value solution at a time, or the states at
        an array of times. Of a branch, the array of every solution at a value of its parameter.
        """
    def crossings(self, section: Any) -> NDArray[Any]:
        """The state at each crossing of a section, in either direction unless it has one. A start on it is no
        crossing.
        """
    def crossing_times(self, section: Any) -> NDArray[Any]:
        """The time of each of `crossings`."""

class PeriodicOrbit(Result):
    """A periodic orbit."""
    @property
    def period(self) -> float:
        """the period"""
    @property
    def multipliers(self) -> NDArray[Any]:
        """complex numbers, by falling modulus; the trivial ones are computed too, and a response has none"""
    @property
    def periods(self) -> Any:
        """how many periods of the drive a response lasts, or `None`"""
    @property
    def action(self) -> float:
        """∮p·dq"""
    @property
    def energy(self) -> float:
        """the energy, or its mean where it is not conserved"""
    @property
    def points(self) -> NDArray[Any]:
        """states round it"""
    @property
    def times(self) -> NDArray[Any]:
        """the time of each point"""
    @property
    def is_stable(self) -> bool:
        """whether no multiplier lies outside the unit circle"""
    @property
    def error(self) -> float:
        """an estimate of the points' error, relative to the orbit's size"""
    @property
    def params(self) -> dict[str, Any]:
        """the parameters of its model"""
    @property
    def kind(self) -> str:
        """`"periodic"`"""
    @property
    def exponents(self) -> NDArray[Any]:
        """its Lyapunov exponents, from the multipliers"""
    @property
    def model(self) -> Model:
        """its model"""
    def at(self, t: Any) -> Any:
        """The state of a trajectory, a periodic orbit or a boundary-value solution at a time, or the states at
        an array of times. Of a branch, the array of every solution at a value of its parameter.
        """

class Manifold(Result):
    """A manifold."""
    @property
    def orbits(self) -> list[Trajectory]:
        """trajectories in it, each running away from its origin"""
    @property
    def vertices(self) -> NDArray[Any]:
        """the states of its mesh if it is a surface, or of its curves"""
    @property
    def curves(self) -> Any:
        """for a response, the pieces of its curve at t = 0, each in order away from it"""
    @property
    def missed(self) -> Any:
        """the indices of the orbits that miss `stop` and are trimmed, so that their ends are not on it"""
    @property
    def faces(self) -> NDArray[Any]:
        """triples of indices into `vertices`"""
    @property
    def model(self) -> Model:
        """its model"""

class Cut(Result):
    """A cut."""
    @property
    def area(self) -> float:
        """the symplectic area inside; with n degrees of freedom, the (2n − 2)-volume"""
    @property
    def fraction(self) -> float:
        """`area` over `allowed_area`"""
    @property
    def allowed_area(self) -> float:
        """the area of the pieces of the section that the energy allows and the cut touches; an error if one is
        unbounded
        """
    @property
    def error(self) -> float:
        """an estimate of the area's relative error"""
    @property
    def method(self) -> Any:
        """which method gave the area: `"curve"`, `"manifold"`, `"slices"`, `"count"`, `"first_pass"`, `"rays"`
        or `"flux"`; `None` if none was needed
        """
    @property
    def is_empty(self) -> bool:
        """whether no state transits"""
    @property
    def points(self) -> NDArray[Any]:
        """states in order round the curve; samples of the boundary with n > 2, unless it is a slice"""
    @property
    def slice(self) -> Any:
        """a map of the values that a slice fixes, or `None`"""
    @property
    def slices(self) -> list[Cut]:
        """the plane cuts through its middle, one for each coordinate of the section with its momentum"""
    @property
    def curves(self) -> Any:
        """the states round each outer boundary and each hole"""
    @property
    def coordinates(self) -> Any:
        """the same in canonical coordinates on the section: outer boundaries run anticlockwise and holes
        clockwise, and their signed areas add up to `area`
        """
    @property
    def excess(self) -> float:
        """the energy above the saddle"""
    @property
    def start(self) -> float:
        """the time at which its states lie on the section, under a drive"""
    @property
    def pass_(self) -> int:
        """which pass it is, from 1"""
    @property
    def stability(self) -> str:
        """`"stable"` if its states go into the neck, and `"unstable"` if they came out"""
    @property
    def saddle(self) -> Equilibrium:
        """the saddle"""
    @property
    def section(self) -> Section:
        """the section"""
    @property
    def model(self) -> Model:
        """its model"""

class Surface(Result):
    """A surface."""
    @property
    def kind(self) -> str:
        """`"tube"` or `"ellipsoid"`"""
    @property
    def vertices(self) -> NDArray[Any]:
        """the states of its mesh"""
    @property
    def faces(self) -> NDArray[Any]:
        """triples of indices into `vertices`"""
    @property
    def is_closed(self) -> bool:
        """whether it is a whole ellipsoid; the summary of a part says where it ends and why"""
    @property
    def tips(self) -> NDArray[Any]:
        """the ends of an ellipsoid, side 1 first"""
    @property
    def slices(self) -> Any:
        """the closed curves of the method `"bvp"`"""
    @property
    def fraction(self) -> float:
        """the share of the energy surface's Liouville volume inside it, to within 1e-3; an error if it falls
        short of what was asked for
        """
    @property
    def excess(self) -> float:
        """the energy above the saddle"""
    @property
    def saddle(self) -> Equilibrium:
        """the saddle"""
    @property
    def model(self) -> Model:
        """its model"""

class LeastEnergy(Result):
    """A least energy."""
    @property
    def excess(self) -> float:
        """the least energy above the saddle that transits"""
    @property
    def state(self) -> NDArray[Any]:
        """the state of that energy"""
    @property
    def error(self) -> float:
        """an estimate of the absolute error of `excess`"""
    @property
    def model(self) -> Model:
        """its model"""

class Descriptor(Result):
    """A descriptor."""
    @property
    def x(self) -> NDArray[Any]:
        """the grid's values of the remaining coordinate"""
    @property
    def y(self) -> NDArray[Any]:
        """the grid's values of its momentum"""
    @property
    def values(self) -> Any:
        """a row for each of `y`; `None` where the energy allows no state"""
    @property
    def time(self) -> float:
        """how long each orbit was followed"""
    @property
    def model(self) -> Model:
        """its model"""

class BvpSolution(Result):
    """A boundary-value solution."""
    @property
    def points(self) -> NDArray[Any]:
        """states along it"""
    @property
    def times(self) -> NDArray[Any]:
        """the τ of each point"""
    @property
    def start(self) -> float:
        """the model's time at τ = 0"""
    @property
    def duration(self) -> float:
        """the time that τ = 1 stands for"""
    @property
    def params(self) -> dict[str, Any]:
        """the model's parameters and the conditions' own"""
    @property
    def error(self) -> float:
        """an estimate of the largest error, relative to each state's size, with rounding as the problem
        magnifies it
        """
    @property
    def model(self) -> Model:
        """its model"""
    def at(self, tau: Any) -> Any:
        """The state of a trajectory, a periodic orbit or a boundary-value solution at a time, or the states at
        an array of times. Of a branch, the array of every solution at a value of its parameter.
        """

class Branch(Result):
    """A branch."""
    @property
    def name(self) -> str:
        """the parameter"""
    @property
    def values(self) -> NDArray[Any]:
        """its value at each solution"""
    @property
    def solutions(self) -> list[Any]:
        """the solutions in order, the special ones among them"""
    @property
    def stable(self) -> Any:
        """whether each is stable; `None` for a boundary-value solution, and on a locus"""
    @property
    def end(self) -> Any:
        """the last solution"""
    @property
    def special(self) -> list[SpecialPoint]:
        """the special points, in order"""
    @property
    def stopped(self) -> str:
        """why it ended, as a sentence"""
    @property
    def end_reasons(self) -> Any:
        """a word for each end that was followed: `"range"`, `"closed"`, `"homoclinic"`, `"unbounded"`,
        `"equilibrium"`, `"bogdanov-takens"`, `"resonance"`, `"period-doubling"`, `"singular"`,
        `"max_steps"` or `"failed"`
        """
    @property
    def limit(self) -> Any:
        """the homoclinic orbit in which it ends, as a special point, or `None`"""
    @property
    def unresolved(self) -> Any:
        """pairs of values between which the stability changes, though no special point could be located"""
    @property
    def model(self) -> Model:
        """its model"""
    def at(self, value: Any) -> Any:
        """The state of a trajectory, a periodic orbit or a boundary-value solution at a time, or the states at
        an array of times. Of a branch, the array of every solution at a value of its parameter.
        """

class SpecialPoint(Result):
    """A special point."""
    @property
    def kind(self) -> str:
        """`"fold"`, `"branch"`, `"hopf"`, `"period-doubling"`, `"torus"`, `"corner"` or `"homoclinic"`; on a
        locus `"cusp"`, `"bogdanov-takens"`, `"bautin"`, `"zero-hopf"` or `"double-hopf"`
        """
    @property
    def name(self) -> str:
        """the parameter"""
    @property
    def value(self) -> float:
        """the value of the parameter"""
    @property
    def solution(self) -> Any:
        """the solution there, whose properties the point has too"""
    @property
    def multiplicity(self) -> int:
        """how many eigenvalues, multipliers or complex pairs cross together"""
    @property
    def lyapunov(self) -> float:
        """the first Lyapunov coefficient of a Hopf point, negative where the cycles are born stable"""
    @property
    def model(self) -> Model:
        """its model"""
    def __getattr__(self, name: str) -> Any: ...

class Overlap(Result):
    """An overlap."""
    @property
    def area(self) -> float:
        """the symplectic area that the two cuts share"""
    @property
    def error(self) -> float:
        """an estimate of the area's relative error"""
    @property
    def curves(self) -> Any:
        """the states round each outer boundary and each hole"""
    @property
    def coordinates(self) -> Any:
        """the same in canonical coordinates on the section"""
    @property
    def crossings(self) -> NDArray[Any]:
        """the states at which the two manifolds meet, in two degrees of freedom"""
    @property
    def is_complete(self) -> bool:
        """false if there may be more crossings, on filaments too thin to trace or to polish"""
    @property
    def orbits(self) -> list[Trajectory]:
        """for an unstable and a stable cut without damping, the orbit through each crossing, which it passes
        at the time 0
        """
    @property
    def model(self) -> Model:
        """its model"""

class PoincareMap(Result):
    """A poincaré map."""
    @property
    def orbits(self) -> Any:
        """the crossings of each orbit, after its start"""
    @property
    def starts(self) -> NDArray[Any]:
        """the state from which each starts"""
    @property
    def section(self) -> Any:
        """the section, with the direction of the crossings, or `None` for a stroboscopic map"""
    @property
    def model(self) -> Model:
        """its model"""

class Basins(Result):
    """A map of basins."""
    @property
    def labels(self) -> Any:
        """a row for each of `y`, with a name for each of `x`: an attractor, `"escapes"` or a stop's name,
        `"undecided"`, or `"forbidden"`
        """
    @property
    def shares(self) -> dict[str, Any]:
        """a map from each name to its share of the grid's points; all but the attractors are there even with
        none
        """
    @property
    def ratios(self) -> dict[str, Any]:
        """the same among the points that the energy allows: the branching ratios"""
    @property
    def attractors(self) -> dict[str, Any]:
        """a map from each attractor's name to its equilibrium, periodic orbit or aperiodic attractor"""
    @property
    def times(self) -> NDArray[Any]:
        """in the same rows, the time at which each orbit was decided, or else given up"""
    @property
    def x(self) -> NDArray[Any]:
        """the grid's values along the first axis"""
    @property
    def y(self) -> NDArray[Any]:
        """the grid's values along the second axis"""
    @property
    def axes(self) -> Any:
        """the names of the axes"""
    @property
    def time(self) -> float:
        """how long an orbit was followed at most"""
    @property
    def model(self) -> Model:
        """its model"""

class Threshold(Result):
    """A threshold."""
    @property
    def value(self) -> Any:
        """the least value that was found to escape, or in a falling range the greatest; `None` if none was"""
    @property
    def error(self) -> float:
        """an estimate of its absolute error, which does not allow for a stretch that the scan has missed"""
    @property
    def trajectory(self) -> Trajectory:
        """the orbit at that value, up to `stop`"""
    @property
    def intervals(self) -> NDArray[Any]:
        """`[low, high]` for each stretch of the range that was found to escape"""
    @property
    def resolution(self) -> float:
        """the spacing of the scan; a narrower stretch may be missed"""
    @property
    def name(self) -> str:
        """the parameter"""
    @property
    def values(self) -> NDArray[Any]:
        """the values of the scan"""
    @property
    def times(self) -> Any:
        """when the orbit of each reaches `stop`, or `None`"""
    @property
    def model(self) -> Model:
        """its model"""

class Landscape(Result):
    """A landscape."""
    @property
    def equilibria(self) -> list[Equilibrium]:
        """the list that `equilibria` gives"""
    @property
    def within(self) -> NDArray[Any]:
        """the box: `[low, high]` for each coordinate, or for each state of an `ode`"""
    @property
    def is_complete(self) -> bool:
        """whether it is proved that `within` holds no other equilibrium"""
    @property
    def model(self) -> Model:
        """its model"""

class Aperiodic(Result):
    """An aperiodic attractor."""
    @property
    def kind(self) -> Any:
        """`"quasi-periodic"` or `"chaotic"`"""
    @property
    def points(self) -> Any:
        """states on it; under a drive, at whole periods"""
    @property
    def exponents(self) -> Any:
        """its Lyapunov exponents, the largest first"""
    @property
    def errors(self) -> Any:
        """the absolute error of each"""
    @property
    def checked(self) -> Any:
        """the time for which orbits were seen to stay on it, in all"""
    @property
    def model(self) -> Any:
        """its model"""

class Attractors(Result):
    """A sample of attractors."""
    @property
    def shares(self) -> dict[str, Any]:
        """a map from each name to its share of the states; all but the attractors are there even with none"""
    @property
    def errors(self) -> dict[str, Any]:
        """the absolute error of each share"""
    @property
    def attractors(self) -> dict[str, Any]:
        """a map from each attractor's name to its equilibrium, periodic orbit or aperiodic attractor"""
    @property
    def starts(self) -> NDArray[Any]:
        """the states that were sampled"""
    @property
    def labels(self) -> Any:
        """the name of the end of each"""
    @property
    def within(self) -> NDArray[Any]:
        """the box that they come from"""
    @property
    def time(self) -> float:
        """how long an orbit was followed, unless it was still making progress"""
    @property
    def model(self) -> Model:
        """its model"""

class LeastKick(Result):
    """A least kick."""
    @property
    def energy(self) -> Any:
        """the kinetic energy of the change; `None` with `along`, for an `ode`, and like all that follow if no
        kick was found
        """
    @property
    def size(self) -> float:
        """the length of the change, with each state divided by its entry of `scales`"""
    @property
    def error(self) -> float:
        """an estimate of the absolute error of `energy`, or else of `size`; it does not allow for a way out
        that the search has missed
        """
    @property
    def state(self) -> NDArray[Any]:
        """the state just after the kick, which has been seen to succeed"""
    @property
    def origin(self) -> NDArray[Any]:
        """the state on the attractor just before it"""
    @property
    def start(self) -> float:
        """the time of the kick"""
    @property
    def trajectory(self) -> Trajectory:
        """the orbit from there, until it is caught, stopped or well on its way out"""
    @property
    def fate(self) -> str:
        """the name of its end"""
    @property
    def lower_bound(self) -> float:
        """no kick below this `energy`, or else `size`, succeeds; for a well it is the barrier, and where
        nothing is known, 0
        """
    @property
    def model(self) -> Model:
        """its model"""

class FirstPassage(Result):
    """A first passage."""
    @property
    def probability(self) -> Any:
        """the chance of reaching `stop` within `time`, or `None` with no `time`"""
    @property
    def mean_time(self) -> Any:
        """the mean time to reach it, or `None` with a `time`"""
    @property
    def error(self) -> float:
        """the relative error of either, from sampling at a confidence of 99 % and from the step"""
    @property
    def is_bound(self) -> bool:
        """whether no orbit has arrived, so that `probability` is an upper bound"""
    @property
    def times(self) -> NDArray[Any]:
        """rising times since the start: those of all the arrivals, or with splitting a grid"""
    @property
    def survival(self) -> NDArray[Any]:
        """the share of the orbits that has not arrived by each"""
    @property
    def arrived(self) -> NDArray[Any]:
        """the share that has, which keeps its digits where it is tiny"""
    @property
    def shares(self) -> dict[str, Any]:
        """a map from the name of each stop, or else its index, to its share of the arrivals"""
    @property
    def method(self) -> str:
        """`"direct"` or `"splitting"`"""
    @property
    def count(self) -> int:
        """the number of orbits"""
    @property
    def step(self) -> float:
        """their step"""
    @property
    def model(self) -> Model:
        """its model"""

class Committor(Result):
    """A committor."""
    @property
    def values(self) -> NDArray[Any]:
        """for each state, the chance of reaching `to` before `from_`"""
    @property
    def errors(self) -> NDArray[Any]:
        """the absolute error of each, from sampling at a confidence of 99 % and from the step"""
    @property
    def starts(self) -> NDArray[Any]:
        """the states"""
    @property
    def model(self) -> Model:
        """its model"""

class Kramers(Result):
    """A rate of escape."""
    @property
    def rate(self) -> float:
        """the escapes over the saddle in a unit of time"""
    @property
    def barrier(self) -> float:
        """the saddle's energy above the well's, less the work of any steady force"""
    @property
    def temperature(self) -> float:
        """the kT that the noise matches; 1 for an `ode` whose states have unlike noise"""
    @property
    def tst_rate(self) -> Any:
        """the rate of transition-state theory, which counts every crossing; `None` for an `ode`"""
    @property
    def transmission(self) -> float:
        """`rate` over `tst_rate`"""
    @property
    def model(self) -> Model:
        """its model"""

class Instanton(Result):
    """An instanton."""
    @property
    def action(self) -> float:
        """half the integral of the squared noise; the chance of the escape goes as exp(−action)"""
    @property
    def error(self) -> float:
        """an estimate of its absolute error; it does not allow for a cheaper path that was missed"""
    @property
    def is_least(self) -> bool:
        """whether no path can cost less, as with a temperature"""
    @property
    def trajectory(self) -> Trajectory:
        """the path, from close to the well to close to the saddle"""
    @property
    def noise(self) -> NDArray[Any]:
        """at each of its points, the rate of each Wiener process: those of Ornstein–Uhlenbeck processes, of
        `noise`, and of the temperature
        """
    @property
    def model(self) -> Model:
        """its model"""

class DividingSurface(Result):
    """A dividing surface."""
    @property
    def flux(self) -> float:
        """the volume of the energy surface that crosses one way in a unit of time; without damping, the area
        of the tube's cut
        """
    @property
    def error(self) -> float:
        """an estimate of the flux's relative error"""
    @property
    def states(self) -> NDArray[Any]:
        """states that are spread evenly in flux"""
    @property
    def nhim(self) -> NDArray[Any]:
        """states of the invariant sphere that bounds it; with two degrees of freedom they run round the
        periodic orbit
        """
    @property
    def is_hyperbolic(self) -> bool:
        """whether orbits leave that sphere clearly faster than they part within it, on each orbit that was
        tried
        """
    @property
    def rates(self) -> NDArray[Any]:
        """those two rates, on the orbit on which they are nearest"""
    @property
    def side(self) -> int:
        """the side into which the states head"""
    @property
    def excess(self) -> float:
        """the energy above the saddle"""
    @property
    def saddle(self) -> Equilibrium:
        """the saddle"""
    @property
    def model(self) -> Model:
        """its model"""

class GapTimes(Result):
    """A set of gap times."""
    @property
    def times(self) -> Any:
        """when each state leaves the well, or `None` if it has not"""
    @property
    def exits(self) -> Any:
        """the name of the saddle by which each leaves, or `None`"""
    @property
    def shares(self) -> dict[str, Any]:
        """a map from the name of each open exit to the share that leaves by it"""
    @property
    def fluxes(self) -> dict[str, Any]:
        """a map from each to its flux, which counts twice if the well lies on both its sides"""
    @property
    def mean(self) -> float:
        """the mean gap time"""
    @property
    def rate(self) -> float:
        """one over `mean`"""
    @property
    def reactive_volume(self) -> float:
        """the flux times `mean`: the part of the energy surface that these orbits sweep"""
    @property
    def error(self) -> float:
        """the relative error of those three, at a confidence of 99 %"""
    @property
    def is_bound(self) -> bool:
        """whether some orbit is still in the well at `time`, so that `mean` is a lower bound"""
    @property
    def volume(self) -> float:
        """the volume ∫δ(H − E) of the well's whole energy surface; an error if that is unbounded"""
    @property
    def rrkm_rate(self) -> float:
        """the flux over `volume`: the statistical rate of escape by this saddle"""
    @property
    def volume_error(self) -> float:
        """the relative error of those two, at the same confidence"""
    @property
    def time(self) -> float:
        """how long an orbit was followed at most"""
    @property
    def well(self) -> Any:
        """the well, or `None` round a body"""
    @property
    def model(self) -> Model:
        """its model"""

def mechanical(
    *,
    coords: Any = ...,
    potential: Any = ...,
    mass: Any = ...,
    damping: Any = ...,
    force: Any = ...,
    params: Any = ...,
    tables: Any = ...,
    angles: Any = ...,
    period: Any = ...,
    within: Any = ...,
    units: Any = ...,
) -> Model:
    """A model with kinetic energy Σ p²/2m and any potential. A formula is text, or a callable of one
    argument that holds the states, the parameters and the time `t`.

    Options
    -------
    coords
        the names of the coordinates; the momentum of `x` is `px`
    potential
        a formula of the coordinates
    mass
        a number or a formula of the parameters for each coordinate; ones by default
    damping
        adds −damping·p to ṗ. One number becomes the parameter `damping` (0 by default); one for each
        coordinate becomes `damping_x` and so on
    force
        a formula for each coordinate, added to the rate of its momentum
    params
        a map of parameters and their values
    tables
        functions given by their values: `dict(gz=dict(x=[...], y=[...]))` lets formulas call `gz(u)`.
        With `slope` in place of `y` it is that curve's integral, and `dict(x, y, values)`, with a row
        for each y, takes two arguments. A table's `kind` is "cubic" (the default) or "linear", and
        `outside` its range it is an "error" (the default), "zero" or "hold"
    angles
        the names of the coordinates of period 2π. Equilibria, sections, `fate`, periodic orbits and
        plots respect it, and trajectories stay continuous
    period
        the time after which formulas in `t` repeat, as a number or a formula of the parameters. It is
        needed only where they hold more than sines and cosines of one frequency and its multiples
    within
        `[low, high]` for each coordinate (each state of an `ode`): the box in which equilibria are
        sought
    units
        a map from states, parameters, `t` and `energy` to the units that figures show
    """

def hamiltonian(
    *,
    coords: Any = ...,
    energy: Any = ...,
    force: Any = ...,
    params: Any = ...,
    tables: Any = ...,
    angles: Any = ...,
    period: Any = ...,
    within: Any = ...,
    units: Any = ...,
) -> Model:
    """A model with any energy of its coordinates and momenta. `force` is how it is damped.

    Options
    -------
    coords
        the names of the coordinates; the momentum of `x` is `px`
    energy
        a formula of the coordinates and momenta
    force
        a formula for each coordinate, added to the rate of its momentum
    params
        a map of parameters and their values
    tables
        functions given by their values: `dict(gz=dict(x=[...], y=[...]))` lets formulas call `gz(u)`.
        With `slope` in place of `y` it is that curve's integral, and `dict(x, y, values)`, with a row
        for each y, takes two arguments. A table's `kind` is "cubic" (the default) or "linear", and
        `outside` its range it is an "error" (the default), "zero" or "hold"
    angles
        the names of the coordinates of period 2π. Equilibria, sections, `fate`, periodic orbits and
        plots respect it, and trajectories stay continuous
    period
        the time after which formulas in `t` repeat, as a number or a formula of the parameters. It is
        needed only where they hold more than sines and cosines of one frequency and its multiples
    within
        `[low, high]` for each coordinate (each state of an `ode`): the box in which equilibria are
        sought
    units
        a map from states, parameters, `t` and `energy` to the units that figures show
    """

def lagrangian(
    *,
    coords: Any = ...,
    lagrangian: Any = ...,
    dissipation: Any = ...,
    force: Any = ...,
    params: Any = ...,
    tables: Any = ...,
    angles: Any = ...,
    period: Any = ...,
    within: Any = ...,
    units: Any = ...,
) -> Model:
    """A model from a Lagrangian that is quadratic in the velocities, and may have linear terms. The
    velocity of `x` is `vx`. Its states are the coordinates and their momenta.

    Options
    -------
    coords
        the names of the coordinates; the momentum of `x` is `px`
    lagrangian
        a formula of the coordinates and velocities
    dissipation
        Rayleigh's function R of the same, which adds the force −∂R/∂v
    force
        a further formula of the same for each coordinate, added to the rate of its momentum
    params
        a map of parameters and their values
    tables
        functions given by their values: `dict(gz=dict(x=[...], y=[...]))` lets formulas call `gz(u)`.
        With `slope` in place of `y` it is that curve's integral, and `dict(x, y, values)`, with a row
        for each y, takes two arguments. A table's `kind` is "cubic" (the default) or "linear", and
        `outside` its range it is an "error" (the default), "zero" or "hold"
    angles
        the names of the coordinates of period 2π. Equilibria, sections, `fate`, periodic orbits and
        plots respect it, and trajectories stay continuous
    period
        the time after which formulas in `t` repeat, as a number or a formula of the parameters. It is
        needed only where they hold more than sines and cosines of one frequency and its multiples
    within
        `[low, high]` for each coordinate (each state of an `ode`): the box in which equilibria are
        sought
    units
        a map from states, parameters, `t` and `energy` to the units that figures show
    """

def structure(
    *,
    mass: Any = ...,
    damping: Any = ...,
    stiffness: Any = ...,
    quadratic: Any = ...,
    cubic: Any = ...,
    coords: Any = ...,
    potential: Any = ...,
    conservative: Any = ...,
    force: Any = ...,
    params: Any = ...,
    tables: Any = ...,
    period: Any = ...,
    within: Any = ...,
    units: Any = ...,
) -> Model:
    """The model M q̈ + C q̇ + K q + G(q, q) + H(q, q, q) = `force`, from the matrices and tensors of a
    finite-element tool. Each is nested arrays, or sparse as `dict(indices, values, base)`, with a row
    of indices for each value that count from `base`, 0 or 1. They need not be symmetric; what their
    forces have beyond a potential is kept as a force, with a warning.

    Options
    -------
    mass
        M; the identity by default. For any matrix, a plain array is its diagonal
    damping
        C. One number c stands for c·M, and becomes the parameter `damping`
    stiffness
        K
    quadratic
        G, with G(q, q)ᵢ = Gᵢⱼₖ qⱼ qₖ
    cubic
        H, with H(q, q, q)ᵢ = Hᵢⱼₖₗ qⱼ qₖ qₗ
    coords
        the names of the coordinates; `q1`, `q2`… by default
    potential
        a formula of the coordinates that is added to the energy, such as that of a steady load
    conservative
        true keeps only the elastic forces that have a potential
    force
        a formula for each coordinate, which may use the velocities `vq1`, `vq2`…
    params
        a map of parameters and their values
    tables
        functions given by their values: `dict(gz=dict(x=[...], y=[...]))` lets formulas call `gz(u)`.
        With `slope` in place of `y` it is that curve's integral, and `dict(x, y, values)`, with a row
        for each y, takes two arguments. A table's `kind` is "cubic" (the default) or "linear", and
        `outside` its range it is an "error" (the default), "zero" or "hold"
    period
        the time after which formulas in `t` repeat, as a number or a formula of the parameters. It is
        needed only where they hold more than sines and cosines of one frequency and its multiples
    within
        `[low, high]` for each coordinate (each state of an `ode`): the box in which equilibria are
        sought
    units
        a map from states, parameters, `t` and `energy` to the units that figures show
    """

def ode(
    *,
    states: Any = ...,
    field: Any = ...,
    params: Any = ...,
    tables: Any = ...,
    angles: Any = ...,
    period: Any = ...,
    within: Any = ...,
    units: Any = ...,
) -> Model:
    """A model with any vector field, and no energy.

    Options
    -------
    states
        the names of the states
    field
        a formula for the rate of each
    params
        a map of parameters and their values
    tables
        functions given by their values: `dict(gz=dict(x=[...], y=[...]))` lets formulas call `gz(u)`.
        With `slope` in place of `y` it is that curve's integral, and `dict(x, y, values)`, with a row
        for each y, takes two arguments. A table's `kind` is "cubic" (the default) or "linear", and
        `outside` its range it is an "error" (the default), "zero" or "hold"
    angles
        the names of the coordinates of period 2π. Equilibria, sections, `fate`, periodic orbits and
        plots respect it, and trajectories stay continuous
    period
        the time after which formulas in `t` repeat, as a number or a formula of the parameters. It is
        needed only where they hold more than sines and cosines of one frequency and its multiples
    within
        `[low, high]` for each coordinate (each state of an `ode`): the box in which equilibria are
        sought
    units
        a map from states, parameters, `t` and `energy` to the units that figures show
    """

def vary(model: Any, **values: Any) -> Model:
    """The model with other values of some parameters."""

@overload
def energy(model: Any, state: Any) -> float:
    """The energy H of a state, at the time `t` or 0.

    energy(model, state)
    energy(model, state, t)
    """

@overload
def energy(model: Any, state: Any, t: Any) -> float: ...
@overload
def field(model: Any, state: Any) -> NDArray[Any]:
    """The rate of change of a state, at the time `t` or 0.

    field(model, state)
    field(model, state, t)
    """

@overload
def field(model: Any, state: Any, t: Any) -> NDArray[Any]: ...
def velocities(model: Any, state: Any) -> NDArray[Any]:
    """The rates of the coordinates at a state, in any model with an energy. Plots take them as axes too,
    such as `vx`.
    """

def from_velocities(model: Any, coordinates: Any, velocities: Any) -> NDArray[Any]:
    """The state at these coordinates that moves with these velocities."""

@overload
def jacobian(model: Any, state: Any) -> NDArray[Any]:
    """The derivative of the field at a state, at the time `t` or 0, as an array of rows. On a corner or a
    jump there is none.

    jacobian(model, state)
    jacobian(model, state, t)
    """

@overload
def jacobian(model: Any, state: Any, t: Any) -> NDArray[Any]: ...
def energy_surface(model: Any, energy: Any) -> Shape:
    """The bound on all motion of this energy (H itself, not an excess), in two degrees of freedom. It
    plots as a surface on the axes x, y, py, and as the zero-velocity curve on the two coordinates.
    """

def arch(
    *,
    damping: Any = ...,
    modes: Any = ...,
    thermal_load: Any = ...,
    gamma1: Any = ...,
    gamma2: Any = ...,
    width: Any = ...,
    thickness: Any = ...,
    length: Any = ...,
    youngs_modulus: Any = ...,
    density: Any = ...,
) -> Model:
    """The paper's shallow arch, in SI units. Its states are `X, Y, pX, pY`, and further modes are `Q3`,
    `Q4` and so on. Every option but `modes` is a parameter.

    Options
    -------
    damping
        C_H in 1/s; 0
    modes
        how many beam modes; 2
    thermal_load
        the axial load in N; 184.1
    gamma1
        the imperfection in the first mode, in m; 0.082e-3
    gamma2
        that in the second; -0.077e-3
    width
        in m; 12.7e-3
    thickness
        in m; 0.787e-3
    length
        in m; 0.2286
    youngs_modulus
        in Pa; 153.4e9
    density
        in kg/m³; 7567
    """

def galerkin(arch_model: Any) -> dict[str, Any]:
    """The arch's modal coefficients: a map of the vectors `beta`, `M` and `K`, and the matrix `G`."""

def henon_heiles(**params: Any) -> Model:
    """V = (x² + y²)/2 + xy² − x³/3, with `damping`."""

def ship(**params: Any) -> Model:
    """Roll and pitch: H = px²/2 + R²py²/4 + x²/2 + y² − x²y, with `R` = 1.6 and `damping`."""

def three_body(**params: Any) -> Model:
    """The planar circular restricted three-body problem in the rotating frame. `mu` is
    0.01215058560962404, and `damping` c is the force −c(px + y), −c(py − x).
    """

def muller_brown(**params: Any) -> Model:
    """The Müller–Brown surface with unit masses, with `damping`."""

def de_leon_berne(**params: Any) -> Model:
    """V = D(1 − exp(−λx))² + 4y²(y² − 1)exp(−αλx) + ε, with `D` = 10, `lambda` = 1.5, `alpha` = 1,
    `epsilon` = 1, `mass` = 8 and `damping`.
    """

def double_proton_transfer(**params: Any) -> Model:
    """V = (x² − 1)² + (y² − 1)² − 4Gxy + 2G(2 + G), with `G` = 0.063 and `damping`."""

def lorenz(**params: Any) -> Model:
    """The Lorenz equations, with `sigma` = 10, `rho` = 28 and `beta` = 8/3."""

def equilibria(model: Any, *, within: Any = ...) -> list[Equilibrium]:
    """The equilibria in the model's box, by index, then energy, then falling state. Without a box, one is
    found from the formulas. With up to four coordinates the list is proved complete as a rule;
    `landscape` says whether it is.

    Options
    -------
    within
        a box to search in place of the model's own
    """

def wells(model: Any, *, within: Any = ...) -> list[Equilibrium]:
    """The equilibria of index 0, the deepest first.

    Options
    -------
    within
        a box to search in place of the model's own
    """

def saddles(model: Any, *, within: Any = ...) -> list[Equilibrium]:
    """The equilibria of index 1, the lowest first.

    Options
    -------
    within
        a box to search in place of the model's own
    """

def landscape(model: Any, *, within: Any = ...) -> Landscape:
    """The equilibria, the box in which they were sought, and whether they are proved to be all. Its
    summary says what was proved and what was only found. It plots as contours with the paths through
    the saddles, or with more than two coordinates as a diagram of levels.

    Options
    -------
    within
        a box to search in place of the model's own
    """

def exits(well: Any) -> list[Equilibrium]:
    """The saddles on the edge of a well's basin, the lowest first: those from which the steepest descent
    leads to it. Each has `.joins` and `.path`. With more than four coordinates they are sought from the
    well alone, and are only what was found.
    """

def equilibrium(model: Any, guess: Any) -> Equilibrium:
    """The equilibrium near a state."""

def linearize(equilibrium: Any) -> Model:
    """The linearized system as a model, in the same coordinates and with the same energy at the
    equilibrium. Parameters that only damp stay parameters.
    """

def normal_form(saddle: Any, *, order: Any = ...) -> NormalForm:
    """The symplectic basis in which the saddle's quadratic energy is λq₁p₁ + Σ ω(q² + p²)/2, in the
    model's units. With an `order` above 2 the energy becomes a series in the actions, whose `.terms`
    hold near the saddle.

    Options
    -------
    order
        The degree in the states up to which the energy is normalized. The default is 2.
    """

def residual(nf: Any, excess: Any) -> float:
    """The largest relative error of the excess energy on the form's invariant sphere. It is infinite where
    the series has no such sphere.
    """

def to_normal(nf: Any, state: Any) -> NDArray[Any]:
    """The normal coordinates q₁…qₙ, p₁…pₙ of a state. Above order 2 the transformation is nonlinear, and
    warns where its series does not serve.
    """

def from_normal(nf: Any, z: Any) -> NDArray[Any]:
    """The state with these normal coordinates."""

def solution(nf: Any, state: Any, t: Any) -> Any:
    """The state of the linearized system after a time, in closed form. Where damping couples the modes it
    is the matrix exponential.
    """

def classify(nf: Any, state: Any) -> str:
    """What the linear orbit through a state does over all time: "transit", "non-transit", "asymptotic", or
    "centre" ("focus" with damping). It is an error where damping couples the saddle's direction to the
    other modes.
    """

def shadow(nf: Any, excess: Any) -> Shape:
    """The positions from which some velocity transits, in the linear theory: a "strip" with `.centre`,
    `.angle` and `.half_width`, or with damping an "ellipse" with `.centre`, `.angle` and `.semi_axes`.
    """

def wedge(nf: Any, position: Any, excess: Any) -> Shape:
    """The directions of velocity that transit from a position, in the linear theory. `.angles` runs
    anticlockwise from one edge to the other, in radians, and `.width` is the angle between them.
    Outside the shadow it `.is_empty`.
    """

def critical_surface(nf: Any, excess: Any) -> Shape:
    """The dividing surface q₁ = p₁ of the linear theory: a sphere of states, whose equator is the periodic
    orbit.
    """

def mcgehee(nf: Any, excess: Any, c: Any) -> Shape:
    """McGehee's picture of the neck between p₁ − q₁ = ±c. Its parts are the spheres `n1` and `n2`, their
    caps of transit `d1+`…`d2-`, the circles `a1+`…`a2-` of asymptotic orbits and `b1`, `b2` of
    tangency, and the circle `S1`. A point is its normal coordinates, then `u`, `v`, `w` in the picture.
    `.cap_angles` is the angular radius of the caps of entry and of exit.
    """

def nondimensional(saddle: Any) -> dict[str, Any]:
    """The paper's `omega0`, `cx`, `cy`, `c1`, `lambda`, `omega_p`, `s1`, `s2`, `kp` and `basis`, as a map.
    It needs two degrees of freedom, equal damping and A₃₂ < 0.
    """

def section(model: Any, state: Any, value: Any, *, direction: Any = ..., only: Any = ...) -> Section:
    """The Poincaré section on which the named state has a value. It serves the model at any parameter
    values.

    Options
    -------
    direction
        1 or -1 counts only the crossings on which the state grows or falls; on a plane, those along the
        normal or against it
    only
        an inequality such as "x < 0", which must hold where a crossing counts
    """

def plane(model: Any, point: Any, normal: Any, *, direction: Any = ..., only: Any = ...) -> Section:
    """The section through a point across a normal. Each is as long as a state, or as the coordinates.

    Options
    -------
    direction
        1 or -1 counts only the crossings on which the state grows or falls; on a plane, those along the
        normal or against it
    only
        an inequality such as "x < 0", which must hold where a crossing counts
    """

def flow(
    model: Any,
    state: Any,
    t: Any,
    *,
    tol: Any = ...,
    method: Any = ...,
    stm: Any = ...,
    stop: Any = ...,
    start: Any = ...,
    max_step: Any = ...,
    seed: Any = ...,
    first: Any = ...,
    step: Any = ...,
) -> Trajectory:
    """The trajectory from a state over a span of time, which may be negative. It crosses corners and
    jumps, and sticks to a switch into which both sides push.

    Options
    -------
    tol
        The error of one step, relative to each state's own size. The default is 1e-12.
    method
        The integrator: "taylor", "radau" for stiff models, "dop853" or "dopri5". The last two cross no
        switches. By default an orbit changes between the first two as it needs.
    stm
        Whether `flow` also gives `.stm`, the state transition matrix. The default is false.
    stop
        A section, an inequality such as "x^2 + y^2 > 4", an array of them, or a map of them by name.
        The orbit ends at the first that it meets. A start on a section is no crossing.
    start
        The time at which the orbit starts. The default is 0.
    max_step
        The longest step. No feature is skipped without it; it gives a trajectory more points.
    seed
        With noise, the whole number that decides it. The default is 0.
    first
        With noise, which of that seed's orbits this is, or the first of a batch. The default is 0.
    step
        With noise, the step, in place of `tol`. By default it is at most an eighth of the time of the
        fastest motion, in radians.
    """

def flow_all(
    model: Any,
    states: Any,
    t: Any,
    *,
    tol: Any = ...,
    method: Any = ...,
    details: Any = ...,
    stop: Any = ...,
    start: Any = ...,
    max_step: Any = ...,
    seed: Any = ...,
    first: Any = ...,
    step: Any = ...,
    params: Any = ...,
) -> NDArray[Any]:
    """The end state of the orbit from each state, computed in vector lanes on all cores.

    Options
    -------
    tol
        The error of one step, relative to each state's own size. The default is 1e-12.
    method
        The integrator: "taylor", "radau" for stiff models, "dop853" or "dopri5". The last two cross no
        switches. By default an orbit changes between the first two as it needs.
    details
        True gives a map for each state: `end`, `time`, `outcome` ("finished", "stopped" or "singular"),
        `stop` (the name or the index of the one that it reached) and, for a singular orbit, `reason`.
        Such an orbit then fails nothing else.
    stop
        A section, an inequality such as "x^2 + y^2 > 4", an array of them, or a map of them by name.
        The orbit ends at the first that it meets. A start on a section is no crossing.
    start
        The time at which the orbits start, or an array with one for each. The default is 0.
    max_step
        The longest step. No feature is skipped without it; it gives a trajectory more points.
    seed
        With noise, the whole number that decides it. The default is 0.
    first
        With noise, which of that seed's orbits this is, or the first of a batch. The default is 0.
    step
        With noise, the step, in place of `tol`. By default it is at most an eighth of the time of the
        fastest motion, in radians.
    params
        A map of parameters, each with an array that has a value for each orbit.
    """

@overload
def at(trajectory: Any, t: Any) -> Any:
    """The state of a trajectory, a periodic orbit or a boundary-value solution at a time, or the states at
    an array of times. Of a branch, the array of every solution at a value of its parameter.

    at(trajectory, t)
    at(orbit, t)
    at(solution, tau)
    at(branch, value)
    """

@overload
def at(orbit: Any, t: Any) -> Any: ...
@overload
def at(solution: Any, tau: Any) -> Any: ...
@overload
def at(branch: Any, value: Any) -> Any: ...
def crossings(trajectory: Any, section: Any) -> NDArray[Any]:
    """The state at each crossing of a section, in either direction unless it has one. A start on it is no
    crossing.
    """

def crossing_times(trajectory: Any, section: Any) -> NDArray[Any]:
    """The time of each of `crossings`."""

@overload
def periodic_orbit(saddle: Any, excess: Any, *, tol: Any = ..., mode: Any = ..., periods: Any = ...) -> PeriodicOrbit:
    """The Lyapunov orbit of an undamped saddle, of any index, or of a well, at this energy above it. Or
    the periodic orbit near the last lap of a trajectory, at its energy if the model conserves that.
    Under a periodic drive it is the response near the end of a trajectory, or the one that grows from a
    well or a saddle, and it starts at t = 0.

    periodic_orbit(saddle, excess, **options)
    periodic_orbit(trajectory, **options)
    periodic_orbit(equilibrium, **options)

    Options
    -------
    tol
        The error allowed, relative to the orbit's size. The default is 1e-10.
    mode
        Which of the equilibrium's centre modes to grow, from 0 for the slowest. The default is 0.
    periods
        How many periods of the drive a response lasts. By default it is the fewest after which the
        guess repeats.
    """

@overload
def periodic_orbit(trajectory: Any, *, tol: Any = ..., mode: Any = ..., periods: Any = ...) -> PeriodicOrbit: ...
@overload
def periodic_orbit(equilibrium: Any, *, tol: Any = ..., mode: Any = ..., periods: Any = ...) -> PeriodicOrbit: ...
def manifold(
    thing: Any,
    stability: Any,
    *,
    tol: Any = ...,
    resolution: Any = ...,
    side: Any = ...,
    stop: Any = ...,
    time: Any = ...,
    arclength: Any = ...,
) -> Manifold:
    """The "stable" or "unstable" manifold of a periodic orbit, along its most extreme multiplier, or of an
    equilibrium, in one or two dimensions. Of a response to a drive it gives the curve at t = 0. It ends
    at whichever of `stop`, `time` and `arclength` comes first.

    Options
    -------
    tol
        The integrator's tolerance. The default is 1e-10.
    resolution
        The number of orbits round each side, which sets the fineness of the mesh. The default is 64.
    side
        The half on side 1 or −1 only. The default is both.
    stop
        A section or an inequality, or several, at which orbits end. Those of a tube that miss it are
        trimmed, and listed in `.missed`.
    time
        How long orbits run from their start beside the object.
    arclength
        How long orbits are, in the model's own units.
    """

@overload
def boundary(
    saddle: Equilibrium,
    excess: float,
    section: Section,
    *,
    points: Any = ...,
    method: Any = ...,
    tol: Any = ...,
    side: Any = ...,
    pass_: int | None = ...,
    stability: Any = ...,
    start: Any = ...,
    slice: Any = ...,
) -> Cut:
    """The cut: the boundary of the states on a section, at this energy above the saddle, that go through
    its neck before they come back to the section. It may be empty, and may have corners, holes and
    several pieces. Under a drive the states start at the time `start`, and the excess may be zero or
    less. An array of energies gives an array of cuts, computed side by side.

    Options
    -------
    points
        How many points a smooth curve has. Any other has as many as its shape needs. The area does not
        depend on it. The default is 128.
    method
        "shooting" (the default and the fastest), "bvp" (the paper's), "bisection", or "hybrid" (without
        damping). With more than two degrees of freedom, shooting or bisection.
    tol
        The relative error aimed at in the area: by default 1e-10 for a smooth cut, 1e-6 for one with
        corners, 1e-4 for filaments without end, and 1e-3 for those with damping and for a volume. If
        one is given and not reached, a warning says so.
    side
        Counts only the states that enter the neck from side 1 or −1.
    pass_
        k gives the states that cross the section k − 1 more times in their own direction, without going
        through the neck, and then transit. The default is 1. In a script, an array of passes gives an
        array of cuts.
    stability
        "unstable" gives the states that came out of the neck, which is the same question backward in
        time. The default is "stable".
    start
        The time at which the states lie on the section, if the model is driven. The default is 0.
    slice
        With three or more degrees of freedom, values by name for all the section's coordinates but one
        and its momentum. The cut is then that of this plane, and has curves.
    """

@overload
def boundary(
    saddle: Any,
    excess: Any,
    section: Any,
    *,
    points: Any = ...,
    method: Any = ...,
    tol: Any = ...,
    side: Any = ...,
    pass_: Any = ...,
    stability: Any = ...,
    start: Any = ...,
    slice: Any = ...,
) -> Any: ...
def overlap(cut_a: Any, cut_b: Any) -> Overlap:
    """What two cuts of one section and one energy share, and the states at which their manifolds cross.
    For an unstable and a stable cut without damping, those lie on homoclinic or heteroclinic orbits.
    """

def dividing_surface(
    saddle: Any, excess: Any, *, count: Any = ..., seed: Any = ..., side: Any = ..., tol: Any = ...
) -> DividingSurface:
    """The surface of one energy that each orbit through the neck crosses once, in any number of degrees of
    freedom: its `.flux`, `.states` that are spread evenly in flux, and the invariant sphere `.nhim`
    that bounds it. It is that of the energy, whatever other forces act.

    Options
    -------
    count
        How many states are given, and as many of the invariant sphere, up to 2000. The default is 1000.
    seed
        Each seed gives independent states. The default is 0.
    side
        The side into which the states head, 1 or −1. The default is 1.
    tol
        The relative error aimed at in the flux, by default 1e-8. If one is given and not reached, a
        warning says so.
    """

def gap_times(gate: Any, *, time: Any = ...) -> GapTimes:
    """Follows the states of a dividing surface until they leave the well by any of its exits. It gives
    their times, the volume that they sweep, and the statistical rate beside the true one. The model
    must keep its energy.

    Options
    -------
    time
        How long each orbit is followed. The default is 200 statistical lifetimes, up to 20,000 of the
        saddle's time scales.
    """

@overload
def poincare(
    model: Any,
    section: Any,
    *,
    orbits: Any = ...,
    crossings: Any = ...,
    tol: Any = ...,
    energy: Any = ...,
    states: Any = ...,
    start: Any = ...,
) -> PoincareMap:
    """The states at which many orbits cross a section, in its direction or else rising. With `energy` it
    spreads its own starts, each where the map is still emptiest. Without a section it samples a
    periodically driven model once in each period. It plots as small dots, over which cuts can be laid.

    poincare(model, section, **options)
    poincare(model, **options)

    Options
    -------
    orbits
        How many orbits are started, unless `states` gives them. The default is 24.
    crossings
        The crossings of each orbit. One that escapes or comes to rest has fewer. The default is 500.
    tol
        The error allowed in each step. The default is 1e-12.
    energy
        The energy H of the starts, which are spread over the region of the section that it allows.
    states
        The starts, in place of those. They need not lie on the section.
    start
        The time at which the orbits start, which is also the phase at which they are sampled. The
        default is 0.
    """

@overload
def poincare(
    model: Any,
    *,
    orbits: Any = ...,
    crossings: Any = ...,
    tol: Any = ...,
    energy: Any = ...,
    states: Any = ...,
    start: Any = ...,
) -> PoincareMap: ...
def transits(
    saddle: Any, section: Any, state: Any, *, side: Any = ..., pass_: Any = ..., stability: Any = ..., start: Any = ...
) -> Any:
    """Whether the orbit from a state on the section goes through this saddle's neck before it comes back
    to the section. One that leaves by another neck does not. An array of states gives an array.

    Options
    -------
    side
        Counts only the orbits that enter the neck from side 1 or −1.
    pass_
        k counts the orbits that first cross the section k − 1 more times in their own direction. The
        default is 1.
    stability
        "unstable" asks the same backward in time: whether the orbit came out of the neck. The default
        is "stable".
    start
        The time at which the orbits start, if the model is driven. The default is 0.
    """

@overload
def state_on(section: Any, saddle: Any, excess: Any, rest: Any, *, canonical: Any = ...) -> NDArray[Any]:
    """The state on a section, at this energy above the saddle, that heads for the saddle. `rest` is the
    remaining coordinates, then their momenta. On a plane, leave out the coordinate that is largest in
    the normal. With no saddle it takes the energy H itself, and gives the state that crosses in the
    section's direction, or else rising.

    state_on(section, saddle, excess, rest, **options)
    state_on(section, energy, rest, **options)

    Options
    -------
    canonical
        Reads `rest` as the canonical coordinates of a cut's `.coordinates`. They differ from the states
        only on a tilted plane. The default is false.
    """

@overload
def state_on(section: Any, energy: Any, rest: Any, *, canonical: Any = ...) -> NDArray[Any]: ...
def surface(
    saddle: Any, excess: Any, *, resolution: Any = ..., method: Any = ..., side: Any = ..., stop: Any = ...
) -> Surface:
    """The whole boundary of the states of one energy that transit, as a triangle mesh: a tube, or with
    damping an ellipsoid. Where the whole cannot be meshed it gives the part that can, and its summary
    says where that ends and why. It needs two degrees of freedom.

    Options
    -------
    resolution
        The number of vertices round the surface, which sets the fineness along it too. The default is
        48.
    method
        "flow" (the default), or "bvp", the paper's construction, which adds `.slices`.
    side
        The half on side 1 or −1 of the saddle, whose states transit to the other.
    stop
        A section, or a linear inequality, at which the surface ends. A tube that does not reach it ends
        just past the well.
    """

def fastest_trajectory(saddle: Any, excess: Any, side: Any) -> Trajectory:
    """The strong stable orbit of a damped saddle. It starts beside the saddle and runs backward in time up
    to this energy, so its `.end` is a tip of the ellipsoid.
    """

def least_energy(saddle: Any, section: Any, *, at: Any = ..., pass_: Any = ...) -> LeastEnergy:
    """The `.excess` and the `.state` of the cheapest transit from a section, on one approach to one
    saddle. Less may get out on a later swing or by another exit, so for the smallest kick that carries
    the system over take `least_kick`.

    Options
    -------
    at
        The coordinates to start from, so that only the momenta are free. They must lie on the section.
    pass_
        k counts the orbits that first cross the section k − 1 more times in their own direction. The
        default is 1.
    """

def descriptor(
    saddle: Any, excess: Any, section: Any, *, resolution: Any = ..., time: Any = ..., start: Any = ...
) -> Descriptor:
    """The Lagrangian descriptor ∫exp(−(ξ/c)²)dt on a grid of the section, where ξ = q₁ − p₁ and c is the
    neck's half-width. It is the time that an orbit spends in the neck, so its ridge follows the cut. It
    plots as a heat map.

    Options
    -------
    resolution
        The number of grid points along each axis. The default is 121.
    time
        How long each orbit is followed. The default is its flight to the neck and a few of the saddle's
        time scales.
    start
        The time at which the orbits start, if the model is driven. The default is 0.
    """

def fate(model: Any, state: Any, *, time: Any = ..., stop: Any = ..., start: Any = ..., tol: Any = ...) -> Any:
    """Where the orbit from a state ends up, for any model: the name of a well or another attractor, that
    of a stop, "escapes" or "undecided". The names are those of `basins`. An array of states gives an
    array.

    Options
    -------
    time
        How long an orbit is followed at most. The default is that of `basins`, and then for as long as
        damping alone still lowers its energy.
    stop
        A section, an inequality such as "x > 2", an array of them, or a map of them by name. An orbit
        then escapes, or takes that name, if and only if it reaches one within `time`.
    start
        The time at which the orbits start. The default is 0.
    tol
        The error of one step, relative to each state's own size. The default is 1e-12.
    """

def basins(
    model: Any,
    *,
    resolution: Any = ...,
    axes: Any = ...,
    limits: Any = ...,
    at: Any = ...,
    time: Any = ...,
    stop: Any = ...,
    start: Any = ...,
    tol: Any = ...,
    energy: Any = ...,
) -> Basins:
    """Where the orbit from each state of a grid ends up, with or without a drive: in a well, on a periodic
    (`P1`, `P2`…), quasi-periodic (`Q1`…) or chaotic (`C1`…) attractor, or that it escapes. It finds the
    attractors itself, and names only those that it has confirmed. With an `energy` and named stops it
    gives exit basins.

    Options
    -------
    resolution
        The number of grid points along each axis, its ends included. The default is 101.
    axes
        The two states, or velocities such as `"vx"`, that the grid varies. The default is the first
        coordinate and its momentum.
    limits
        `[low, high]` for each axis. The default reaches round the equilibria.
    at
        The state that gives the other coordinates. The default is zero.
    time
        How long an orbit is followed at most. The default is 40 decay times of the slowest well, and
        between 100 and 2000 periods.
    stop
        A section, an inequality such as "x > 2", an array of them, or a map of them by name. An orbit
        then escapes, or takes that name, if and only if it reaches one within `time`.
    start
        The time at which the orbits start. The default is 0.
    tol
        The error of one step, relative to each state's own size. The default is 1e-12.
    energy
        The energy of every state. The first momentum that is not an axis is solved for, positive, and a
        point with no such state is "forbidden".
    """

@overload
def attractors(
    model: Model,
    *,
    seed: Any = ...,
    within: Any = ...,
    count: Any = ...,
    states: Any = ...,
    time: Any = ...,
    stop: Any = ...,
    start: Any = ...,
    tol: Any = ...,
) -> Attractors:
    """The attractors that the orbits from a box of any dimension end on, and the share of each with its
    error. An array of models gives an array, along which a name follows its attractor; that plots as
    stacked shares.

    attractors(model, **options)
    attractors(models, **options)

    Options
    -------
    seed
        Another seed gives other states. The default is 0.
    within
        `[low, high]` for each state, which may be one value twice. The default reaches round the
        equilibria.
    count
        How many states are spread over that box. The default is 10000.
    states
        The states themselves, in place of a box. Their errors are those of a random sample.
    time
        How long an orbit is followed at most. The default is that of `fate`.
    stop
        A section, an inequality such as "x > 2", an array of them, or a map of them by name. An orbit
        then escapes, or takes that name, if and only if it reaches one within `time`.
    start
        The time at which the orbits start. The default is 0.
    tol
        The error of one step, relative to each state's own size. The default is 1e-12.
    """

@overload
def attractors(
    model: Any,
    *,
    seed: Any = ...,
    within: Any = ...,
    count: Any = ...,
    states: Any = ...,
    time: Any = ...,
    stop: Any = ...,
    start: Any = ...,
    tol: Any = ...,
) -> Any: ...
@overload
def attractors(
    models: Any,
    *,
    seed: Any = ...,
    within: Any = ...,
    count: Any = ...,
    states: Any = ...,
    time: Any = ...,
    stop: Any = ...,
    start: Any = ...,
    tol: Any = ...,
) -> Any: ...
def least_kick(
    attractor: Any,
    *,
    any_phase: Any = ...,
    along: Any = ...,
    scales: Any = ...,
    stop: Any = ...,
    time: Any = ...,
    start: Any = ...,
) -> LeastKick:
    """The least sudden change after which the orbit from a well or any other attractor ends elsewhere,
    after any number of swings and through any exit; with `stop`, after which it gets there. With
    `along` it is the local integrity measure, or minimal fatal shock. The kick has been seen to
    succeed; that none between it and `.lower_bound` does is what a search found.

    Options
    -------
    any_phase
        True seeks the worst instant in the period of a drive too. Otherwise the kick comes at `start`.
        The default is false.
    along
        The states, or velocities such as "vx", that the kick changes. It is then measured by its
        length. By default it changes the momenta, and is measured by its kinetic energy; for an `ode`
        it changes all states.
    scales
        For each of `along`, what it is divided by in that length. The default is 1.
    stop
        A section, an inequality such as "x > 2", an array of them, or a map of them by name. A kick
        then succeeds if and only if its orbit reaches one within `time`.
    time
        How long an orbit is followed at most. The default is that of `fate`.
    start
        The time of the kick, under a drive. The default is 0.
    """

def exponents(model: Any, state: Any, time: Any, *, start: Any = ...) -> NDArray[Any]:
    """The Lyapunov exponents of the orbit from a state, as means over a time, the largest first. The start
    and the end of the time count less, so that a short transient does no harm.

    Options
    -------
    start
        The time at which the orbit starts. The default is 0.
    """

def drive(
    model: Any,
    forces: Any,
    *,
    params: Any = ...,
    tables: Any = ...,
    processes: Any = ...,
    period: Any = ...,
    units: Any = ...,
) -> Model:
    """The model with a formula added to the rate of each momentum, or of each state of an `ode`. The
    formulas may use the time `t`, the states, the velocities and the parameters. Its wells, saddles and
    energy are those of the model without the drive.

    Options
    -------
    params
        a map of parameters and their values
    tables
        functions given by their values: `dict(gz=dict(x=[...], y=[...]))` lets formulas call `gz(u)`.
        With `slope` in place of `y` it is that curve's integral, and `dict(x, y, values)`, with a row
        for each y, takes two arguments. A table's `kind` is "cubic" (the default) or "linear", and
        `outside` its range it is an "error" (the default), "zero" or "hold"
    processes
        random functions of time by name, which the formulas call as `wave(t)`. Each is a map with a
        `kind`: "jonswap" has the significant `height`, the peak's `period` and `gamma` (3.3);
        "spectrum" has `omega` in rad/s and a one-sided `density`; "ornstein-uhlenbeck" has its
        `deviation` and its correlation `time`
    period
        the time after which formulas in `t` repeat, as a number or a formula of the parameters. It is
        needed only where they hold more than sines and cosines of one frequency and its multiples
    units
        a map from states, parameters, `t` and `energy` to the units that figures show
    """

def threshold(
    model: Any,
    state: Any,
    name: Any,
    range: Any,
    *,
    points: Any = ...,
    stop: Any = ...,
    time: Any = ...,
    start: Any = ...,
    tol: Any = ...,
) -> Threshold:
    """The least value of a parameter in `[low, high]` at which the orbit from a state reaches `stop`
    within `time`: the dynamic buckling load, or the amplitude that capsizes. Escape need not persist
    above it, so the whole range is scanned, and `.intervals` holds every stretch that escapes. For
    `[high, low]` it is the greatest value, as of a stiffness.

    Options
    -------
    points
        How many evenly spaced values are scanned, the ends of the range among them. The default is
        1024.
    stop
        The section or the inequality, or several, that an orbit must reach to escape. It is required.
    time
        The time within which it must do so. It is required.
    start
        The time at which the orbit starts. The default is 0.
    tol
        The error of one step, relative to each state's own size. It is also about the accuracy of the
        value. The default is 1e-14.
    """

def noisy(
    model: Any, *, temperature: Any = ..., noise: Any = ..., calculus: Any = ..., params: Any = ..., units: Any = ...
) -> Model:
    """The model with white noise. Its wells, saddles and energy are those of the model without it, and
    `flow` and `flow_all` give random orbits.

    Options
    -------
    temperature
        kT. It adds the noise that matches the model's damping, and becomes the parameter `temperature`
    noise
        a formula for each momentum, or each state of an `ode`, that multiplies a Wiener process of its
        own; one formula serves them all. An array of rows is a matrix, with a column for each process
    calculus
        how a `noise` that depends on the state is read: "ito" (the default) or "stratonovich"
    params
        a map of parameters and their values
    units
        a map from states, parameters, `t` and `energy` to the units that figures show
    """

def first_passage(
    model: Any,
    state: Any,
    *,
    seed: Any = ...,
    first: Any = ...,
    stop: Any = ...,
    time: Any = ...,
    tol: Any = ...,
    count: Any = ...,
    method: Any = ...,
    start: Any = ...,
    step: Any = ...,
) -> FirstPassage:
    """The chance that the noisy orbit from a state reaches `stop` within `time`, or with no `time` the
    mean time that it takes. With white or Ornstein–Uhlenbeck noise a rare event is found by splitting.
    If no orbit arrives, the chance is an upper bound.

    Options
    -------
    seed
        The whole number that decides the noise. The default is 0.
    first
        Which of that seed's orbits is the first, so that jobs can share a study. The default is 0.
    stop
        A section, an inequality such as "x > 0 && H < -0.2", an array of them, or a map of them by
        name. It is required.
    time
        With it the answer is the chance of arriving within this time, and without it the mean time.
    tol
        The relative error to aim at. The default is 0.05, if that takes less than about half a minute.
    count
        The number of orbits, in place of `tol`.
    method
        "direct" or "splitting". By default it splits where the event is rare, unless both `count` and
        `time` are given.
    start
        The time at which the orbits start. The default is 0.
    step
        The step. By default it is halved until its bias is small beside the error.
    """

def pooled(passages: Any) -> FirstPassage:
    """Several results of `first_passage` for one question as one. They must differ in `seed`, or in the
    orbits from `first` on.
    """

def committor(
    model: Any,
    states: Any,
    *,
    seed: Any = ...,
    from_: Any = ...,
    to: Any = ...,
    tol: Any = ...,
    count: Any = ...,
    start: Any = ...,
    step: Any = ...,
) -> Committor:
    """For each state, the chance that the noisy orbit from it reaches `to` before `from_`.

    Options
    -------
    seed
        The whole number that decides the noise. The default is 0.
    from_
        Where the chance is 0: a section, an inequality, or an array of them. It is required.
    to
        Where it is 1. It is required.
    tol
        The absolute error to aim at. The default is 0.01.
    count
        The number of orbits from each state, in place of `tol`.
    start
        The time at which they start. The default is 0.
    step
        The step. By default it is halved until its bias is small beside the error.
    """

def kramers(well: Any, saddle: Any) -> Kramers:
    """The rate of escape from a well over a saddle, by Langer's formula for weak noise, with Kramers'
    turnover for one degree of freedom. The noise must match a temperature, or for an `ode` make its
    field a gradient.
    """

def instanton(well: Any, saddle: Any) -> Instanton:
    """The likeliest path from a well to a saddle and the noise that drives it, for white or
    Ornstein–Uhlenbeck noise of any rank. It is the least of several that are tried.
    """

def bvp(
    model: Any,
    *,
    conditions: Any = ...,
    duration: Any = ...,
    start: Any = ...,
    guess: Any = ...,
    free: Any = ...,
    params: Any = ...,
    tol: Any = ...,
) -> BvpSolution:
    """Solves a boundary-value problem by collocation. Time runs over τ in [0, 1]. There must be one
    condition for each state and each name in `free`.

    Options
    -------
    conditions
        equations in `x(0)`, `x(1)`, `H(0)`, `H(1)`, `T`, the parameters and `integral(formula)`, which
        is over τ. Any τ between will do, as in `x(0.3)`. A model's own `T` or `H` wins, and `duration`,
        `energy(0)` and `energy(1)` always work
    duration
        the time that τ = 1 stands for, which may be negative; the guess's, or 1
    start
        the model's time at τ = 0, so that t = start + τ·duration; the guess's, or 0
    guess
        a state, an array of states at even steps of τ, a formula of `t` for each state, a trajectory or
        a solution; the zero state by default
    free
        further unknowns: "T", or parameters
    params
        a map of parameters that only the conditions use
    tol
        the error allowed, relative to each state's size; 1e-10
    """

def follow(
    thing: Any,
    name: Any,
    range: Any,
    *,
    max_steps: Any = ...,
    tol: Any = ...,
    max_step: Any = ...,
    intervals: Any = ...,
    degree: Any = ...,
) -> Branch:
    """The branch through an equilibrium, a periodic orbit or a solution of `bvp`, or the branch that is
    born at a branch, Hopf or period-doubling point. `name` is a parameter, or "energy", "excess" or
    "period" for a conservative family; in a parameter such a family keeps its energy. From a well or a
    saddle, a parameter of the drive gives the responses to it, or the equilibria under a steady load.
    `range` is `[low, high]`, for both directions, or one target value. A branch that stops early keeps
    what it found, and `.stopped` says why.

    Options
    -------
    max_steps
        The most steps in each direction. The default is 1000.
    tol
        The error allowed, relative to the solution's size. The default is 1e-10.
    max_step
        The most that the parameter may change in one step. The default is a tenth of the span.
    intervals
        A fixed number of mesh intervals. By default the mesh has as many as `tol` needs.
    degree
        The degree of the polynomial on each interval. The default is 7.
    """

def locus(
    point: Any,
    name: Any,
    range: Any,
    *,
    max_steps: Any = ...,
    tol: Any = ...,
    max_step: Any = ...,
    intervals: Any = ...,
    degree: Any = ...,
) -> Branch:
    """The curve of a fold, a Hopf, period-doubling or torus point, or a branch's homoclinic `.limit`, in a
    second parameter. `name` and `range` are as for `follow`. It gives a branch whose solutions are
    special points, each with the first parameter as its `.value`. Its own `.special` holds the points
    of codimension two.

    Options
    -------
    max_steps
        The most steps in each direction. The default is 1000.
    tol
        The error allowed, relative to the solution's size. The default is 1e-10.
    max_step
        The most that the parameter may change in one step. The default is a tenth of the span.
    intervals
        A fixed number of mesh intervals. By default the mesh has as many as `tol` needs.
    degree
        The degree of the polynomial on each interval. The default is 7.
    """

@overload
def plot(
    thing: Any,
    *,
    axes: Any = ...,
    style: Any = ...,
    view: Any = ...,
    opacity: Any = ...,
    limits: Any = ...,
    equal: Any = ...,
    parts: Any = ...,
    log: Any = ...,
    labels: Any = ...,
    size: Any = ...,
    width: Any = ...,
    font_size: Any = ...,
    line_width: Any = ...,
    marker_size: Any = ...,
    legend: Any = ...,
    levels: Any = ...,
    title: Any = ...,
    label: Any = ...,
    color: Any = ...,
    text: Any = ...,
    colormap: Any = ...,
) -> Figure:
    """The figure of a result, an array of results, a point, an array of points, or a heat map `dict(x, y,
    values, name)`. A model gives its potential's contours, and a branch its bifurcation diagram, with
    stable parts solid. A curve breaks at `None` and at a number that is not finite. A figure gives
    itself with the new options, such as another `size`.

    plot(thing, **options)
    plot(xs, ys, **options)
    plot(xs, ys, zs, **options)

    Options
    -------
    axes
        The two or three states to show, velocities such as `"vx"`, or `"t"`. For plain numbers, the
        names of their columns.
    style
        "line", "dashed", "dots", "arrow" or "filled". With a style, a manifold shows its orbits, and a
        surface its slices.
    view
        `[azimuth, elevation]` of a view on three axes, in degrees.
    opacity
        How much a surface hides, from 0 to 1.
    limits
        `[low, high]` for each axis.
    equal
        Whether one unit is as long on each axis.
    parts
        The labels of the only parts of a shape to draw.
    log
        The axes that are logarithmic, by name. Where no axis has that name, "x", "y" and "z" are the
        first, second and third.
    labels
        The title of each axis, and then that of the colour scale if it is to change.
    size
        `[width, height]` of the page, in millimetres.
    width
        The width of the page in millimetres, from which its height follows.
    font_size
        The size of all text, in points. On a page of a given size the default is 6 to 9, and 8 at a
        width of 85 mm.
    line_width
        The width of lines, in points. What `plot` is given also holds for later layers.
    marker_size
        The diameter of dots, in the same way. By default they shrink as their number grows.
    legend
        "top", which is above the axes, a corner such as "top right" or "bottom left", or `false`.
    levels
        The number of contours, or an array of their values, for a model's potential or over a heat map.
    title
        The text above the panel.
    label
        The layer's entry in the legend.
    color
        Blue, red, green, purple, orange, sky, yellow, black, grey or white, in lower case, or
        `"#rrggbb"`.
    text
        Text to write at the layer's first point, in place of the layer.
    colormap
        The colour scale: viridis (the default), magma, inferno, plasma, cividis, coolwarm or grey. `_r`
        after the name reverses it.
    """

@overload
def plot(
    xs: Any,
    ys: Any,
    *,
    axes: Any = ...,
    style: Any = ...,
    view: Any = ...,
    opacity: Any = ...,
    limits: Any = ...,
    equal: Any = ...,
    parts: Any = ...,
    log: Any = ...,
    labels: Any = ...,
    size: Any = ...,
    width: Any = ...,
    font_size: Any = ...,
    line_width: Any = ...,
    marker_size: Any = ...,
    legend: Any = ...,
    levels: Any = ...,
    title: Any = ...,
    label: Any = ...,
    color: Any = ...,
    text: Any = ...,
    colormap: Any = ...,
) -> Figure: ...
@overload
def plot(
    xs: Any,
    ys: Any,
    zs: Any,
    *,
    axes: Any = ...,
    style: Any = ...,
    view: Any = ...,
    opacity: Any = ...,
    limits: Any = ...,
    equal: Any = ...,
    parts: Any = ...,
    log: Any = ...,
    labels: Any = ...,
    size: Any = ...,
    width: Any = ...,
    font_size: Any = ...,
    line_width: Any = ...,
    marker_size: Any = ...,
    legend: Any = ...,
    levels: Any = ...,
    title: Any = ...,
    label: Any = ...,
    color: Any = ...,
    text: Any = ...,
    colormap: Any = ...,
) -> Figure: ...
@overload
def add(
    figure: Any,
    thing: Any,
    *,
    axes: Any = ...,
    style: Any = ...,
    view: Any = ...,
    opacity: Any = ...,
    limits: Any = ...,
    equal: Any = ...,
    parts: Any = ...,
    log: Any = ...,
    labels: Any = ...,
    size: Any = ...,
    width: Any = ...,
    font_size: Any = ...,
    line_width: Any = ...,
    marker_size: Any = ...,
    legend: Any = ...,
    levels: Any = ...,
    title: Any = ...,
    label: Any = ...,
    color: Any = ...,
    text: Any = ...,
    colormap: Any = ...,
) -> Figure:
    """A new figure with one more layer, on the same axes. It also takes whole states.

    add(figure, thing, **options)
    add(figure, xs, ys, **options)
    add(figure, xs, ys, zs, **options)

    Options
    -------
    axes
        The two or three states to show, velocities such as `"vx"`, or `"t"`. For plain numbers, the
        names of their columns.
    style
        "line", "dashed", "dots", "arrow" or "filled". With a style, a manifold shows its orbits, and a
        surface its slices.
    view
        `[azimuth, elevation]` of a view on three axes, in degrees.
    opacity
        How much a surface hides, from 0 to 1.
    limits
        `[low, high]` for each axis.
    equal
        Whether one unit is as long on each axis.
    parts
        The labels of the only parts of a shape to draw.
    log
        The axes that are logarithmic, by name. Where no axis has that name, "x", "y" and "z" are the
        first, second and third.
    labels
        The title of each axis, and then that of the colour scale if it is to change.
    size
        `[width, height]` of the page, in millimetres.
    width
        The width of the page in millimetres, from which its height follows.
    font_size
        The size of all text, in points. On a page of a given size the default is 6 to 9, and 8 at a
        width of 85 mm.
    line_width
        The width of lines, in points. What `plot` is given also holds for later layers.
    marker_size
        The diameter of dots, in the same way. By default they shrink as their number grows.
    legend
        "top", which is above the axes, a corner such as "top right" or "bottom left", or `false`.
    levels
        The number of contours, or an array of their values, for a model's potential or over a heat map.
    title
        The text above the panel.
    label
        The layer's entry in the legend.
    color
        Blue, red, green, purple, orange, sky, yellow, black, grey or white, in lower case, or
        `"#rrggbb"`.
    text
        Text to write at the layer's first point, in place of the layer.
    colormap
        The colour scale: viridis (the default), magma, inferno, plasma, cividis, coolwarm or grey. `_r`
        after the name reverses it.
    """

@overload
def add(
    figure: Any,
    xs: Any,
    ys: Any,
    *,
    axes: Any = ...,
    style: Any = ...,
    view: Any = ...,
    opacity: Any = ...,
    limits: Any = ...,
    equal: Any = ...,
    parts: Any = ...,
    log: Any = ...,
    labels: Any = ...,
    size: Any = ...,
    width: Any = ...,
    font_size: Any = ...,
    line_width: Any = ...,
    marker_size: Any = ...,
    legend: Any = ...,
    levels: Any = ...,
    title: Any = ...,
    label: Any = ...,
    color: Any = ...,
    text: Any = ...,
    colormap: Any = ...,
) -> Figure: ...
@overload
def add(
    figure: Any,
    xs: Any,
    ys: Any,
    zs: Any,
    *,
    axes: Any = ...,
    style: Any = ...,
    view: Any = ...,
    opacity: Any = ...,
    limits: Any = ...,
    equal: Any = ...,
    parts: Any = ...,
    log: Any = ...,
    labels: Any = ...,
    size: Any = ...,
    width: Any = ...,
    font_size: Any = ...,
    line_width: Any = ...,
    marker_size: Any = ...,
    legend: Any = ...,
    levels: Any = ...,
    title: Any = ...,
    label: Any = ...,
    color: Any = ...,
    text: Any = ...,
    colormap: Any = ...,
) -> Figure: ...
def panels(
    figures: Any,
    *,
    columns: Any = ...,
    size: Any = ...,
    width: Any = ...,
    font_size: Any = ...,
    line_width: Any = ...,
    marker_size: Any = ...,
    legend: Any = ...,
) -> Figure:
    """Several figures side by side, lettered.

    Options
    -------
    columns
        how many stand in a row; up to three, or two if there are four, or as suits the page's size
    size
        `[width, height]` of the whole page, in millimetres
    width
        its width alone, from which its height follows
    font_size
        the size of all text, in points
    line_width
        the width of all lines, in points
    marker_size
        the diameter of all dots, in points
    legend
        the place of each legend, as for `plot`
    """

def show(thing: Any) -> None:
    """Shows a figure, or the plot of a result, inline in a notebook. Elsewhere it writes `figure-1.svg`,
    or the next name that is free, and prints the path.
    """

def save(thing: Any, path: Any) -> None:
    """Saves by the path's extension. Figures: `.svg`, `.png`, `.pdf`, `.html`. Results, and arrays and
    maps of them or of numbers: `.json`, and for NumPy `.npz`. A result, an array of results, of rows or
    of flat maps, a map of columns, or a heat map: `.csv`. Surfaces: also `.vtk`, `.ply`. A relative
    path goes under `--out`. Missing folders are made, and a failed save leaves an older file whole.
    """

def load(path: Any) -> Any:
    """What was saved as JSON, whole and with its model. Loading runs no script."""

def read_states(model: Any, path: Any) -> NDArray[Any]:
    """The states in a table, by column name, or by position if it has no header."""

def read_table(path: Any) -> dict[str, Any]:
    """Any table, as a map from each heading to its column. Columns with no heading are `column1`,
    `column2`…, and an empty cell is `None`.
    """

def read_matrix(path: Any) -> NDArray[Any]:
    """A table of numbers or a Matrix Market file, as rows."""

def read_arrays(path: Any) -> dict[str, Any]:
    """The numbers and arrays in NumPy's `.npz`, MATLAB's `.mat` (versions 5 to 7) or plain JSON, as a map
    of nested arrays. A sparse matrix comes back dense, a single row or column of MATLAB's as a plain
    array, and a struct as a map.
    """

def json(value: Any) -> str:
    """One line of JSON, with floats exact. A result becomes the map of its properties, and a float that is
    not finite becomes null.
    """
