"""Joins a Dask scheduler as a worker, and holds the functions that the scheduler has it call."""

import asyncio
import logging
import signal
from collections.abc import Callable
from typing import NamedTuple

from distributed import Worker, get_worker
from distributed.comm import get_address_host
from distributed.utils import get_ip

from coeval.cluster.station import Share, Station
from coeval.errors import SandboxError
from coeval.runs import Evaluation

CORES = "scoe-cores"
"""A Dask resource. Only our workers have it, so a scheduler may serve other work too."""

_JOIN_SECONDS = 60

_stations: dict[str, Station] = {}


class Answer(NamedTuple):
    worker: str
    outcome: Evaluation | SandboxError


def score(share: Share) -> Answer:
    worker = get_worker()
    try:
        return Answer(worker.address, _stations[worker.id].score(share))
    except SandboxError as error:
        return Answer(worker.address, SandboxError(str(error)))


def release(sources: tuple[str, ...]) -> None:
    if station := _stations.get(get_worker().id):
        station.evaluator.release(sources)


def serve(station: Station, scheduler: str, host: str | None, say: Callable[[str], None]) -> None:
    """Until the scheduler ends, or a signal asks this worker to."""
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    asyncio.run(_serve(station, scheduler, host, say))


async def _serve(
    station: Station, scheduler: str, host: str | None, say: Callable[[str], None]
) -> None:
    cores = station.evaluator.cores
    try:
        worker = Worker(
            scheduler,
            # Left to itself, Dask would listen on every interface.
            host=host or get_ip(get_address_host(scheduler)),
            nthreads=cores + 1,  # The spare one serves `release`.
            resources={CORES: cores},
            dashboard_address="127.0.0.1:0",
            memory_limit=0,
            death_timeout=_JOIN_SECONDS,
            profile_cycle_interval="1h",
        )
        _stations[worker.id] = station
        await worker
    except (OSError, RuntimeError, ValueError) as error:
        cause = error.__cause__ or error
        raise SandboxError(f"cannot join the scheduler at {scheduler}: {cause}") from None
    say(f"Serving {scheduler} with {cores} cores, at a speed of {station.speed:.0f}.")
    leaving = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, leaving.set)
    ends = [asyncio.create_task(end) for end in (leaving.wait(), worker.finished())]
    await asyncio.wait(ends, return_when=asyncio.FIRST_COMPLETED)
    await worker.close(executor_wait=False)
