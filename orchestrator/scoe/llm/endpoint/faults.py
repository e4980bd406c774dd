"""Tells passing faults from final ones, by what the endpoint said."""

import math
import re
import time
from collections.abc import Mapping
from email.utils import parsedate_to_datetime
from enum import Enum


class Cause(Enum):
    """Each value is what to tell the user, should the run stop for it."""

    BUSY = "is busy or failing"
    UNREACHABLE = "cannot be reached; check OPENAI_BASE_URL"
    GARBLED = "does not answer as a chat endpoint does; check OPENAI_BASE_URL"
    QUOTA = "says that the quota is used up; check the account's balance and limits"
    KEY = "refused the key; check OPENAI_API_KEY"
    BALANCE = "says that the account's balance is empty"
    UNKNOWN_MODEL = "does not know the model or the path; check --model and OPENAI_BASE_URL"
    TOO_LONG = "finds the prompt too long for this model"
    FILTERED = "filtered the prompt"
    REFUSED = "refused the request"


class Fault(Exception):
    """A failed attempt. Its text is the endpoint's own, and so may quote the key."""

    def __init__(self, cause: Cause, detail: str, retry_after: float | None = None) -> None:
        super().__init__(detail)
        self.cause = cause
        self.retry_after = retry_after


_THROTTLE = r"throttl|allocated quota|token-limit|per.minute|\b[rt]pm\b|rate.limit"
_REFUSALS = {
    Cause.BALANCE: r"arrearage|insufficient.balance|balance is too low",
    Cause.KEY: r"(invalid|incorrect).api.key|api key not valid",
    Cause.UNKNOWN_MODEL: r"model.not.(found|exist)|invalid model|unknown model",
    Cause.TOO_LONG: r"context.(length|size|window)|prompt is too long|range of input length",
    Cause.FILTERED: r"content.(filter|policy|exists risk)|data.?inspection.?failed|invalid_prompt",
}
_STATUSES = {
    401: Cause.KEY,
    402: Cause.BALANCE,
    404: Cause.UNKNOWN_MODEL,
    408: Cause.BUSY,
    409: Cause.BUSY,
    413: Cause.TOO_LONG,
    425: Cause.BUSY,
}


def status_fault(status: int, error: object, headers: Mapping[str, str]) -> Fault:
    """`error` is the error object of the response's body, or its text."""
    detail = _describe(error)
    retry_after = _retry_after(headers)
    cause = _cause(status, detail.lower(), promises_recovery=retry_after is not None)
    return Fault(cause, f"HTTP {status}: {detail}", retry_after)


def embedded_fault(error: object) -> Fault:
    """Gateways and streams report errors inside a response that began with status 200."""
    code = error.get("code") if isinstance(error, dict) else None
    if isinstance(code, int) and 400 <= code < 600:
        return status_fault(code, error, {})
    detail = _describe(error)
    return Fault(_named_refusal(detail.lower()) or Cause.BUSY, detail)


def _cause(status: int, said: str, promises_recovery: bool) -> Cause:
    if status in _STATUSES:
        return _STATUSES[status]
    if status >= 500:
        return Cause.BUSY
    if status != 429:
        return _named_refusal(said) or Cause.REFUSED
    if promises_recovery or re.search(_THROTTLE, said):
        return Cause.BUSY
    if _named_refusal(said) is Cause.BALANCE:
        return Cause.BALANCE
    return Cause.QUOTA if "insufficient_quota" in said else Cause.BUSY


def _named_refusal(said: str) -> Cause | None:
    return next((cause for cause, words in _REFUSALS.items() if re.search(words, said)), None)


def _describe(error: object) -> str:
    if not isinstance(error, dict) or not error.get("message"):
        return str(error or "no reason given")
    labels = dict.fromkeys(str(error[key]) for key in ("type", "code", "param") if error.get(key))
    return f"{error['message']} ({', '.join(labels)})" if labels else str(error["message"])


def _retry_after(headers: Mapping[str, str]) -> float | None:
    for name, read in (
        ("retry-after-ms", lambda value: float(value) / 1000),
        ("retry-after", float),
        ("retry-after", lambda value: parsedate_to_datetime(value).timestamp() - time.time()),
    ):
        try:
            seconds = read(headers[name])
        except (KeyError, ValueError, OverflowError):
            continue
        if math.isfinite(seconds):
            return max(0.0, seconds)
    return None
