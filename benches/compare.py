"""Runs each case on both sides in turn, checks that the answers agree, and prints the ratios. See peers.sh."""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import auto_side
import heyoka_side as peer
import numpy as np
from timing import ours, peak_megabytes, script, wall
from typed_models import MODELS, Typed

ROUNDS = 7
ARCH = """let model = arch(#{ damping: 80 }); let saddle = saddles(model)[0];
    let sigma = section(model, "X", wells(model)[0].state[0]);"""
HOPF = 'let hopf = follow(equilibrium(lorenz(), [8, 8, 27]), "rho", 20).special[0];'
MAP = ARCH + "let passes = linspace(0, 160, 3).map(|c| saddles(arch(#{ damping: c }))[0]);"
MAP_WORK = "passes.map(|pass| boundary(pass, linspace(2e-5, 6e-4, 21), sigma, #{ tol: 1e-5 }))"
VERTEX_LOOP = "{ let sum = 0.0; for i in 0..s.vertices.len() { sum += s.vertices[i][0]; } sum }"


def report(case: str, own: float, other: float, goal: str, gap: float, allowed: float) -> None:
    if not gap <= allowed:
        raise SystemExit(f"{case}: the answers differ by {gap:.1e}")
    print(
        f"| {case} | {1e3 * own:.4g} ms | {1e3 * other:.4g} ms | {own / other:.3f} | {goal} | {gap:.0e} |", flush=True
    )


def starts(corner: list[float], extent: list[float], count: int = 16384) -> str:
    state = ", ".join(
        f"{c} + {e}*(k*{m} % 1)" for c, e, m in zip(corner, extent, [0.7549, 0.5698, 0.4302, 0.8567], strict=True)
    )
    return f"let states = linspace(1, {count}, {count}).map(|k| [{state}]);"


ARCH_STARTS = ([1.3e-3, -4e-4, -3.7e-3, -2e-3], [0, 5e-4, 3e-3, 4e-3])


def typed_case(model: Typed) -> list[float]:
    """The ratios for a batch, for the end of one long orbit, and for its whole trajectory, and the largest gap."""
    force = f', force: ["-{model.damping}*px", "-{model.damping}*py"]' if model.damping else ""
    setup = f'let m = hamiltonian(#{{ coords: ["x", "y"], energy: "{model.energy}"{force} }});'
    setup += starts(model.corner, model.extent, 2048)
    short, long = model.duration, 100 * model.duration
    states, ends = map(np.array, script(f"{setup} json([states, flow_all(m, states, {short})])"))
    system = peer.typed(model)
    flows, orbit = [peer.Flow(system, batch) for batch in (4, 8, 16)], peer.Orbit(system)
    works = [f"flow_all(m, states, {short})", f"flow_all(m, [states[0]], {long})", f"flow(m, states[0], {long})"]
    own, batches, singles = [], [], []
    for _ in range(ROUNDS):
        own.append([ours(setup, work)[0] for work in works])
        batches += [wall(flow.ends, states.T, short) for flow in flows]
        singles += [wall(orbit.end, states[0], long)[0] for _ in range(3)]
    # Some orbits are chaotic, so the two sides are compared at the 90th percentile.
    gap = np.quantile(np.abs(batches[0][1].T - ends).max(axis=1), 0.9) / np.abs(ends).max()
    if not gap <= 1e-7:
        raise SystemExit(f"{model.name}: the answers differ by {gap:.1e}")
    return [*(np.min(own, axis=0) / [min(run[0] for run in batches), min(singles), min(singles)]), gap]


def typed_cases() -> None:
    print("| model | batch | one orbit | its trajectory | answers differ by |\n|---|---|---|---|---|")
    rows = []
    for model in MODELS:
        rows.append(typed_case(model))
        print("| {} | {:.2f} | {:.2f} | {:.2f} | {:.0e} |".format(model.name, *rows[-1]), flush=True)
    print("| geometric mean | {:.2f} | {:.2f} | {:.2f} | |".format(*np.exp(np.mean(np.log(rows), axis=0))))
    print("| goal | 0.7, and 0.5 in the mean | 2 | | |")


