"""The errors that callers are meant to catch."""


class InputError(ValueError):
    """A file, an argument or a setting is wrong. The message names the cause."""


class OperatorError(Exception):
    """A destruction operator broke its contract. The message is enough to repair it from.

    `kind` is "syntax_error", "no_operator", "exception" or "invalid_result". `position` is the
    operator's place in the ensemble, if it failed during a search.
    """

    def __init__(self, kind: str, message: str, position: int | None = None) -> None:
        super().__init__(message)
        self.kind = kind
        self.position = position
