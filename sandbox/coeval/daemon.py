"""The Docker daemon, as many threads use it."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import docker
from docker.errors import APIError, DockerException
from requests import RequestException
from urllib3.exceptions import HTTPError

from coeval.errors import DockerUnavailableError, SandboxError

FAULTS = (DockerException, RequestException, HTTPError, OSError)
"""All that the `docker` library raises when a daemon refuses or has gone."""

_TIMEOUT_SECONDS = 60


class Daemon:
    """The one that the `docker` command would use. Raises `DockerUnavailableError`."""

    def __init__(self) -> None:
        self._environment = dict(os.environ)
        self._clients: dict[int, docker.DockerClient] = {}
        self._version = "auto"
        try:
            self._version = self.api.api_version
            self.info: dict[str, Any] = self.api.info()
        except (*FAULTS, ImportError) as error:
            self.close()
            raise DockerUnavailableError(_why_unavailable(error)) from None
        if self.info.get("OSType") != "linux":
            self.close()
            raise DockerUnavailableError(
                "Docker is not running Linux containers; switch it to them"
            )

    @property
    def api(self) -> docker.APIClient:
        """The calling thread's own client."""
        thread = threading.get_ident()
        if thread not in self._clients:
            self._clients[thread] = docker.from_env(
                version=self._version, timeout=_TIMEOUT_SECONDS, environment=self._environment
            )
            # The library would keep an idle connection open for each of its last 25 URLs.
            self._clients[thread].api.headers["Connection"] = "close"
        return self._clients[thread].api

    def close(self) -> None:
        while self._clients:
            self._clients.popitem()[1].close()


def explain(error: BaseException) -> str:
    """The daemon's own words, or else the first cause."""
    if isinstance(error, APIError) and error.explanation:
        return str(error.explanation)
    cause = _first_cause(error)
    return getattr(cause, "strerror", None) or str(cause) or type(cause).__name__


@contextmanager
def explaining(task: str) -> Iterator[None]:
    try:
        yield
    except FAULTS as error:
        raise SandboxError(f"Docker could not {task}: {explain(error)}") from error


def is_passing(error: BaseException) -> bool:
    """Whether an error from `explaining` is that of a daemon that is away."""
    return isinstance(error.__cause__, FAULTS) and not isinstance(error.__cause__, APIError)


def _first_cause(error: BaseException) -> BaseException:
    while cause := error.__cause__ or error.__context__:
        error = cause
    return error


def _why_unavailable(error: BaseException) -> str:
    if isinstance(_first_cause(error), PermissionError):
        return "this user may not use Docker's socket; join the group `docker`, and log in again"
    return f"no Docker daemon answers ({explain(error)}); start Docker, or set DOCKER_HOST"
