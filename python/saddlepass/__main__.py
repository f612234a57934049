"""The command `saddlepass`."""

import signal
import sys

from . import _core


def main() -> None:
    # The command has its own answer to Ctrl-C.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_core.command(["saddlepass", *sys.argv[1:]], [sys.executable, "-m", "saddlepass"]))


if __name__ == "__main__":
    main()
