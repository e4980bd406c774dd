"""How a promotion or a rollback is turned down."""

from igdoe.errors import InputError


class RefusedError(InputError):
    """The request is well-formed, but is not granted. Nothing has changed."""
