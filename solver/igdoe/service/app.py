"""The routes, and the refusals that need no worker."""

import asyncio
import secrets
from collections.abc import Coroutine
from dataclasses import asdict
from ipaddress import ip_address
from typing import Annotated, Any

from fastapi import Depends, FastAPI, HTTPException, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, RedirectResponse
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from fastapi_offline import FastAPIOffline
from starlette.requests import ClientDisconnect

from igdoe.errors import InputError
from igdoe.service import schemas
from igdoe.service.pool import BusyError, Pool, WorkerError
from igdoe.service.requests import describe
from igdoe.service.settings import ServiceSettings, SolveOptions

_UPLOAD_SECONDS = 30
_MOST_UPLOADS = 64
_STATUSES = {InputError: 422, RequestValidationError: 422, BusyError: 429, WorkerError: 500}

Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]


def create_app(
    settings: ServiceSettings, pool: Pool, ensemble: str, token: str | None, local: bool
) -> FastAPI:
    """`ensemble` is its hash. `local` says that the service listens on loopback only."""
    app = FastAPIOffline(
        title="igdoe",
        version="1",
        summary="Short schedules for a permutation flow shop.",
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
    )
    for kind in _STATUSES:
        app.add_exception_handler(kind, _refusal)
    uploads = asyncio.Semaphore(_MOST_UPLOADS)

    async def admit(request: Request, bearer: Bearer) -> None:
        if token is None:
            _refuse_other_sites(request, local)
        elif not (bearer and secrets.compare_digest(bearer.credentials.encode(), token.encode())):
            headers = {"WWW-Authenticate": "Bearer"}
            raise HTTPException(401, "the bearer token is missing or wrong", headers)

    @app.post(
        "/solve",
        dependencies=[Depends(admit)],
        responses={200: {"model": schemas.Answer}, **schemas.REFUSALS},
        openapi_extra={"requestBody": schemas.REQUEST_BODY},
    )
    async def solve(request: Request, options: Annotated[SolveOptions, Query()]) -> Response:
        """Schedule a JSON matrix, an uploaded file, or a file sent as the body."""
        settings.check_time_limit(options.time_limit)
        _check_length(int(request.headers.get("content-length", 0)), settings)
        pool.check_room()
        if uploads.locked():
            raise BusyError(f"{_MOST_UPLOADS} uploads are under way")
        async with uploads:
            body = await _body(request, settings)
        query = options.model_dump(include=set(request.query_params))
        solving = pool.solve(body, request.headers.get("content-type", ""), query)
        return Response(await _while_connected(request, solving), media_type="application/json")

    @app.get("/health")
    async def health() -> dict[str, Any]:
        """Needs no token, and answers while solves are running."""
        return {
            "status": "ok",
            "running": pool.n_busy,
            "ensemble": ensemble,
            "ensemble_failures": pool.ensemble_failures,
            "limits": asdict(settings),
        }

    @app.get("/", include_in_schema=False)
    async def home() -> Response:
        return RedirectResponse("docs")

    return app


async def _refusal(request: Request, error: Exception) -> Response:
    status = next(status for kind, status in _STATUSES.items() if isinstance(error, kind))
    detail = describe(error.errors()) if isinstance(error, RequestValidationError) else str(error)
    return JSONResponse({"detail": detail}, status, {"Retry-After": "1"} if status == 429 else None)


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ip_address(host).is_loopback
    except ValueError:
        return False


def _refuse_other_sites(request: Request, local: bool) -> None:
    """Without a token, any page open in the user's browser could otherwise start solves."""
    origin, host = request.headers.get("origin"), request.headers.get("host", "")
    name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
    if origin is not None and (
        origin.partition("://")[2] != host or (local and not is_loopback(name))
    ):
        raise HTTPException(403, "requests from other web sites need a token; see --token")


def _check_length(length: int, settings: ServiceSettings) -> None:
    if length > settings.max_body_bytes:
        raise HTTPException(413, f"the body is past the limit of {settings.max_body_mb:g} MiB")


async def _body(request: Request, settings: ServiceSettings) -> bytes:
    body = bytearray()
    try:
        async with asyncio.timeout(_UPLOAD_SECONDS):
            async for chunk in request.stream():
                body += chunk
                _check_length(len(body), settings)
    except (TimeoutError, ClientDisconnect):
        raise HTTPException(408, f"the body did not arrive in {_UPLOAD_SECONDS} s") from None
    return bytes(body)


async def _while_connected(request: Request, work: Coroutine[Any, Any, str]) -> str:
    """A client that has left frees its worker."""
    solving, leaving = asyncio.create_task(work), asyncio.ensure_future(request.receive())
    try:
        await asyncio.wait([solving, leaving], return_when=asyncio.FIRST_COMPLETED)
        if not solving.done():
            raise HTTPException(408, "the client left")
        return solving.result()
    finally:
        solving.cancel()
        leaving.cancel()
