"""The pages' routes. Each asks `History`, and fills in one template."""

from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import HTMLResponse

from scoe.history.search import FEATURES
from scoe.web import content
from scoe.web.api import Filters, Stored
from scoe.web.rendering import operator_link, render

router = APIRouter()

_ROWS = 100


@router.get("/")
def runs(history: Stored, offset: Annotated[int, Query(ge=0)] = 0) -> Response:
    found = history.runs()[offset:]
    following = f"?offset={offset + _ROWS}" if len(found) > _ROWS else None
    return _page("runs", runs=found[:_ROWS], following=following)


@router.get("/runs/{name}")
def run(history: Stored, name: str) -> Response:
    run = history.run(name)
    return _page("run", run=run, **content.overview(history, run, operator_link))


@router.get("/runs/{name}/lineage")
def lineage(
    history: Stored, name: str, stage: int | None = None, focus: str | None = None
) -> Response:
    run = history.run(name)
    shown = content.lineage(history, focus or run["id"], stage, operator_link)
    return _page("lineage", run=run, stage=stage, focus=focus, **shown)


@router.get("/runs/{name}/cooperation")
def cooperation(history: Stored, name: str) -> Response:
    run = history.run(name)
    return _page("cooperation", run=run, **content.cooperation(history, run))


@router.get("/operators")
def operators(history: Stored, request: Request, filters: Annotated[Filters, Query()]) -> Response:
    found = history.operators(**filters.model_dump(), limit=_ROWS + 1)
    following = request.url.include_query_params(offset=filters.offset + _ROWS)
    return _page(
        "operators",
        run=history.run(filters.run) if filters.run else None,
        operators=found[:_ROWS],
        filters=filters,
        features=FEATURES,
        query=urlencode(filters.model_dump(exclude={"offset"}, exclude_none=True), doseq=True),
        following=f"?{following.query}" if len(found) > _ROWS else None,
    )


@router.get("/operators/{name}")
def operator(history: Stored, name: str) -> Response:
    shown = content.operator(history, name)
    family = {each["id"]: each for each in history.ancestors(name, main_line=True)}
    descent = content.descent(shown["operator"]["id"], family)
    return _page("operator", run=history.run(shown["operator"]["run"]), descent=descent, **shown)


@router.get("/releases")
def releases(history: Stored) -> Response:
    return _page("releases", **content.releases(history))


def _page(name: str, **variables: Any) -> Response:
    return HTMLResponse(render(f"{name}.html", page=name, **variables))
