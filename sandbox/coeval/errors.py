"""Faults of the sandbox itself. A candidate's fault is a verdict, never an exception."""


class SandboxError(RuntimeError):
    """The sandbox could not do its work. The message names the cause and the remedy."""


class DockerUnavailableError(SandboxError):
    """No Docker daemon answered when the evaluator was opened."""


class ContainerLostError(SandboxError):
    """A container or the daemon went away. The work is tried again."""
