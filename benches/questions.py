"""Times every main function on seeded models that nothing is tuned for, through the Python package.

After the program's path come the number of seeds, and the names of the only questions to ask.
"""

import os
import signal
import sys
import time
import warnings
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import NoReturn

import numpy as np
import saddlepass as sp

SEEDS = 30
# One model in this many has a third degree of freedom too.
THIRD = 10
# A question is given up after this many seconds on the clock, and counts with the time that it had taken.
PATIENCE = 30
WORST_SHOWN = 12


def energy(seed: int, random: np.random.Generator) -> tuple[str, list[str]]:
    """Six families of two wells with random couplings, each with the velocities that its damping opposes."""
    a, b, c = random.uniform(-0.3, 0.3, 3).round(3)
    k, d = random.uniform(1, 4, 2).round(3)
    twin, moving = f"x^4/4 - x^2/2 + {a}*x/4", "(px^2 + py^2)/2"
    formula = [
        f"{moving} + {twin} + {k}*(y - {b}*x - {c}*x^2)^2/2",
        f"{moving} + (1 - cos(x))/2 + {k}*y^2/2 + {a}*y*sin(x) + {b}*y*cos(x) + {d}*y^2*sin(x)^2/8 + x^2/60",
        f"{moving} + x^2/8 + {k}*y^2/2 - exp(-2*(x + 1)^2 - (y - {a})^2) - (1 + {c})*exp(-2*(x - 1)^2 - (y - {b})^2)",
        f"((px - {b}*y)^2 + (py + {b}*x)^2)/2 + {twin} + {k}*y^2/2 + {c}*x^2*y",
        f"{moving} + {k}*(1 - exp(-y))^2 + (x^4 - 2*x^2)*exp(-{d}*y/3)/4 + {a}*x*y/4 + {b}*x/8",
        f"px^2/(2 + {abs(b)}*y^2) + py^2/(2 + {abs(c)}*x^2) + {twin} + {k}*y^2/2 + {b}*x*y",
    ][seed % 6]
    return formula, [f"px - {b}*y", f"py + {b}*x", "pz"] if seed % 6 == 3 else ["px", "py", "pz"]


