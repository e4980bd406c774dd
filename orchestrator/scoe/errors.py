"""Faults that are neither the user's input nor a candidate's."""


class RunFailedError(RuntimeError):
    """A run had to stop. The message names the cause, and how to resume."""
