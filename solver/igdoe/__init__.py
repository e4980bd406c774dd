"""A fast solver for the permutation flow shop.

Names load on first use, so that importing this package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from igdoe.errors import InputError, OperatorError
    from igdoe.instance import Instance
    from igdoe.reading import read, read_all
    from igdoe.schedule import Schedule
    from igdoe.search.result import Progress
    from igdoe.solving import solve

__all__ = [
    "InputError",
    "Instance",
    "OperatorError",
    "Progress",
    "Schedule",
    "read",
    "read_all",
    "solve",
]

_HOMES = {
    "InputError": "errors",
    "Instance": "instance",
    "OperatorError": "errors",
    "Progress": "search.result",
    "Schedule": "schedule",
    "read": "reading",
    "read_all": "reading",
    "solve": "solving",
}

if not TYPE_CHECKING:  # Hidden from type checkers, so that they still catch a misspelt name.

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'igdoe' has no attribute {name!r}")
        return getattr(import_module(f"igdoe.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
