"""Stiff problems against pydiffsol and scikit-sundae, each side at its fastest setting that is accurate enough."""

import contextlib
import io
import itertools
import json
import os
from collections.abc import Callable, Iterator

import numpy as np
import pydiffsol as ds
from sksundae.cvode import CVODE
from stiff_problems import PROBLEMS, Stiff
from timing import ours, wall

ACCURACIES = [1e-6, 1e-9]
TOLERANCES = [10 ** (-k / 2) for k in range(6, 29)]
ROUNDS = 5
# Runs one setting, and gives its time and the end of the orbit.
Run = Callable[[], tuple[float, list[float]]]


def names(problem: Stiff) -> list[str]:
    return [f"y{k + 1}" for k in range(len(problem.start))]


def own_runs(problem: Stiff, method: str | None) -> Iterator[Run]:
    setup = f"let m = ode(#{{ states: {json.dumps(names(problem))}, field: {json.dumps(problem.field)} }});"
    for tol in TOLERANCES:
        options = f'tol: {tol:e}, method: "{method}"' if method else f"tol: {tol:e}"
        work = f"flow_all(m, [{problem.start}], {problem.duration:e}, #{{ {options} }})"
        yield lambda work=work: ours(setup, work, "it[0]", repeats=5)  # type: ignore[misc]


def tolerances(problem: Stiff) -> Iterator[tuple[float, float]]:
    """The peers need an absolute tolerance too, and are told the sizes of the answer."""
    sizes = {1.0, min(problem.end.values()), 1e-3 * min(problem.end.values())}
    return ((tol, tol * size) for tol, size in itertools.product(TOLERANCES, sizes))


def diffsol_runs(problem: Stiff) -> Iterator[Run]:
    states = ", ".join(f"{name} = {value}" for name, value in zip(names(problem), problem.start, strict=True))
    solver = ds.Ode(f"u_i {{ {states} }} F_i {{ {', '.join(problem.field)} }}", matrix_type=ds.nalgebra_dense)
    solver.options.min_timestep = 1e-40

    def run(rtol: float, atol: float) -> tuple[float, list[float]]:
        solver.rtol, solver.atol = rtol, atol
        seconds, solution = wall(solver.solve_dense, np.array([]), np.array([float(problem.duration)]))
        return seconds, solution.ys[:, -1].tolist()

    for pair in tolerances(problem):
        yield lambda pair=pair: run(*pair)  # type: ignore[misc]


def sundials_runs(problem: Stiff) -> Iterator[Run]:
    rates = eval(f"lambda {', '.join(names(problem))}: ({', '.join(problem.field)},)")

    def field(_: float, state: np.ndarray, out: np.ndarray) -> None:
        out[:] = rates(*state.tolist())

    def run(rtol: float, atol: float) -> tuple[float, list[float]]:
        solver = CVODE(field, rtol=rtol, atol=atol, max_num_steps=20_000)
        solver.init_step(0.0, np.array(problem.start, dtype=float))
        with contextlib.redirect_stdout(io.StringIO()):
            seconds, solution = wall(solver.step, problem.duration)
        return seconds, solution.y.tolist()

    for pair in tolerances(problem):
        yield lambda pair=pair: run(*pair)  # type: ignore[misc]


def fastest(problem: Stiff, runs: Iterator[Run]) -> list[list[Run]]:
    """For each accuracy, the three quickest settings that reach it."""
    tried = []
    for run in runs:
        # A peer fails at some tolerances.
        with contextlib.suppress(RuntimeError):
            seconds, end = run()
            tried.append((seconds, np.max([abs(end[k] / value - 1) for k, value in problem.end.items()]), run))
    tried.sort(key=lambda own: own[0])
    return [[own[2] for own in tried if own[1] <= goal][:3] for goal in ACCURACIES]


def main() -> None:
    os.environ["SUNLOGGER_WARNING_FILENAME"] = os.environ["SUNLOGGER_ERROR_FILENAME"] = os.devnull
    print("\n| problem | accuracy | saddlepass | pydiffsol | scikit-sundae | ratio | with no `method` |")
    print("|---|---|---|---|---|---|---|")
    ratios = []
    for problem in PROBLEMS:
        sides = [own_runs(problem, "radau"), own_runs(problem, None), diffsol_runs(problem), sundials_runs(problem)]
        for goal, *chosen in zip(ACCURACIES, *(fastest(problem, runs) for runs in sides), strict=True):
            rounds = [[min((run()[0] for run in runs), default=np.inf) for runs in chosen] for _ in range(ROUNDS)]
            told, untold, *peers = 1e3 * np.min(rounds, axis=0)
            ratios.append([min(told, untold) / min(peers), untold / min(peers)])
            times = " | ".join(f"{own:.3g} ms" for own in [min(told, untold), *peers])
            print(f"| {problem.name} | {goal:.0e} | {times} | {ratios[-1][0]:.2f} | {ratios[-1][1]:.2f} |", flush=True)
    for place, goal in enumerate(ACCURACIES):
        means = np.exp(np.mean(np.log(ratios[place :: len(ACCURACIES)]), axis=0))
        print(f"| geometric mean | {goal:.0e} | | | | {means[0]:.2f} | {means[1]:.2f} |")


if __name__ == "__main__":
    main()
