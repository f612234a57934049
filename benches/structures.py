"""Dense structures: a batch against heyoka on the same tensors, and the time and memory of each question by size."""

import itertools
import json
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any

import heyoka as hy
import numpy as np
from heyoka_side import Array, Flow
from timing import ours, peak_megabytes, wall

ROUNDS = 5
SIZES = [4, 10, 20, 40]


def arch(modes: int) -> dict[str, Array]:
    """A pinned shallow arch, in coordinates that mix all its modes, so that every array is full."""
    k = np.arange(1.0, modes + 1)
    mixing = np.eye(modes) + 0.3 * np.sin(np.outer(k, k + 1) + k**2) / np.sqrt(modes)
    stretch, rise = (mixing.T * k**2) @ mixing, np.where(k == 1, 16, 0.1) @ mixing
    return {
        "M": mixing.T @ mixing,
        "C": (mixing.T * (0.2 + 0.002 * k**4)) @ mixing,
        "K": (mixing.T * k**4) @ mixing + np.outer(rise, rise) / 8,
        "G": -np.multiply.outer(rise, stretch) / 8 - np.multiply.outer(stretch, rise) / 4,
        "H": np.multiply.outer(stretch, stretch) / 4,
        "load": (k % 2 / k) @ mixing,
        "crown": mixing[0],
    }


def setup(folder: str, modes: int) -> str:
    path = Path(folder) / f"arch{modes}.npz"
    np.savez(path, allow_pickle=False, **arch(modes))
    return f"""let rom = read_arrays({json.dumps(str(path))}); let rest = zeros({2 * modes});
        let make = || structure(#{{ mass: rom.M, damping: rom.C, stiffness: rom.K, quadratic: rom.G, cubic: rom.H,
            params: #{{ F: 0 }}, force: rom.load.map(|share| `${{share}}*F`) }});"""


def system(rom: dict[str, Array]) -> list[Any]:
    """With the symmetries of the tensors used, and the potential written over pairs of coordinates as ours is."""
    n = len(rom["M"])
    q, p = [hy.expression(f"q{i}") for i in range(n)], [hy.expression(f"p{i}") for i in range(n)]
    potential: dict[tuple[int, ...], float] = defaultdict(float)
    for tensor in (rom["G"], rom["H"]):
        for index, value in np.ndenumerate(tensor):
            potential[tuple(sorted(index))] += value / tensor.ndim
    pairs = {pair: q[pair[0]] * q[pair[1]] for pair in itertools.combinations_with_replacement(range(n), 2)}
    factors: dict[tuple[int, ...], Any] = dict([*(((i,), q[i]) for i in range(n)), *pairs.items()])
    slopes = defaultdict(list)
    for index, weight in potential.items():
        slopes[index[-2:]].append(weight * factors[index[:-2]])
        slopes[index[:-2]].append(weight * factors[index[-2:]])
    forces = [slopes[(i,)] + [rom["K"][i, j] * q[j] for j in range(n)] for i in range(n)]
    for i, j in pairs:
        slope = hy.sum(slopes[(i, j)])
        forces[i].append(slope * q[j])
        forces[j].append(slope * q[i])
    speeds = [hy.sum([own * momentum for own, momentum in zip(row, p, strict=True)]) for row in np.linalg.inv(rom["M"])]
    drags = [[own * speed for own, speed in zip(row, speeds, strict=True)] for row in rom["C"]]
    return [*zip(q, speeds, strict=True), *((p[i], -hy.sum(forces[i] + drags[i])) for i in range(n))]


def batch_case(folder: str) -> None:
    rom, duration = arch(20), 0.5
    momenta = np.random.default_rng(1).normal(size=(64, 20)) * 8 / np.arange(1, 21)
    states = np.hstack([0 * momenta, momenta @ np.linalg.cholesky(rom["M"]).T])
    code = f"{setup(folder, 20)} let m = make.call(); let states = {states.tolist()};"
    equations, work = system(rom), f"flow_all(m, states, {duration})"
    flows, own, other = [Flow(equations, batch, is_large=True) for batch in (4, 8, 16)], [], []
    for _ in range(ROUNDS):
        own.append(ours(code, work, "it", repeats=2))
        other += [wall(flow.ends, states.T, duration) for flow in flows]
    gap = np.abs(other[0][1].T - own[0][1]).max() / np.abs(other[0][1]).max()
    if not gap <= 1e-9:
        raise SystemExit(f"the dense arch: the answers differ by {gap:.1e}")
    seconds, theirs = min(own)[0], min(run[0] for run in other)
    print(f"\n64 orbits of 20 dense modes take {seconds:.3g} s, and heyoka {theirs:.3g} s: {seconds / theirs:.2f}")


def by_size(folder: str) -> None:
    crown = "linspace(0, rom.crown.len() - 1, rom.crown.len()).map(|k| `${rom.crown[k.to_int()]}*q${k.to_int() + 1}`)"
    stop = f'{crown}.reduce(|sum, term| `${{sum}} + ${{term}}`, "0") + " > 12"'
    works = {
        "`structure`": "make.call()",
        "`exits`": "exits(equilibrium(make.call(), rest))",
        "one orbit, to t = 10": "flow_all(make.call().vary(#{ F: 20 }), [rest], 10)",
        "`threshold`": f'threshold(make.call(), rest, "F", [0, 60], #{{ stop: {stop}, time: 10 }})',
        "`least_kick`": "least_kick(equilibrium(make.call(), rest))",
    }
    print(f"\n| on two threads | {' | '.join(f'{modes} modes' for modes in SIZES)} |\n|{'---|' * (len(SIZES) + 1)}")
    for number, (name, work) in enumerate(works.items()):
        # The searches of the largest take many minutes.
        codes = [f"{setup(folder, modes)} {work};" for modes in SIZES if modes < SIZES[-1] or number < 3]
        runs = [wall(peak_megabytes, "eval", code, "--threads=2") for code in codes]
        print(f"| {name} | {' | '.join(f'{run[0]:.2g} s, {run[1]:.0f} MB' for run in runs)} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        batch_case(scratch)
        by_size(scratch)