def basin_case() -> None:
    duration = 16 * 2 * np.pi / 0.85
    model = """drive(mechanical(#{ coords: ["x"], potential: "x^2/2 - x^3/3", damping: 0.1 }),
        ["0.07*sin(0.85*t)"])"""
    # The model is made anew each time, so that the search for its attractors is timed too.
    work = f"""{{ let m = {model}; let stop = section(m, "x", 5);
        basins(m, #{{ limits: [[-0.8, 1.2], [-1, 1]], resolution: 200, time: {duration}, stop: stop }}) }}"""
    grid = np.array([(x, v) for v in np.linspace(-1, 1, 200) for x in np.linspace(-0.8, 1.2, 200)])
    escapes, own, other = [peer.Escape(batch) for batch in (4, 8)], [], []
    for _ in range(ROUNDS):
        own.append(ours("", work, "1 - it.shares.escapes", repeats=2))
        other += [wall(escape.safe_share, grid, duration) for escape in escapes]
    report("`basins`", min(own)[0], min(other)[0], "0.5", abs(own[0][1] - other[0][1]), 1e-4)


def attractor_case() -> None:
    model = 'ode(#{ states: ["th", "w"], angles: ["th"], field: ["w", "0.5 - 0.1*w - sin(th)"] })'
    work = f"attractors({model}, #{{ within: [[-2.617994, 3.665191], [-10, 10]], count: 10000 }})"
    states, pendulums = np.array(script(f"json({work}.starts)")), [peer.Pendulum(batch) for batch in (4, 8, 16)]
    # The peer is told for free how long it takes until 99 % of the orbits have settled.
    duration = next(t for t in range(20, 1000, 10) if np.mean(np.any(pendulums[1].settled(states, t), axis=0)) > 0.99)
    resting = np.mean(pendulums[1].settled(states, 4 * duration)[0])
    own, other = [], []
    for _ in range(ROUNDS):
        own.append(ours("", work, "it.shares.E1", repeats=2))
        other += [wall(pendulum.settled, states, duration)[0] for pendulum in pendulums]
    case = f"`attractors`, in {peak_megabytes('eval', work + ';'):.0f} MB"
    report(case, min(own)[0], min(other), "0.5", abs(own[0][1] - resting), 1e-4)


def cut_cases(arch: peer.Arch) -> None:
    saddle, section = script(ARCH + "json([saddle.state, sigma.point[0]])")
    flows = [peer.Flow(arch.system(80), batch, 1e-11) for batch in (4, 8, 16)]
    own, other = [], []
    for _ in range(ROUNDS):
        own.append(ours(ARCH, "boundary(saddle, 3.68e-4, sigma, #{ tol: 1e-9 })", "it.area", repeats=10))
        other += [peer.arch_cut(flow, arch, 1e3 * np.array(saddle), 1e3 * section) for flow in flows]
    report("the damped cut", min(own)[0], min(run[1] for run in other), "0.12", abs(own[0][1] / other[0][0] - 1), 2e-9)

    typed = """let m = mechanical(#{ coords: ["x", "y"], potential: "x^4/4 - x^2/2 + y^2 + x^2*y/4", damping: 0.05 });
        boundary(saddles(m)[0], 0.1, section(m, "x", 1), #{ tol: 1e-9 }).area"""
    cold = [sys.executable, str(Path(__file__).with_name("heyoka_side.py"))]
    runs = [(wall(script, typed), wall(subprocess.check_output, cold)) for _ in range(ROUNDS)]
    gap = abs(runs[0][0][1] / float(runs[0][1][1]) - 1)
    report("cold start", min(run[0][0] for run in runs), min(run[1][0] for run in runs), "0.05", gap, 1e-8)


def continuation_cases() -> None:
    on_mesh = 'follow(hopf, "rho", 14.5, #{ intervals: 100, degree: 4 })'
    free, fixed, runs = [], [], []
    with tempfile.TemporaryDirectory() as folder:
        auto = auto_side.Auto(Path(folder))
        for _ in range(3 * ROUNDS):
            free.append(ours(HOPF, 'follow(hopf, "rho", 14.5)', "it.end.period", repeats=5))
            fixed.append(ours(HOPF, on_mesh, "[it.values.len(), it.end.period]", repeats=5))
            runs += [auto.orbits(step) for step in (0.5, 1.0, 2.0, 5.0, 10.0)]
    seconds, period = min(free)
    good = [run for run in runs if abs(run[2] / period - 1) < 1e-9]
    report("Lorenz orbits", seconds, min(good)[0], "0.15", abs(min(good)[2] / period - 1), 1e-9)
    seconds, (steps, period) = min(fixed)
    per_step = min(run[0] / run[1] for run in good)
    report("one step", seconds / steps, per_step, "0.7", abs(good[0][2] / period - 1), 1e-9)


