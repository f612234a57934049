"""Times `flow_all` of a million states from NumPy beside the same from Rust, and the import of the package."""

import json
import subprocess
import sys

from timing import peak_megabytes

ROUNDS = 15
# As `million` in `core.rs` has it.
SETUP = "import time, numpy as np, saddlepass as sp; model = sp.henon_heiles();"
WORK = """states = np.zeros((10**6, 4)); states[:, 0] = np.linspace(0, 0.3, 10**6); states[:, 3] = 0.2
started = time.perf_counter(); sp.flow_all(model, states, {span}); print(time.perf_counter() - started)"""
IMPORT = "import time, numpy; started = time.perf_counter(); import saddlepass; print(time.perf_counter() - started)"


def least_times(*commands: list[str]) -> list[float]:
    rounds = [[float(subprocess.check_output(command)) for command in commands] for _ in range(ROUNDS)]
    return [min(times) for times in zip(*rounds, strict=True)]


def main() -> None:
    built = subprocess.check_output(["cargo", "bench", "--bench=core", "--no-run", "--message-format=json"], text=True)
    messages = [json.loads(line) for line in built.splitlines()]
    rust = next(own["executable"] for own in messages if own.get("target", {}).get("name") == "core")
    python = [sys.executable, "-c"]
    idle = [peak_megabytes(*command, program=None) for command in ([*python, SETUP], [rust, "idle"])]
    print("| time span | Python | Rust | ratio in time | in memory |\n|---|---|---|---|---|")
    for span in ["0.1", "10"]:
        commands = [*python, SETUP + WORK.format(span=span)], [rust, "million", span]
        times = least_times(*commands)
        sizes = [peak_megabytes(*own, program=None) - base for own, base in zip(commands, idle, strict=True)]
        sides = " | ".join(f"{time:.2f} s, {size:.0f} MB" for time, size in zip(times, sizes, strict=True))
        print(f"| {span} | {sides} | {times[0] / times[1]:.2f} | {sizes[0] / sizes[1]:.2f} |")
    print(f"\nAt rest: {idle[0]:.0f} and {idle[1]:.0f} MB. The import takes {least_times([*python, IMPORT])[0]:.3f} s.")


if __name__ == "__main__":
    main()
