"""Puts the routes together. All of them are GET, so nothing here can change the database."""

from collections.abc import Awaitable, Callable

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, HTMLResponse, JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from igdoe.errors import InputError
from scoe.errors import StoreError
from scoe.history import History
from scoe.store.queries import UnknownIdError
from scoe.web import api, guard, pages
from scoe.web.rendering import STATIC, plotly_script, render


def create_app(history: History, token: str | None = None) -> FastAPI:
    # FastAPI's own documentation pages load their scripts from a CDN.
    app = FastAPI(title="scoe", docs_url=None, redoc_url=None, openapi_url="/api/openapi.json")
    app.state.history = history
    app.include_router(api.router, prefix="/api")
    app.include_router(pages.router, include_in_schema=False)

    @app.get("/health")
    def health() -> dict[str, str]:
        return {"status": "ok"}

    @app.get("/static/plotly.js", include_in_schema=False)
    def plotly() -> Response:
        return FileResponse(plotly_script(), headers={"Cache-Control": "private, max-age=86400"})

    app.mount("/static", StaticFiles(directory=STATIC))

    @app.middleware("http")
    async def guarded(
        request: Request, answer: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        response = guard.refusal(request, token) or await answer(request)
        for name, value in guard.HEADERS.items():
            response.headers.setdefault(name, value)
        return response

    for kind in (InputError, StoreError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _explain)
    return app


def _explain(request: Request, error: Exception) -> Response:
    match error:
        case HTTPException():
            status, message = error.status_code, error.detail
        case RequestValidationError():
            first = error.errors()[0]
            status, message = 400, f"{first['loc'][-1]}: {first['msg']}"
        case UnknownIdError():
            status, message = 404, str(error)
        case _:
            status, message = 503 if isinstance(error, StoreError) else 400, str(error)
    if request.scope["path"].startswith("/api/"):
        return JSONResponse({"error": message}, status)
    return HTMLResponse(render("error.html", status=status, message=message), status)
