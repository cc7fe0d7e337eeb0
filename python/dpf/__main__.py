"""The `dpf` command."""

import os
import signal
import sys

from . import _native


def main() -> int:
    """Run the command with this process's arguments, and return its exit status."""
    os.environ.setdefault(*_native.ZENOH_ONE_THREAD)
    # The command handles Ctrl-C itself.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command(["dpf", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
