"""Noisy orbits on one thread: the double well against a loop in numba, and a ship in a sea against NumPy."""

import numba
import numpy as np
from timing import ours, peak_megabytes, wall

ROUNDS = 3
WELL = (
    'let m = noisy(mechanical(#{ coords: ["x"], potential: "x^4/4 - x^2/2", damping: 0.5 }), #{ temperature: 0.05 });'
)
SHIP = """let m = drive(mechanical(#{ coords: ["x"], potential: "0.18*x^2 - 0.09*x^4", damping: 0.05 }),
    ["0.008*wave(t)"], #{ processes: #{ wave: #{ kind: "jonswap", height: 3, period: 10 } } });"""
SQUARE = "it.reduce(|sum, end| sum + end[1]^2, 0)/it.len()"


@numba.njit(fastmath=True)  # type: ignore[untyped-decorator]
def well_by_numba(random: np.random.Generator, count: int, steps: int, h: float) -> float:
    """Half the noise, the classical Runge-Kutta step, and the other half."""
    shake, total = np.sqrt(2 * 0.5 * 0.05 * h / 2), 0.0
    for _ in range(count):
        x, p = -1.0, 0.0
        for _ in range(steps):
            p += shake * random.standard_normal()
            a1 = x - x**3 - 0.5 * p
            x2, p2 = x + h / 2 * p, p + h / 2 * a1
            a2 = x2 - x2**3 - 0.5 * p2
            x3, p3 = x + h / 2 * p2, p + h / 2 * a2
            a3 = x3 - x3**3 - 0.5 * p3
            x4, p4 = x + h * p3, p + h * a3
            x += h / 6 * (p + 2 * (p2 + p3) + p4)
            p += h / 6 * (a1 + 2 * (a2 + a3) + x4 - x4**3 - 0.5 * p4) + shake * random.standard_normal()
        total += p * p
    return total / count


def ship_by_numpy(count: int, steps: int, h: float) -> float:
    """All ships at once, each in a sea from one inverse transform."""
    length = 2 ** int(np.ceil(np.log2(2 * steps + 1)))
    ratio = np.fft.rfftfreq(length, h / 2)[1:] * 10
    ratio = ratio[ratio < 6]
    peak = np.exp(-0.5 * ((ratio - 1) / np.where(ratio > 1, 0.09, 0.07)) ** 2)
    shape = ratio**-5 * np.exp(-1.25 / ratio**4) * 3.3**peak
    lines = np.random.default_rng(1).normal(size=(count, len(ratio), 2)) @ [1, 1j] * np.sqrt(shape / shape.sum())
    force = np.ascontiguousarray(np.fft.irfft(np.pad(lines, ((0, 0), (1, 0))) * 0.003 * length, length).T)
    x, p = np.zeros((2, count))
    for k in range(0, 2 * steps, 2):
        a1 = force[k] - 0.05 * p - 0.36 * x * (1 - x * x)
        x2, p2 = x + h / 2 * p, p + h / 2 * a1
        a2 = force[k + 1] - 0.05 * p2 - 0.36 * x2 * (1 - x2 * x2)
        x3, p3 = x + h / 2 * p2, p + h / 2 * a2
        a3 = force[k + 1] - 0.05 * p3 - 0.36 * x3 * (1 - x3 * x3)
        x4, p4 = x + h * p3, p + h * a3
        a4 = force[k + 2] - 0.05 * p4 - 0.36 * x4 * (1 - x4 * x4)
        x, p = x + h / 6 * (p + 2 * (p2 + p3) + p4), p + h / 6 * (a1 + 2 * (a2 + a3) + a4)
    return float(np.mean(p * p))


def row(name: str, own: list[tuple[float, float]], other: list[tuple[float, float]]) -> None:
    # Each side has a thousand orbits of its own noise.
    if not abs(own[0][1] / other[0][1] - 1) < 0.25:
        raise SystemExit(f"{name}: the mean squares are {own[0][1]} and {other[0][1]}")
    print(f"| {name} | {min(own)[0]:.3g} s | {min(other)[0]:.3g} s | {min(own)[0] / min(other)[0]:.2f} |", flush=True)


def main() -> None:
    print("\n| work | saddlepass | peer | ratio |\n|---|---|---|---|")
    work = "flow_all(m, zeros(1000).map(|k| [-1, 0]), 1000, #{ step: 0.05 })"
    rounds = [
        (ours(WELL, work, SQUARE, repeats=1), wall(well_by_numba, np.random.default_rng(1), 1000, 20_000, 0.05))
        for _ in range(ROUNDS)
    ]
    row("2e7 steps of the double well", [own[0] for own in rounds], [own[1] for own in rounds])
    work = "flow_all(m, zeros(1000).map(|k| [0, 0]), 3600, #{ step: 0.25 })"
    rounds = [(ours(SHIP, work, SQUARE, repeats=1), wall(ship_by_numpy, 1000, 14_400, 0.25)) for _ in range(ROUNDS)]
    row("1000 hours of a ship", [own[0] for own in rounds], [own[1] for own in rounds])
    sizes = [
        peak_megabytes("eval", f"{SHIP} flow_all(m, zeros(64).map(|k| [0, 0]), {time});") for time in (3600, 360_000)
    ]
    print(f"\n64 ships take {sizes[0]:.0f} MB for an hour, and {sizes[1]:.0f} MB for a hundred.")


if __name__ == "__main__":
    main()
