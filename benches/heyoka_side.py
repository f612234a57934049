"""The cases in heyoka's batch mode. Run as a program, this is the cold start: from launch to a first cut."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import heyoka as hy
import numpy as np
from numpy.typing import NDArray
from typed_models import Typed

Array = NDArray[np.float64]


@dataclass
class Arch:
    """The two-mode arch with lengths and momenta in thousandths, times in milliseconds and energies in mJ."""

    mass: Array
    stiffness: Array
    geometric: Array

    def potential(self, x: Any, y: Any) -> Any:  # noqa: ANN401 (arrays or heyoka's expressions)
        k, gamma = 153.4e9 * 12.7e-3 * 0.787e-3 / (2 * 0.2286), np.array([0.082e-3, -0.077e-3])
        linear = 1e-3 * (self.stiffness - (184.1 + k * self.geometric @ gamma**2) * self.geometric)
        stretch = self.geometric[0] * x**2 + self.geometric[1] * y**2
        pull = self.stiffness * gamma
        return (linear[0] * x**2 + linear[1] * y**2) / 2 - pull[0] * x - pull[1] * y + 0.25e-9 * k * stretch**2

    def system(self, damping: float) -> list[Any]:
        x, y, px, py = hy.make_vars("x", "y", "px", "py")
        k, gamma = 153.4e9 * 12.7e-3 * 0.787e-3 / (2 * 0.2286), np.array([0.082e-3, -0.077e-3])
        linear = 1e-3 * (self.stiffness - (184.1 + k * self.geometric @ gamma**2) * self.geometric)
        # Factored by hand, so that it takes as few products as the model allows.
        tension = 1e-9 * k * self.geometric[0] * x**2 + 1e-9 * k * self.geometric[1] * y**2
        rates = [
            self.stiffness[i] * gamma[i] - q * (linear[i] + self.geometric[i] * tension) - 1e-3 * damping * p
            for i, (q, p) in enumerate([(x, px), (y, py)])
        ]
        return [(x, 1e-3 / self.mass[0] * px), (y, 1e-3 / self.mass[1] * py), (px, rates[0]), (py, rates[1])]


def typed(model: Typed) -> list[Any]:
    """Hamilton's equations as heyoka derives them from the text."""
    x, y, px, py = hy.make_vars("x", "y", "px", "py")
    names = {name: getattr(hy, name) for name in ("sin", "cos", "exp", "log", "sqrt", "cosh", "tanh")}
    energy = eval(model.energy.replace("^", "**"), names | {"x": x, "y": y, "px": px, "py": py})
    system: list[Any] = hy.hamiltonian(energy, [x, y], [px, py])
    return system[:2] + [(p, rate - model.damping * p if model.damping else rate) for p, rate in system[2:]]


class Orbit:
    """A compiled integrator of one orbit."""

    def __init__(self, system: list[Any]) -> None:
        self.integrator = hy.taylor_adaptive(system, np.full(4, 0.3), tol=1e-12, fast_math=True)

    def end(self, state: Array, duration: float) -> Array:
        self.integrator.time, self.integrator.state[:] = 0.0, state
        self.integrator.propagate_until(duration)
        return np.array(self.integrator.state)


class Escape:
    """The driven escape equation in batch mode, with a terminal event at x = 5."""

    def __init__(self, batch: int) -> None:
        x, v = hy.make_vars("x", "v")
        system = [(x, v), (v, x**2 - x - 0.1 * v + 0.07 * hy.sin(0.85 * hy.time))]
        events = [hy.t_event_batch(x - 5.0)]
        self.batch = batch
        self.integrator = hy.taylor_adaptive_batch(
            system, np.zeros((2, batch)), tol=1e-12, fast_math=True, t_events=events
        )

    def safe_share(self, starts: Array, duration: float) -> float:
        """Of states in rows. A lane gets the next state as soon as its orbit has escaped or lasted its time."""
        integrator, waiting, safe = self.integrator, starts.tolist(), 0
        state, times, is_busy = integrator.state, np.full(self.batch, duration), [False] * self.batch
        while True:
            for lane in range(self.batch):
                if not is_busy[lane] and waiting:
                    (state[0, lane], state[1, lane]), times[lane], is_busy[lane] = waiting.pop(), 0.0, True
                elif not is_busy[lane]:
                    state[:, lane], times[lane] = 0.0, duration
            if not any(is_busy):
                return safe / len(starts)
            integrator.set_time(times)
            integrator.reset_cooldowns()
            integrator.propagate_until(duration)
            times[:] = integrator.time
            for lane, (time_now, x) in enumerate(zip(times.tolist(), state[0].tolist(), strict=True)):
                if is_busy[lane] and (x > 4.999 or time_now >= duration):
                    safe, is_busy[lane] = safe + (x <= 4.999), False