@dataclass
class Study:
    """A model with its deepest well, and a question's usual arguments."""

    model: sp.Model
    well: sp.Equilibrium
    saddle: sp.Equilibrium
    section: sp.Section
    excess: float
    barrier: float

    @staticmethod
    def of(seed: int, dof: int, is_damped: bool) -> "Study":
        random, coords = np.random.default_rng(seed), ["x", "y", "z"][:dof]
        formula, velocities = energy(seed, random)
        damping, part = np.exp(random.uniform(np.log([0.02, 0.02]), np.log([0.5, 0.6])))
        formula += f" + pz^2/2 + {random.uniform(1, 3):.3f}*z^2 + z^2*x^2/5 + y*z^2/10" * (dof == 3)
        model = sp.hamiltonian(
            coords=coords,
            energy=f"{formula} - load*x",
            params={"c": damping * is_damped, "load": 0},
            force=[f"-c*({speed})" for speed in velocities[:dof]],
            within=[[-8, 8], [-1.5, 1.5], [-1, 1]][:dof],
        )
        well = sp.wells(model)[0]
        saddle = sp.exits(well)[0]
        barrier = saddle.energy - well.energy
        return Study(model, well, saddle, sp.section(model, "x", well.state[0]), part * barrier, barrier)

    def cut(self, pass_: int = 1, stability: str = "stable") -> sp.Cut:
        return sp.boundary(self.saddle, self.excess, self.section, pass_=pass_, stability=stability)

    def beyond(self) -> str:
        """Halfway as far again as the saddle."""
        start, end = self.well.state[0], self.saddle.state[0]
        return f"x {'>' if end > start else '<'} {1.5 * end - 0.5 * start}"

    def kicked(self) -> list[float]:
        state: list[float] = self.well.state.tolist()
        state[len(state) // 2] += np.sqrt(2 * (self.barrier + self.excess))
        return state

    def driven(self) -> sp.Model:
        forces = ["F*sin(0.8*t)", "0", "0"][: len(self.well.state) // 2]
        return sp.drive(self.model, forces, params={"F": self.barrier / 20})

    def warm(self) -> sp.Model:
        return sp.noisy(self.model, temperature=self.barrier / 4)

    def warm_ends(self) -> tuple[sp.Equilibrium, sp.Equilibrium]:
        warm = self.warm()
        return sp.equilibrium(warm, self.well.state), sp.equilibrium(warm, self.saddle.state)


Questions = dict[str, Callable[[Study], object]]
EITHER: Questions = {
    "landscape": lambda s: sp.landscape(s.model.vary(load=1e-3)),
    "normal_form": lambda s: sp.normal_form(s.saddle, order=8),
    "flow": lambda s: sp.flow(s.model, s.kicked(), 1000),
    "boundary": lambda s: s.cut(),
    "boundary, pass 2": lambda s: s.cut(2),
    "surface": lambda s: sp.surface(s.saddle, s.excess),
    "least_energy": lambda s: sp.least_energy(s.saddle, s.section),
    "descriptor": lambda s: sp.descriptor(s.saddle, s.excess, s.section),
    "exponents": lambda s: sp.exponents(s.model, s.kicked(), 1000),
    "follow": lambda s: sp.follow(s.well, "load", [-1, 1]),
}
UNDAMPED: Questions = {
    "periodic_orbit": lambda s: sp.periodic_orbit(s.saddle, s.excess),
    "follow, orbits": lambda s: sp.follow(sp.periodic_orbit(s.saddle, s.excess / 10), "excess", s.barrier),
    "manifold": lambda s: sp.manifold(sp.periodic_orbit(s.saddle, s.excess), "stable", stop=s.section),
    "overlap": lambda s: sp.overlap(s.cut(), s.cut(stability="unstable")),
    "poincare": lambda s: sp.poincare(s.model, s.section, energy=s.saddle.energy + s.excess),
    "dividing_surface": lambda s: sp.dividing_surface(s.saddle, s.excess),
    "gap_times": lambda s: sp.gap_times(sp.dividing_surface(s.saddle, s.excess)),
}
DAMPED: Questions = {
    "fate": lambda s: sp.fate(s.model, s.kicked()),
    "basins": lambda s: sp.basins(s.model),
    "basins, driven": lambda s: sp.basins(s.driven()),
    "attractors": lambda s: sp.attractors(s.model),
    "least_kick": lambda s: sp.least_kick(s.well),
    "periodic_orbit, driven": lambda s: sp.periodic_orbit(sp.equilibrium(s.driven(), s.well.state)),
    "threshold": lambda s: sp.threshold(s.driven(), s.well.state, "F", [0, 1], stop=s.beyond(), time=100),
    "first_passage": lambda s: sp.first_passage(s.warm(), s.well.state, stop=s.beyond()),
    "committor": lambda s: sp.committor(
        s.warm(), [s.saddle.state], from_=f"H < {s.well.energy + s.barrier / 2}", to=s.beyond()
    ),
    "kramers": lambda s: sp.kramers(*s.warm_ends()),
    "instanton": lambda s: sp.instanton(*s.warm_ends()),
}
ONLY_WITH_TWO = {"surface", "descriptor", "poincare", "overlap"}


def give_up(*_: object) -> NoReturn:
    raise TimeoutError


def timed(question: Callable[[Study], object], study: Study) -> tuple[float, str]:
    """Its processor time, and why it gave no answer."""
    started, failure = time.process_time(), ""
    signal.alarm(PATIENCE)
    try:
        question(study)
    except sp.Error as error:
        failure = error.message
    except TimeoutError:
        failure = "given up"
    signal.alarm(0)
    return time.process_time() - started, failure


def row(name: str, runs: list[tuple[float, str, str]]) -> str:
    times = " | ".join(f"{own:.2g}" for own in np.percentile([run[0] for run in runs], [50, 99, 100]))
    return f"| {name} | {len(runs)} | {times} | {sum(bool(run[2]) for run in runs)} |"


def report(dof: int, seeds: range, chosen: list[str]) -> None:
    runs: dict[str, list[tuple[float, str, str]]] = defaultdict(list)
    for seed in seeds:
        for is_damped, own in [(False, UNDAMPED), (True, DAMPED)]:
            for name, question in (EITHER | own).items():
                if (name in chosen or not chosen) and (dof == 2 or name not in ONLY_WITH_TWO):
                    seconds, failure = timed(question, Study.of(seed, dof, is_damped))
                    runs[name].append((seconds, f"{name}, seed {seed}{', damped' * is_damped}", failure))
    every = sorted((run for own in runs.values() for run in own), reverse=True)
    print(f"\n| {dof} degrees of freedom | asked | median | 99th percentile | worst | no answer |\n|{'---|' * 6}")
    print(*(row(name, own) for name, own in [*runs.items(), ("all", every)] if own), "", sep="\n")
    for seconds, name, failure in every[:WORST_SHOWN] + [run for run in every[WORST_SHOWN:] if run[2]]:
        print(f"- {name}: {seconds:.2g} s. {failure}", flush=True)


def main() -> None:
    warnings.simplefilter("ignore", sp.ResultWarning)
    signal.signal(signal.SIGALRM, give_up)
    # Threads that wait would count as work.
    os.environ.setdefault("RAYON_NUM_THREADS", "1")
    count = int(sys.argv[2]) if len(sys.argv) > 2 else SEEDS
    report(2, range(count), sys.argv[3:])
    report(3, range(count // THIRD), sys.argv[3:])


if __name__ == "__main__":
    main()
