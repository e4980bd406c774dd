"""The image's entry point: `igdoe`, on the right machine code. IGDOE_CPU overrides the choice."""

import os
import signal
import sys

from start import PORTABLE, best_kind, environment

kind = os.getenv("IGDOE_CPU") or best_kind()
if kind not in ("native", *PORTABLE):
    print(f"error: IGDOE_CPU must be one of native, {', '.join(PORTABLE)}", file=sys.stderr)
    sys.exit(2)
os.environ.update(environment(kind))
# Process 1 ignores what it does not handle, so `docker stop` would wait and then kill.
signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))

from igdoe.cli import main  # noqa: E402 (Numba reads the environment when it is imported.)

main()
