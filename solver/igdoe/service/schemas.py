"""The bodies, for the OpenAPI document."""

from typing import Any

from pydantic import BaseModel, Field


class Operation(BaseModel):
    position: int = Field(description="The job's place in the order, from 1.")
    job: str
    machine: str
    start: float
    end: float
    duration: float
    critical: bool


class Answer(BaseModel):
    """What `igdoe solve --json` prints, and the operations. Times are in the request's unit."""

    makespan: float
    sequence: list[int] = Field(description="0-based jobs, counted in the request's order.")
    jobs: list[str] = Field(description="Names, in schedule order.")
    machines: list[str]
    n_jobs: int
    n_machines: int
    lower_bound: float
    optimal: bool
    bottleneck: str
    iterations: int
    cpu_seconds: float
    notes: list[str] = Field(description="How the request was read, and what was ignored.")
    operations: list[Operation] = []
    ensemble: str | None = Field(description="The hash of the ensemble, if one was used.")
    ensemble_failure: str | None = Field(description="Why it was solved without the ensemble.")


class Refusal(BaseModel):
    detail: str


REFUSALS: dict[int | str, dict[str, Any]] = {
    status: {"model": Refusal, "description": description}
    for status, description in {
        401: "The bearer token is missing or wrong.",
        413: "The body is too large.",
        422: "The table or an option is wrong, or past a limit.",
        429: "Too many solves are running. See Retry-After.",
    }.items()
}

_NAMES = {"type": "array", "items": {"type": "string"}}
_MATRIX = {
    "type": "object",
    "required": ["processing_times"],
    "properties": {
        "processing_times": {
            "description": "A row for each job, and a time for each machine in route order.",
            "type": "array",
            "items": {"type": "array", "items": {"type": "number", "minimum": 0}},
        },
        "jobs": _NAMES,
        "machines": _NAMES,
        "time_limit": {"type": "number", "exclusiveMinimum": 0},
    },
}
_FILE = {"type": "string", "format": "binary", "description": "CSV, TSV, text, JSON or .xlsx."}
REQUEST_BODY = {
    "required": True,
    "content": {
        "application/json": {
            "schema": _MATRIX,
            "example": {
                "processing_times": [[5, 9, 4], [8, 3, 7], [2, 6, 9]],
                "jobs": ["axle", "bolt", "cam"],
                "machines": ["saw", "mill", "oven"],
                "time_limit": 1,
            },
        },
        "multipart/form-data": {
            "schema": {"type": "object", "required": ["file"], "properties": {"file": _FILE}}
        },
        "application/octet-stream": {"schema": _FILE},
    },
}
