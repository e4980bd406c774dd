"""`History`, as JSON over HTTP."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import JSONResponse, PlainTextResponse
from pydantic import BaseModel, ConfigDict, Field, field_validator

from scoe.history import History, to_csv, to_dot, to_mermaid
from scoe.history.search import PAGE
from scoe.store.queries import Record

router = APIRouter()

TableFormat = Literal["json", "csv"]
GraphFormat = Literal["json", "csv", "dot", "mermaid"]


def _history(request: Request) -> History:
    return request.app.state.history


Stored = Annotated[History, Depends(_history)]


class Filters(BaseModel):
    """The arguments of `History.operators`. A form sends its empty fields too."""

    model_config = ConfigDict(extra="forbid")

    run: str | None = None
    stage: int | None = None
    verdict: str | None = None
    method: str | None = None
    where: list[str] = []
    text: str | None = None
    sort: str | None = None
    offset: int = 0

    @field_validator("run", "stage", "verdict", "method", "text", "sort", mode="before")
    @classmethod
    def _empty_is_absent(cls, value: Any) -> Any:
        return None if value == "" else value

    @field_validator("where")
    @classmethod
    def _split_at_commas(cls, given: list[str]) -> list[str]:
        return [part.strip() for each in given for part in each.split(",") if part.strip()]


class _OperatorQuery(Filters):
    limit: int | None = Field(default=None, ge=1, le=10**9)
    format: TableFormat = "json"


@router.get("/runs")
def runs(history: Stored, format: TableFormat = "json") -> Response:
    return _written(history.runs(), format)


@router.get("/runs/{run}")
def run(history: Stored, run: str) -> Response:
    return JSONResponse(history.run(run))


@router.get("/runs/{run}/progress")
def progress(history: Stored, run: str) -> Response:
    return JSONResponse(history.progress(run))


@router.get("/runs/{run}/cooperation")
def cooperation(history: Stored, run: str) -> Response:
    return JSONResponse(history.cooperation(run))


@router.get("/operators")
def operators(
    history: Stored, request: Request, query: Annotated[_OperatorQuery, Query()]
) -> Response:
    """JSON comes a page at a time, with a `Link` header to the next. CSV comes whole."""
    limit = query.limit or (PAGE if query.format == "json" else None)
    filters = query.model_dump(exclude={"limit", "format"})
    found = history.operators(**filters, limit=limit and limit + 1)
    return _page(request, found, query.format, limit, query.offset)


@router.get("/operators/{operator}")
def operator(history: Stored, operator: str) -> Response:
    return JSONResponse(history.operator(operator))


@router.get("/operators/{operator}/diff")
def diff(history: Stored, operator: str, other: str | None = None) -> Response:
    return JSONResponse(history.diff(operator, other))


@router.get("/ancestors/{name:path}")
def ancestors(history: Stored, name: str, format: GraphFormat = "json") -> Response:
    return _written(history.ancestors(name), format)


@router.get("/descendants/{name:path}")
def descendants(
    history: Stored,
    request: Request,
    name: str,
    format: GraphFormat = "json",
    limit: Annotated[int | None, Query(ge=1, le=10**9)] = None,
    offset: int = 0,
) -> Response:
    limit = limit or (PAGE if format == "json" else None)
    found = history.descendants(name, limit=limit and limit + 1, offset=offset)
    return _page(request, found, format, limit, offset)


@router.get("/graph/{name}")
def graph(
    history: Stored,
    name: str,
    format: GraphFormat = "json",
    stage: int | None = None,
    limit: int | None = None,
) -> Response:
    found = history.graph(name, stage=stage, limit=limit)
    return JSONResponse(found) if format == "json" else _written(found["operators"], format)


@router.get("/releases")
def releases(history: Stored) -> Response:
    return JSONResponse(history.releases())


@router.get("/gates")
def gates(history: Stored) -> Response:
    return JSONResponse(history.gates())


def _page(
    request: Request, found: list[Record], format: GraphFormat, limit: int | None, offset: int
) -> Response:
    """`found` holds one record beyond the limit if there are more."""
    response = _written(found[:limit], format)
    if limit and len(found) > limit:
        following = request.url.include_query_params(offset=offset + limit)
        response.headers["Link"] = f'<{following}>; rel="next"'
    return response


def _written(records: list[Record], format: GraphFormat) -> Response:
    if format == "json":
        return JSONResponse(records)
    if format == "csv":
        # Without the mark, Excel takes the file for a legacy code page.
        download = {"Content-Disposition": 'attachment; filename="scoe.csv"'}
        return Response(to_csv(records).encode("utf-8-sig"), 200, download, "text/csv")
    return PlainTextResponse((to_dot if format == "dot" else to_mermaid)(records))
