"""Four of AUTO-07p's demos on both sides, each on its fastest settings that give the answer to 1e-8."""

import itertools
import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import auto_side

AGREEMENT = 1e-8
DEFAULT_TOL = 1e-10
COMMON = "IAD=3, ISW=1, IPLT=0, NMX=5000, NPR=5000, MXBF=0, ITMX=8, ITNW=7, NWTN=3, JAC=1, EPSL=1e-8, EPSU=1e-8, \
EPSS=1e-6, DSMIN=1e-9, IADS=1, NPAR=11, ILP=1, ISP=2, IID=0"
BVP = "NDIM=2, IPS=4, NBC=2, NINT=1"
MEAN = 'params: #{ w: 1, g: 1.2 }, free: ["w"]'


@dataclass
class Demo:
    name: str
    setup: str
    work: str
    answer: str
    runs: list[str]
    """AUTO's constants for each run, which starts where the last one ended."""
    column: int
    """Of the answer in AUTO's last row."""


DEMOS = [
    Demo(
        "fsh",
        f"""let m = ode(#{{ states: ["u", "v"], params: #{{ c: 11 }}, field: ["v", "c*v - u*(1 - u)"] }});
        let r = "((c - sqrt(c^2 + 4))/2)"; let near = `0.001/sqrt(1 + ${{r}}^2)`;
        let ends = [`u(1) = 1 - ${{near}}`, `v(1) = -${{r}}*${{near}}`, "integral(u) = w"];
        let start = bvp(m, #{{ duration: 0.01, guess: [1, 0], conditions: ends, {MEAN} }});""",
        'follow(follow(start, "T", 200, how).end, "c", 2, how)',
        "it.end.params.w",
        [f"{BVP}, ICP=[2,4], DS=0.5, UZSTOP={{2:200}}", f"{BVP}, ICP=[1,4], DS=-0.1, UZSTOP={{1:2}}"],
        -1,
    ),
    Demo(
        "spb",
        f"""let m = ode(#{{ states: ["u", "v"], params: #{{ e: 0.1, s: 0 }},
            field: ["v", "s*u*((u^2 - 1)*v + 1)/e"] }});
        let start = bvp(m, #{{ conditions: ["u(0) = 1.5", "u(1) = g", "integral(u) = w"], {MEAN} }});""",
        'follow(follow(follow(start, "s", 1, how).end, "e", 1e-3, how).end, "g", -1.6, how)',
        "it.end.params.w",
        [
            f"{BVP}, ICP=[3,4], DS=0.1, UZSTOP={{3:1}}",
            f"{BVP}, ICP=[2,4], DS=-0.1, UZSTOP={{2:0.001}}",
            f"{BVP}, ICP=[1,4], DS=-0.1, UZSTOP={{1:-1.6}}",
        ],
        -1,
    ),
    Demo(
        "pen",
        """let pull = ["I - 0.1*p - sin(s)*cos(d)", "-0.1*q - cos(s)*sin(d) - 0.35*d"];
        let m = ode(#{ states: ["s", "d", "p", "q"], params: #{ I: 0.4 }, field: ["p", "q"] + pull, angles: ["s"] });
        let start = periodic_orbit(flow(m, [0, 0, 4.2, 0], 20));""",
        'follow(start, "I", 0.1, how)',
        "it.limit.value",
        ["NDIM=4, IPS=2, NBC=0, NINT=0, ICP=[1,11], THL={11:0.01}, DS=-0.1, UZSTOP={11:30}"],
        4,
    ),
    Demo(
        "kar",
        """let m = ode(#{ states: ["a", "b", "c", "d", "e"], params: #{ g: 1 },
            field: ["b", "c", "b^2 - 2*a*c - d^2 - 2*g*d", "e", "2*(g*b + b*d - a*e)"] });
        let root = "sqrt(f^4 + 4*g^2)"; let A = `sqrt((${root} + f^2)/2)`;
        let ends = ["a(0) = 0", "b(0) = 0", "d(0) = 1 - g", "a(1) = f", `(f + ${A})*b(1) + c(1) = g*d(1)/${A}`,
            `${A}*(${root} - f^2)/2*b(1)/g + (f + ${A})*d(1) + e(1) = 0`];
        let start = bvp(m, #{ duration: 500, params: #{ f: 0 }, free: ["f"], conditions: ends });
        let longer = follow(start, "g", [-1, 1], how + #{ max_steps: 400 });
        how.max_steps = longer.values.index_of(longer.special[2].value);""",
        'follow(start, "g", [-1, 1], how)',
        "it.special[2].value",
        ["NDIM=5, IPS=4, NBC=6, NINT=0, ICP=[1,2], DS=-0.01, STOP=['LP3']"],
        4,
    ),
]


def ours(program: str, demo: Demo, tol: float) -> tuple[float, float]:
    setup = f"let how = #{{ tol: {tol} }}; {demo.setup} let it; let least = 1e9;"
    timed = f"let started = timestamp(); it = {demo.work}; least = min(least, started.elapsed);"
    code = f"{setup} for k in 0..5 {{ {timed} }} json([least, {demo.answer}])"
    seconds, answer = json.loads(subprocess.check_output([program, "eval", code, "--threads=1"]))
    return seconds, answer


def peer(folder: Path, demo: Demo, settings: str) -> tuple[float, float]:
    seconds, label = 0.0, "0"
    for constants in demo.runs:
        shown = auto_side.run_problem(folder, f"{COMMON}, {settings}, {constants}, IRS={label}")
        seconds, last = seconds + auto_side.own_clock(shown), auto_side.last_row(folder)
        label = last[3]
        (folder / "fort.8").rename(folder / "fort.3")
    return seconds, float(last[demo.column])


def fastest_settings(folder: Path, demo: Demo, answer: float) -> str:
    """For each degree and step, the coarsest mesh that agrees is tried."""
    good = []
    for degree, step in itertools.product((4, 7), (0.5, 5, 1000)):
        for intervals in (12, 25, 50, 100, 200):
            settings = f"NTST={intervals}, NCOL={degree}, DSMAX={step}"
            seconds, found = peer(folder, demo, settings)
            if abs(found / answer - 1) < AGREEMENT:
                good.append((seconds, settings))
                break
    if not good:
        raise SystemExit(f"{demo.name}: no settings of AUTO agree with {answer}")
    return min(good)[1]


def main(program: str) -> None:
    print("\n| demo | AUTO | its settings | saddlepass at equal accuracy | ratio | at the default `tol` | ratio |")
    print("|---|---|---|---|---|---|---|")
    for number, demo in enumerate(DEMOS, 1):
        answer = ours(program, demo, DEFAULT_TOL)[1]
        tols = (1e-5, 1e-6, 1e-7, 1e-8, DEFAULT_TOL)
        tol = next(tol for tol in tols if abs(ours(program, demo, tol)[1] / answer - 1) < AGREEMENT)
        with tempfile.TemporaryDirectory() as name:
            auto_side.compile_problem(Path(name), "demos.F90", f"-DPROBLEM={number}")
            settings = fastest_settings(Path(name), demo, answer)
            rounds = [
                [peer(Path(name), demo, settings), ours(program, demo, tol), ours(program, demo, DEFAULT_TOL)]
                for _ in range(3)
            ]
        other, equal, default = (1e3 * min(runs)[0] for runs in zip(*rounds, strict=True))
        own = f"{equal:.0f} ms, `tol` {tol} | {equal / other:.2f} | {default:.0f} ms | {default / other:.2f}"
        print(f"| {demo.name} | {other:.0f} ms | {settings} | {own} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
