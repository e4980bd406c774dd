"""What a user can say to settle how a file is read."""

from collections.abc import Sequence
from dataclasses import dataclass

from igdoe.errors import InputError


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    rows: str | None = None
    machines: Sequence[str] = ()
    ignore: Sequence[str] = ()
    header: bool | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.rows not in (None, "jobs", "machines"):
            raise InputError(f"--rows must be 'jobs' or 'machines', not {self.rows!r}")
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"--decimal must be 'point' or 'comma', not {self.decimal!r}")
        for field in ("machines", "ignore"):
            given = getattr(self, field)
            names = given.split(",") if isinstance(given, str) else map(str, given)
            object.__setattr__(self, field, tuple(filter(None, map(str.strip, names))))