def side_by_side(setup: str, work: str) -> float:
    """The time of each of two separate processes at once, which shows how much the second core has to give."""
    with ThreadPoolExecutor(2) as pool:
        return float(np.mean(list(pool.map(lambda _: ours(setup, work, repeats=1)[0], range(2)))))


def scaling() -> None:
    flow, surface = (ARCH + starts(*ARCH_STARTS), "flow_all(model, states, 0.1)"), (ARCH, "surface(saddle, 3.68e-4)")
    print("\n| work | on one thread | speed-up on two | of two processes |\n|---|---|---|---|")
    for name, (setup, work) in {"`flow_all`": flow, "`surface`": surface, "the fraction map": (MAP, MAP_WORK)}.items():
        rounds = [
            [*(ours(setup, work, threads=threads, repeats=1)[0] for threads in (1, 2)), side_by_side(setup, work)]
            for _ in range(5 * ROUNDS)
        ]
        one, two, apart = np.transpose(rounds)
        alone, shared, separate = np.median([one, one / two, 2 * one / apart], axis=1)
        print(f"| {name} | {1e3 * alone:.0f} ms | {shared:.2f} | {separate:.2f} |", flush=True)
    pairs = {
        "states": [(ARCH + starts(*ARCH_STARTS, count), flow[1], "it.len()") for count in (8192, 81920)],
        "cut points": [
            (ARCH, f"boundary(saddle, 3.68e-4, sigma, #{{ points: {n} }})", "it.points.len()") for n in (5000, 50000)
        ],
        "mesh intervals": [
            (HOPF, f'follow(hopf, "rho", 20, #{{ intervals: {n}, degree: 4 }})', str(n)) for n in (100, 1000)
        ],
        "surface vertices": [
            (ARCH, f"surface(saddle, 2e-4, #{{ resolution: {n} }})", "it.vertices.len()") for n in (32, 104)
        ],
        "turns of a loop over `.vertices[i]`": [
            (f"{ARCH} let s = surface(saddle, 2e-4, #{{ resolution: {n} }});", VERTEX_LOOP, "s.vertices.len()")
            for n in (32, 104)
        ],
    }
    print("\n| more | size × | time × | memory × |\n|---|---|---|---|")
    for name, cases in pairs.items():
        # Medians, because a short run is likelier than a long one to meet a quiet moment.
        runs = [[ours(*case, repeats=1) for case in cases] for _ in range(2 * ROUNDS)]
        seconds, size = np.median([np.divide(large, small) for small, large in runs], axis=0)
        little, much = (peak_megabytes("eval", f"{case[0]} {case[1]};") for case in cases)
        print(f"| {name} | {size:.1f} | {seconds:.1f} | {much / little:.1f} |", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        seconds, megabytes = wall(peak_megabytes, "paper", "--out", folder)
    million = peak_megabytes("eval", ARCH + starts(*ARCH_STARTS, 10**6) + "flow_all(model, states, 0.01).len()")
    print(f"\n`paper` takes {seconds:.0f} s and {megabytes:.0f} MB. A million states take {million:.0f} MB.")


def against_peers(instructions: str) -> None:
    beam = script("json(galerkin(arch()))")
    arch = peer.Arch(np.array(beam["M"]), np.array(beam["K"]), np.diag(beam["G"]))
    os.environ["SADDLEPASS_SIMD"] = instructions
    print(f"\nsaddlepass on {instructions}, and the peers on the best that this machine has\n")
    typed_cases()
    print("\n| case, on one thread | saddlepass | peer | ratio | goal | answers differ by |\n|---|---|---|---|---|---|")
    basin_case()
    attractor_case()
    cut_cases(arch)
    continuation_cases()


def main() -> None:
    flags = Path("/proc/cpuinfo").read_text().split()
    found = [name for name, flag in [("avx2", "avx2"), ("avx512", "avx512vl")] if flag in flags]
    for instructions in found or ["native"]:
        against_peers(instructions)
    scaling()


if __name__ == "__main__":
    main()
