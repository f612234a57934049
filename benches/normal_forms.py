"""The normal form of the spatial Earth-Moon L1 point, against HITEN's centre manifold of the same order."""

import logging
from typing import Any

import numpy as np
from hiten import System
from timing import ours, wall

ORDERS = [6, 10, 14]
EXCESS = 0.001
ENERGY = "(px^2 + py^2 + pz^2)/2 + y*px - x*py - (1 - mu)/sqrt((x + mu)^2 + y^2 + z^2) \
- mu/sqrt((x - 1 + mu)^2 + y^2 + z^2)"


def theirs(order: int) -> tuple[float, Any, Any]:
    # A system remembers what it has computed, so each round has its own.
    point = System.from_bodies("earth", "moon").get_libration_point(1)
    seconds, hamiltonian = wall(lambda: point.get_center_manifold(degree=order).compute())
    return seconds, hamiltonian, point


def planar_action(hamiltonian: Any, gamma: float) -> float:  # noqa: ANN401 (HITEN has no types)
    """The area within the planar orbit, over 2 pi. HITEN measures lengths in the distance to the Moon."""
    squares = []
    for angle in np.linspace(0, 2 * np.pi, 32, endpoint=False):
        radius = 0.1
        for _ in range(40):
            energy = hamiltonian(np.array([0, np.cos(angle), 0, 0, np.sin(angle), 0]) * radius).real
            radius *= np.sqrt(EXCESS / gamma**2 / energy)
        squares.append(radius**2)
    return float(np.mean(squares)) / 2 * gamma**2


def main() -> None:
    logging.disable(logging.INFO)
    theirs(4)  # Numba compiles here.
    print("| order | saddlepass | HITEN | ratio |\n|---|---|---|---|")
    for order in ORDERS:
        seconds, hamiltonian, point = min((theirs(order) for _ in range(2)), key=lambda own: own[0])
        setup = f"""let model = hamiltonian(#{{ coords: ["x", "y", "z"], energy: "{ENERGY}",
            params: #{{ mu: {point.mu} }} }}); let l1 = equilibrium(model, [0.837, 0, 0, 0, 0.837, 0]);"""
        least, terms = ours(setup, f"normal_form(l1, #{{ order: {order} }})", "it.terms")
        action = planar_action(hamiltonian, 1 - point.mu - point.position[0])
        planar = [term for term in terms if term["powers"][:2] == [0, 0]]
        energy = sum(term["coefficient"] * action ** term["powers"][2] for term in planar)
        assert abs(energy / EXCESS - 1) < 1e-6, energy
        print(f"| {order} | {1e3 * least:.0f} ms | {1e3 * seconds:.0f} ms | {least / seconds:.3f} |")


if __name__ == "__main__":
    main()
