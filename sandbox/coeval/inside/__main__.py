"""Process 1 of a sandbox. Its argument is the container's memory limit in bytes."""

import gc
import os
import signal
import sys

from coeval.inside import child, limits, seccomp
from coeval.inside.channel import Channel


def main() -> None:
    # Process 1 receives only the signals that it handles, so now it receives none.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    seccomp.set_traceable(False)
    # Warming up makes much that lasts and little garbage, and serving makes no cycles.
    gc.disable()
    # With a child's numbers taken, no pipe can be overwritten while the child moves them there.
    while os.open(os.devnull, os.O_RDONLY) < child.GO:
        pass
    channel = Channel()
    channel.send(limits.of_the_container())
    request = channel.receive()
    # Numba is slow to import, so that waits until the host has leased a core for it.
    from coeval.inside.supervisor import Supervisor

    supervisor = Supervisor(channel, int(sys.argv[1]))
    while True:
        supervisor.serve(*request)
        request = channel.receive()


if __name__ == "__main__":
    main()
