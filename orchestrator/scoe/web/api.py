"""`History`, as JSON over HTTP."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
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


@dataclass
class _Page:
    """JSON comes a page at a time, with a `Link` header to the next. Exports come whole."""

    format: GraphFormat = "json"
    limit: Annotated[int | None, Query(ge=1, le=10**9)] = None
    offset: int = 0

    def answer(self, request: Request, find: Callable[..., list[Record]]) -> Response:
        limit = self.limit or (PAGE if self.format == "json" else None)
        found = find(limit=limit and limit + 1, offset=self.offset)
        response = _written(found[:limit], self.format)
        if limit and len(found) > limit:
            following = request.url.include_query_params(offset=self.offset + limit)
            response.headers["Link"] = f'<{following}>; rel="next"'
        return response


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
    filters = query.model_dump(exclude={"limit", "offset", "format"})
    page = _Page(query.format, query.limit, query.offset)
    return page.answer(request, partial(history.operators, **filters))


@router.get("/operators/{operator}")
def operator(history: Stored, operator: str) -> Response:
    return JSONResponse(history.operator(operator))


@router.get("/operators/{operator}/diff")
def diff(history: Stored, operator: str, other: str | None = None) -> Response:
    return JSONResponse(history.diff(operator, other))


@router.get("/ancestors/{name:path}")
def ancestors(
    history: Stored,
    request: Request,
    name: str,
    page: Annotated[_Page, Depends()],
    main_line: bool = False,
) -> Response:
    return page.answer(request, partial(history.ancestors, name, main_line=main_line))


@router.get("/descendants/{name:path}")
def descendants(
    history: Stored, request: Request, name: str, page: Annotated[_Page, Depends()]
) -> Response:
    return page.answer(request, partial(history.descendants, name))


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


def _written(records: list[Record], format: GraphFormat) -> Response:
    if format == "json":
        return JSONResponse(records)
    if format == "csv":
        # Without the mark, Excel takes the file for a legacy code page.
        download = {"Content-Disposition": 'attachment; filename="scoe.csv"'}
        return Response(to_csv(records).encode("utf-8-sig"), 200, download, "text/csv")
    return PlainTextResponse((to_dot if format == "dot" else to_mermaid)(records))
