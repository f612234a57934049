"""Which starting states carry a system over a saddle into another well?

    model = sp.mechanical(coords=["x", "y"], potential="x**4/4 - x**2/2 + y**2", damping=0.05)
    cut = sp.boundary(sp.saddles(model)[0], 0.1, sp.section(model, "x", -1))
    cut.fraction, cut.points[:, 1]

Functions, options and properties have the names that they have in scripts. Options are keyword arguments.
"""

from ._core import VERSION as __version__  # noqa: F401
from ._errors import Error, ResultWarning
from ._results import CLASSES, FUNCTIONS, Figure, Result

globals().update(FUNCTIONS)
globals().update({kind.__name__: kind for kind in CLASSES.values()})

__all__ = ["Error", "Figure", "Result", "ResultWarning"]
__all__ += [*FUNCTIONS, *(kind.__name__ for kind in CLASSES.values())]
