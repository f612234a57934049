"""Hamiltonians as a user would type them. Both sides get the same text, and neither is factored by hand."""

from dataclasses import dataclass

KINETIC = "(px^2 + py^2)/2"


@dataclass
class Typed:
    name: str
    energy: str
    corner: list[float]
    """The starting states fill a box from this corner, of this extent."""
    extent: list[float]
    duration: float
    damping: float = 0.0


def gaussian(height: float, xx: float, xy: float, yy: float, x: float, y: float) -> str:
    return f"{height}*exp({xx}*(x - {x})^2 + {xy}*(x - {x})*(y - {y}) + {yy}*(y - {y})^2)".replace("- -", "+ ")


BOX = ([-1.1, -0.2, -0.5, -0.5], [0.3, 0.4, 1.0, 1.0])
MULLER_BROWN = [
    (-200, -1, 0, -10, 1, 0),
    (-100, -1, 0, -10, 0, 0.5),
    (-170, -6.5, 11, -6.5, -0.5, 1.5),
    (15, 0.7, 0.6, 0.7, -1, 1),
]

MODELS = [
    Typed(
        "arch",
        f"{KINETIC} - 0.9*x^2 + 2.3*y^2 - 0.06*x + 0.9*y + 0.25*(x^2 + 4*y^2)^2",
        *BOX,
        duration=40,
        damping=1e-4,
    ),
    Typed(
        "polynomial valley",
        f"{KINETIC} + x^4/4 - x^2/2 - 0.016*x + 1.664*(y - 0.159*x + 0.485*x^2)^2/2",
        *BOX,
        duration=60,
        damping=1e-4,
    ),
    Typed(
        "magnetic field",
        "((px - 0.205*y)^2 + (py + 0.205*x)^2)/2 + x^4/4 - x^2/2 + 3.605*y^2/2 + 0.191*x^2*y + 0.1*x",
        *BOX,
        duration=60,
    ),
    Typed(
        "pendulum",
        f"{KINETIC} + (1 - cos(x))/2 + 2.934*y^2/2 - 0.046*y*sin(x) - 0.278*y*cos(x) + 0.441*y^2*sin(x)^2",
        *BOX,
        duration=60,
    ),
    Typed(
        "variable mass",
        "px^2/(2*(1 + 0.4*y^2)) + py^2/(2*(1 + 0.3*x^2)) + x^4/4 - x^2/2 + 2.5*y^2/2 + 0.2*x*y",
        *BOX,
        duration=40,
    ),
    Typed(
        "two Gaussians",
        f"{KINETIC} + x^2/8 + 1.18*y^2/2 - exp(-2*(x + 1)^2 - (y - 0.208)^2) - 1.064*exp(-2*(x - 1)^2 - (y + 0.014)^2)",
        *BOX,
        duration=30,
    ),
    Typed(
        "Morse bond",
        f"{KINETIC} + 2.549*(1 - exp(-y))^2 + (x^4 - 2*x^2)*exp(-1.466*y)/4 + 0.07*x*y/4 - 0.029*x",
        *BOX,
        duration=30,
    ),
    Typed(
        "three bodies",
        f"{KINETIC} + y*px - x*py - 0.98785/sqrt((x + 0.01215)^2 + y^2) - 0.01215/sqrt((x - 0.98785)^2 + y^2)",
        [0.4, 0, 0, 1.35],
        [0.1, 0.05, 0.1, 0.1],
        duration=20,
    ),
    Typed(
        "double pendulum",
        "(px^2 + 2*py^2 - 2*px*py*cos(x - y))/(2*(1 + sin(x - y)^2)) - 2*cos(x) - cos(y)",
        [-0.6, -0.2, -0.3, -0.3],
        [0.3, 0.4, 0.6, 0.6],
        duration=30,
    ),
    Typed("galaxy", f"{KINETIC} + log(0.1 + x^2 + y^2/0.81)/2", *BOX, duration=20),
    Typed("soft spring", f"{KINETIC} + x^2/2 + y^2 - 1.5*log(cosh(x)) + 0.3*y*tanh(x)", *BOX, duration=60),
    Typed(
        "Müller–Brown",
        f"{KINETIC} + " + " + ".join(gaussian(*term) for term in MULLER_BROWN),
        [-0.6, 1.4, -4, -4],
        [0.1, 0.1, 8, 8],
        duration=1,
    ),
]
