"""Who may read the pages, and what a browser may do with them."""

import base64
import hmac
import ipaddress
import re

from fastapi import Request, Response
from fastapi.responses import PlainTextResponse

from igdoe.errors import InputError

_SHORTEST_TOKEN = 16


def content_policy(scripts: str) -> str:
    """Should stored text ever escape its quoting, it still can neither run nor load anything."""
    # Plotly styles its charts inline.
    return (
        f"default-src 'none'; script-src {scripts}; style-src 'self' 'unsafe-inline'; "
        "img-src data:; connect-src 'self'; form-action 'self'; base-uri 'none'"
    )


HEADERS = {
    "Content-Security-Policy": content_policy("'self'") + "; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "private, no-cache",
}


def check_exposure(host: str, token: str | None) -> None:
    if token is None and not _is_loopback(host):
        raise InputError(f"{host!r} is not a loopback address, so set SCOE_WEB_TOKEN")
    if token is not None and not re.fullmatch(rf"[!-~]{{{_SHORTEST_TOKEN},}}", token):
        raise InputError(f"the token needs at least {_SHORTEST_TOKEN} ASCII characters, no spaces")


def refusal(request: Request, token: str | None) -> Response | None:
    if request.scope["path"] == "/health":
        return None
    if token is None:
        # Or any web site could read the pages, by pointing a name of its own at loopback.
        if _is_loopback(re.sub(r":\d+$", "", request.headers.get("host", "")).strip("[]")):
            return None
        return PlainTextResponse("Use localhost, or serve with SCOE_WEB_TOKEN.", 403)
    if hmac.compare_digest(_offered(request), token.encode()):
        return None
    challenge = {"WWW-Authenticate": 'Basic realm="scoe"'}
    return PlainTextResponse("Give the token as the password or as a bearer token.", 401, challenge)


def _offered(request: Request) -> bytes:
    scheme, _, credentials = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return credentials.strip().encode()
    try:
        return (
            base64.b64decode(credentials).partition(b":")[2] if scheme.lower() == "basic" else b""
        )
    except ValueError:
        return b""


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
