"""What the commands print with. Results go to standard output, and all else to standard error."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from igdoe.text import plain

if TYPE_CHECKING:
    from collections.abc import Callable

    from igdoe.search.result import Progress
    from igdoe.search.settings import SearchSettings
    from igdoe.units import Unit

_BAR_WIDTH = 20
_SECONDS_BETWEEN_LOG_LINES = 2


def notify(text: str) -> None:
    print("\n".join(map(plain, text.split("\n"))), file=sys.stderr, flush=True)


def print_json(value: object) -> None:
    print(json.dumps(value, allow_nan=False), flush=True)


@contextmanager
def live_progress(
    settings: "SearchSettings", unit: "Unit"
) -> Iterator["Callable[[Progress], None]"]:
    """One line that is redrawn in a terminal. A log gets new lines, ever more seldom."""
    in_terminal, next_line = sys.stderr.isatty(), 1.0

    def show(now: "Progress") -> None:
        nonlocal next_line
        makespan = unit.label(round(now.makespan * unit.scale))
        state = f"{now.seconds:.1f} s, makespan {makespan}, {now.iterations:,} iterations"
        if in_terminal:
            by_time = now.seconds / settings.time_limit if settings.time_limit else 0
            by_count = now.iterations / settings.iterations if settings.iterations else 0
            bar = "#" * round(_BAR_WIDTH * min(1, max(by_time, by_count)))
            print(f"\r[{bar:{_BAR_WIDTH}}] {state}\x1b[K", end="", file=sys.stderr, flush=True)
        elif now.seconds >= next_line:
            next_line = now.seconds + max(_SECONDS_BETWEEN_LOG_LINES, now.seconds / 5)
            notify(f"  {state}")

    try:
        yield show
    finally:
        if in_terminal:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
