"""Opens the sandbox that the settings name: this machine's Docker, or a cluster's."""

from collections.abc import Callable

from coeval.runs import Evaluator
from scoe.settings import Settings


def open_sandbox(settings: Settings, notify: Callable[[str], None]) -> Evaluator:
    """Raises `DockerUnavailableError` if it needs a local daemon, and none answers."""
    if settings.cluster.scheduler:
        from scoe.flows.cluster import connect

        return connect(settings, notify)
    from coeval.docker_evaluator import DockerEvaluator

    return DockerEvaluator(settings.sandbox, notify)
