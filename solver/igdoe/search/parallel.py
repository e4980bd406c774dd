"""Runs a search in the background, so that the caller can watch it and Ctrl-C can end it."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from igdoe.errors import InputError
from igdoe.operators.loading import Operator
from igdoe.search.crew import Crew
from igdoe.search.engine import Times, run
from igdoe.search.result import Progress, SearchResult
from igdoe.search.settings import SearchSettings

MAX_WORKERS = 256
_REPORT_SECONDS = 0.1


def run_parallel(
    times: Times,
    operators: Sequence[Operator],
    settings: SearchSettings,
    start: Sequence[int] | None = None,
    workers: int = 1,
    progress: Callable[[Progress], object] | None = None,
) -> SearchResult:
    """Ctrl-C, or a true value from `progress`, ends the search with the best sequence so far."""
    if not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"workers must be from 1 to {MAX_WORKERS}, not {workers}")
    stop = np.zeros(1, np.int64)
    running: list[tuple[Crew, float]] = []

    def on_start(crew: Crew) -> None:
        running.append((crew, time.monotonic()))

    thread = ThreadPoolExecutor(1)
    try:
        search = thread.submit(
            run, times, operators, settings, start, workers=workers, stop=stop, on_start=on_start
        )
        try:
            while not wait([search], _REPORT_SECONDS).done:
                for crew, started in running:
                    now = Progress(time.monotonic() - started, crew.makespan, crew.iterations)
                    if progress and not stop[0] and progress(now):
                        stop[0] = 1
        except KeyboardInterrupt:
            stop[0] = 1
        return search.result()
    finally:
        stop[0] = 1
        thread.shutdown(wait=False)
