"""Faults that are neither the user's input nor a candidate's."""


class RunFailedError(RuntimeError):
    """A run had to stop. The message names the cause, and how to resume."""


class StoreError(RuntimeError):
    """The database refused a read or a write, as it does on a full disk."""


class PrefectError(RuntimeError):
    """No Prefect server could be had."""