class Pendulum:
    """A damped pendulum under a torque, in batch mode. It comes to rest, or rotates."""

    def __init__(self, batch: int) -> None:
        th, w = hy.make_vars("th", "w")
        self.batch = batch
        system = [(th, w), (w, 0.5 - 0.1 * w - hy.sin(th))]
        self.integrator = hy.taylor_adaptive_batch(system, np.zeros((2, batch)), tol=1e-12, fast_math=True)

    def settled(self, starts: Array, duration: float) -> tuple[Array, Array]:
        """For states in rows, whether each is at rest after a time, and whether it rotates, to about 1e-2."""
        integrator, ends = self.integrator, np.empty_like(starts)
        for first in range(0, len(starts), self.batch):
            integrator.set_time(0.0)
            integrator.state[:] = starts[first : first + self.batch].T
            integrator.propagate_until(duration)
            ends[first : first + self.batch] = integrator.state.T
        th, w = ends.T
        # On the rotation the energy is nearly constant, and its mean speed is about 5.
        return np.hypot(np.sin(th) - 0.5, w) < 1e-2, np.abs(np.sqrt(np.abs(w**2 - 2 * np.cos(th))) - 5) < 2e-2


class Flow:
    """A compiled batch integrator."""

    def __init__(self, system: list[Any], batch: int, tol: float = 1e-12, is_large: bool = False) -> None:
        self.batch, states = batch, np.full((len(system), batch), 0.3)
        # Unrolled, a large system would take hours to compile.
        self.integrator = hy.taylor_adaptive_batch(system, states, tol=tol, fast_math=True, compact_mode=is_large)

    def ends(self, states: Array, duration: float) -> Array:
        """Of states in columns, whose number is a multiple of the batch."""
        integrator, ends = self.integrator, np.empty_like(states)
        for first in range(0, states.shape[1], self.batch):
            integrator.set_time(0.0)
            integrator.state[:] = states[:, first : first + self.batch]
            integrator.propagate_until(duration)
            ends[:, first : first + self.batch] = integrator.state
        return ends


def crossed(flow: Flow, states: Array, ridge: float, gate: float, least: float, more: float) -> NDArray[np.bool_]:
    """Whether each orbit ends beyond the ridge. A batch runs on only while one of them is within the gates."""
    integrator, sides = flow.integrator, np.empty(states.shape[1])
    position = integrator.state[0]
    for first in range(0, states.shape[1], flow.batch):
        integrator.set_time(0.0)
        integrator.state[:] = states[:, first : first + flow.batch]
        integrator.propagate_until(least)
        while min(abs(x - ridge) for x in position.tolist()) < gate:
            integrator.propagate_for(more)
        sides[first : first + flow.batch] = position
    return sides < ridge


def bisected_radii(
    flow: Flow, lift: Callable[[Array], Array], neck: tuple[float, float], flight: float, rate: float
) -> Array:
    """128 radii between 0 and 1, whose errors average out to 1e-9. `neck` is the ridge and the gate."""
    low, high = np.zeros(128), np.ones(128)
    for halving in range(28):
        middle = (low + high) / 2
        inside = crossed(flow, lift(middle), *neck, flight + halving * np.log(2) / rate, 1 / rate)
        low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    return (low + high) / 2


ANGLES = 2 * np.pi * np.arange(128) / 128


def arch_cut(flow: Flow, arch: Arch, saddle: Array, section: float) -> tuple[float, float]:
    """The area of the damped cut and the time that it took. The peer is given a centre and a size for free."""
    centre, reach = (-0.234, -1.68), (0.19, 1.55)
    energy = arch.potential(saddle[0], saddle[1]) + 0.368

    def lift(radius: Array) -> Array:
        y, py = centre[0] + reach[0] * radius * np.cos(ANGLES), centre[1] + reach[1] * radius * np.sin(ANGLES)
        px = -np.sqrt(2e3 * arch.mass[0] * (energy - arch.potential(section, y)) - py**2 * arch.mass[0] / arch.mass[1])
        return np.array([np.full(128, section), y, px, py])

    started = time.perf_counter()
    radii = bisected_radii(flow, lift, (saddle[0], 0.08), 6.0, 0.33435786761230156)
    return float(np.pi * np.mean(radii**2) * reach[0] * reach[1] * 1e-6), time.perf_counter() - started


def cold_start() -> float:
    """The cut of V = x⁴/4 − x²/2 + y² + x²y/4 with damping 0.05, on x = 1 at energy 0.1."""
    hy.llvm_state.set_diskcache_enabled(False)
    x, y, px, py = hy.make_vars("x", "y", "px", "py")
    system = [(x, px), (y, py), (px, x - x**3 - 0.5 * x * y - 0.05 * px), (py, -2.0 * y - 0.25 * x**2 - 0.05 * py)]

    def lift(radius: Array) -> Array:
        across, momentum = -0.08 + 0.36 * radius * np.cos(ANGLES), 0.52 * radius * np.sin(ANGLES)
        return np.array([np.ones(128), across, -np.sqrt(0.7 - 2 * across**2 - across / 2 - momentum**2), momentum])

    radii = bisected_radii(Flow(system, hy.recommended_simd_size()), lift, (0.0, 0.1), 3.0, 0.975)
    return float(np.pi * np.mean(radii**2) * 0.36 * 0.52)


if __name__ == "__main__":
    print(cold_start())
