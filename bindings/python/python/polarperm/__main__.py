"""The `polarperm` command."""

import signal
import sys

from ._native import run_command


def main() -> int:
    # The command answers Ctrl-C itself, and Python would raise KeyboardInterrupt on top of that.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return run_command(["polarperm", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
