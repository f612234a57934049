"""The bar that long work shows on a terminal or in a notebook."""

import sys
import time

# Shorter work would only flash a bar.
QUIET_SECONDS = 0.4
WIDTH = 30


def in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


class Bar:
    def __init__(self) -> None:
        self.started, self.line = time.monotonic(), ""
        self.is_seen = in_notebook() or (sys.stderr is not None and sys.stderr.isatty())

    def show(self, progress: tuple[str, float] | None) -> None:
        seconds, line = time.monotonic() - self.started, ""
        if progress and self.is_seen and seconds > QUIET_SECONDS:
            line = f"{progress[0]} [{'=' * round(WIDTH * progress[1]):{WIDTH}}] {seconds:.0f}s"
        if line != self.line:
            print(f"\r{line:{len(self.line)}}", end="" if line else "\r", file=sys.stderr, flush=True)
            self.line = line
