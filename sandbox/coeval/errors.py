"""Faults of the sandbox itself. A candidate's fault is a verdict, never an exception."""


class SandboxError(RuntimeError):
    """The sandbox could not do its work. The message names the cause and the remedy."""


class DockerUnavailableError(SandboxError):
    """No Docker daemon answered when the evaluator was opened."""


class ContainerLostError(SandboxError):
    """A container or the daemon went away. The work is tried again."""


class SupervisorError(ContainerLostError):
    """A container failed or fell silent. The work is tried again, but only a few times."""


class GarbledError(ValueError):
    """What came out of a container has the wrong form. It becomes the verdict `bad_reply`."""
