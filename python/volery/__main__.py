"""The `volery` command."""

import os
import signal
import sys
import sysconfig
from pathlib import Path

from . import _native


def main() -> int:
    # Python's handler would wait for the command to end. The command installs its own where it can stop cleanly.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    if sys.platform == "linux":
        # Without it, as on most cluster nodes, Mesa prints an error and then works.
        os.environ.setdefault("XDG_RUNTIME_DIR", "/dev/null")
    program = Path(sysconfig.get_path("scripts"), "volery") if __name__ == "__main__" else Path(sys.argv[0])
    return _native.command(["volery", *sys.argv[1:]], program)


if __name__ == "__main__":
    sys.exit(main())
