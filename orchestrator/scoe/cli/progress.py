"""Shows a running evolution on standard error."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich.progress import Progress

from scoe.cli.output import notify, progress_bar
from scoe.evolution.context import Reporter


class _TerminalReporter(Reporter):
    def __init__(self, bar: Progress) -> None:
        self._bar = bar
        self._task = bar.add_task("Starting", total=None)

    def say(self, line: str) -> None:
        notify(line)

    def doing(self, activity: str) -> None:
        self._bar.update(self._task, description=activity)

    def progress(self, done: int, total: int) -> None:
        # The last candidate is not the end, and a full bar would stop its clock.
        self._bar.update(self._task, completed=done, total=total * 1.1)


@contextmanager
def terminal_reporter() -> Iterator[Reporter]:
    with progress_bar() as bar:
        yield _TerminalReporter(bar)
