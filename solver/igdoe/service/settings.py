"""What the service allows, and what a request may ask for."""

import math
from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from igdoe.errors import InputError
from igdoe.limits import MAX_FILE_BYTES, MAX_OPERATIONS
from igdoe.search.settings import ALGORITHMS


@dataclass(frozen=True, kw_only=True)
class ServiceSettings:
    max_concurrent: int
    max_body_mb: float
    max_operations: int
    max_time_limit: float

    def __post_init__(self) -> None:
        for flag, value, most in (
            ("--max-concurrent", self.max_concurrent, 256),
            ("--max-body-mb", self.max_body_mb, MAX_FILE_BYTES // 2**20),
            ("--max-operations", self.max_operations, MAX_OPERATIONS),
            ("--max-time-limit", self.max_time_limit, 86_400),
        ):
            if not 0 < value <= most:
                raise InputError(f"{flag} must be above 0 and at most {most:,}, not {value}")

    @property
    def max_body_bytes(self) -> int:
        return math.ceil(self.max_body_mb * 2**20)

    def check_time_limit(self, seconds: float | None) -> None:
        if seconds is not None and seconds > self.max_time_limit:
            raise InputError(
                f"time_limit is {seconds:g} s, past this service's limit of "
                f"{self.max_time_limit:g} s"
            )


class SolveOptions(BaseModel):
    """Given in the query, as keys of a JSON body, or as fields of a form."""

    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)

    time_limit: float | None = Field(
        None, gt=0, allow_inf_nan=False, description="Seconds to search. Default: by the size."
    )
    iterations: int | None = Field(None, ge=0, description="Stop after this many.")
    algorithm: str = Field("auto", description=", ".join(ALGORITHMS))
    seed: int = Field(0, ge=0)
    include_operations: bool = Field(True, description="List each operation's start and end.")
    instance: str | None = Field(None, description="Which of a file's instances or sheets.")
    rows: Literal["jobs", "machines"] | None = Field(None, description="What the rows are.")
    route: str = Field("", description="The machines in route order, as in --machines.")
    ignore: str = Field("", description="Columns that are no machines.")
    header: bool | None = Field(None, description="Whether the first row is headings.")
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
