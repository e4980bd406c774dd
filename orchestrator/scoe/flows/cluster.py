"""Connects to a Dask scheduler through prefect-dask.

Shares go out as plain Dask tasks. As Prefect tasks, they would need every worker to reach the
Prefect server, and would bury a night's stages in its pages.
"""

import logging
from collections.abc import Callable
from contextlib import ExitStack

from prefect_dask import DaskTaskRunner

from coeval.cluster.evaluator import ClusterEvaluator
from coeval.errors import SandboxError
from igdoe.errors import InputError
from scoe.settings import Settings

_CONNECT_SECONDS = 15


def connect(settings: Settings, notify: Callable[[str], None]) -> ClusterEvaluator:
    address = settings.cluster.scheduler
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    runner = DaskTaskRunner(address=address, client_kwargs={"timeout": _CONNECT_SECONDS})
    runner.logger.setLevel(logging.WARNING)
    with ExitStack() as stack:
        try:
            client = stack.enter_context(runner).client
        except ValueError as error:
            raise InputError(
                f"cluster.scheduler is no address like tcp://HOST:8786: {error}"
            ) from None
        except OSError:
            raise SandboxError(f"no Dask scheduler answers at {address}") from None
        speed, patience = settings.cluster.standard_speed, settings.sandbox.retry_seconds
        closing = ExitStack()
        evaluator = ClusterEvaluator(client, speed, patience, notify, closing.close)
        closing.push(stack.pop_all())
        return evaluator
