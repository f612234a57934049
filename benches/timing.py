"""Runs and times the program that the first argument names."""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

PROGRAM = str(Path(sys.argv[1]).resolve())


def script(code: str, threads: int = 1) -> Any:  # noqa: ANN401 (any JSON)
    done = subprocess.run([PROGRAM, "eval", code, f"--threads={threads}"], check=True, stdout=subprocess.PIPE)
    return json.loads(done.stdout)


def ours(setup: str, work: str, answer: str = "0", threads: int = 1, repeats: int = 3) -> tuple[float, Any]:
    """The least time of a script expression, whose value is `it`, and an answer made from it."""
    timed = f"let started = timestamp(); it = {work}; least = min(least, started.elapsed);"
    least, value = script(
        f"{setup} let it; let least = 1e9; for k in 0..{repeats} {{ {timed} }} json([least, {answer}])", threads
    )
    return least, value


def wall(work: Callable[..., Any], *arguments: object) -> tuple[float, Any]:
    started = time.perf_counter()
    value = work(*arguments)
    return time.perf_counter() - started, value


def peak_megabytes(*arguments: str, program: str | None = PROGRAM) -> float:
    # A child's peak starts from its parent's, so a small process stands between this one and the program.
    launcher = "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True, stdout=s.DEVNULL); \
print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    command = [program, *arguments] if program else arguments
    return int(subprocess.check_output([sys.executable, "-S", "-c", launcher, *command])) / 1024
