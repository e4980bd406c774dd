"""The `openai` client under `tenacity`.

Calls run on one event loop in the background. That way a time limit or a cancellation closes the
connection at once, which a blocked thread could not do.
"""

import asyncio
import concurrent.futures
import functools
import logging
import threading
import time
from dataclasses import replace
from typing import Any

import openai
import tenacity

from scoe.llm.endpoint.access import read_access
from scoe.llm.endpoint.completion import Completion
from scoe.llm.endpoint.dialect import Quirk, request_body, revealed_quirk
from scoe.llm.endpoint.faults import Cause, Fault, embedded_fault, status_fault
from scoe.llm.model import CallCancelled, ModelError, Reply, Request, uncounted_reply
from scoe.llm.settings import ModelSettings
from scoe.llm.text import shorten, split_reasoning, storable

logger = logging.getLogger(__name__)

_DEFAULT_MODEL = "gpt-4o-mini"
_BACK_OFF = tenacity.wait_exponential(multiplier=0.5, max=60) + tenacity.wait_random(0, 0.5)
_CONNECT_SECONDS = 20.0
# Before the first reply, these faults point to a wrong setting, and someone is still watching.
_FIRST_CONTACT_SECONDS = 6.0
# Long enough for a retry to land beyond a throttle that counts by the minute.
_QUOTA_SECONDS = 100.0
_NOTABLE_WAIT_SECONDS = 8.0


class EndpointModel:
    trusted = False

    def __init__(self, settings: ModelSettings) -> None:
        self.name = settings.name or _DEFAULT_MODEL
        self._settings = settings
        self._access = read_access()
        self._client = openai.AsyncOpenAI(
            base_url=self._access.url,
            api_key=self._access.key,
            max_retries=0,
            timeout=openai.Timeout(None, connect=_CONNECT_SECONDS),
        )
        self._loop = _event_loop()
        self._quirks: frozenset[Quirk] = frozenset()
        self._has_replied = False
        self._cancelled: concurrent.futures.Future[Any] = concurrent.futures.Future()
        self._cancelling = threading.Lock()

    def complete(self, request: Request) -> Reply:
        if self._cancelled.done():
            raise CallCancelled
        call = asyncio.run_coroutine_threadsafe(self._call(request), self._loop)
        try:
            concurrent.futures.wait([call, self._cancelled], return_when="FIRST_COMPLETED")
        finally:
            abandoned = call.cancel()
        if abandoned:
            raise CallCancelled
        return call.result()

    def cancel(self) -> None:
        with self._cancelling:
            if not self._cancelled.done():
                self._cancelled.set_result(None)

    async def _call(self, request: Request) -> Reply:
        try:
            return self._reply(request, await self._retrying()(self._attempt, request))
        except Fault as fault:
            # One awkward prompt must not stop the run, and again after each resume. But if an
            # initial prompt is too long, all of them are.
            if fault.cause is Cause.FILTERED:
                return Reply(
                    text="", cost=self._settings.cost(0, 0), finish_reason="content_filter"
                )
            if fault.cause is Cause.TOO_LONG and request.kind != "initial":
                return Reply(text="", cost=self._settings.cost(0, 0), finish_reason="length")
            message = self._explain(fault)
        # Raised out here so that the fault, which may quote the key, is not chained to it.
        raise ModelError(message)

    def _retrying(self) -> tenacity.AsyncRetrying:
        first_seen: dict[Cause, float] = {}

        def out_of_patience(state: tenacity.RetryCallState) -> bool:
            cause, now = _fault(state).cause, time.monotonic()
            waited = now - first_seen.setdefault(cause, now)
            return waited + state.upcoming_sleep > self._patience(cause)

        return tenacity.AsyncRetrying(
            retry=tenacity.retry_if_exception_type(Fault),
            wait=lambda state: max(_fault(state).retry_after or 0, _BACK_OFF(state)),
            stop=out_of_patience,
            before_sleep=self._log_retry,
            reraise=True,
        )

    def _patience(self, cause: Cause) -> float:
        """For how many seconds this kind of fault is retried."""
        limit = self._settings.retry_seconds
        if cause not in (Cause.BUSY, Cause.UNREACHABLE, Cause.GARBLED, Cause.QUOTA):
            return 0
        if cause is not Cause.BUSY and not self._has_replied:
            return min(limit, _FIRST_CONTACT_SECONDS)
        return min(limit, _QUOTA_SECONDS) if cause is Cause.QUOTA else limit

    async def _attempt(self, request: Request) -> Completion:
        """Send the request, and at once again in another form if its form is refused."""
        while True:
            assumed = self._quirks
            try:
                completion = await self._send(
                    request_body(self._settings, request.messages, assumed)
                )
            except Fault as fault:
                quirk = fault.cause is Cause.REFUSED and revealed_quirk(str(fault), assumed)
                if not quirk:
                    raise
                logger.info("adapting to the endpoint: %s", quirk.name)
                self._quirks |= {quirk}
            else:
                self._has_replied = True
                return completion

    async def _send(self, body: dict[str, Any]) -> Completion:
        try:
            async with asyncio.timeout(self._settings.timeout):
                response = await self._client.chat.completions.create(
                    model=self.name, extra_body=self._settings.extra_body, **body
                )
                if body.get("stream"):
                    return await _read_stream(response)
                return Completion.from_response(_plain(response))
        except Fault:
            raise
        except TimeoutError:
            raise Fault(Cause.BUSY, f"no reply within {self._settings.timeout:g} s") from None
        except openai.APIStatusError as error:
            raise status_fault(error.status_code, error.body, error.response.headers) from None
        except openai.APIConnectionError as error:
            raise Fault(Cause.UNREACHABLE, str(error.__cause__ or "") or str(error)) from None
        except openai.APIError as error:
            raise embedded_fault(error.body) from None
        except Exception as error:  # The SDK passes on whatever a broken body makes it raise.
            raise Fault(Cause.GARBLED, f"{type(error).__name__}: {error}") from None

    def _reply(self, request: Request, completion: Completion) -> Reply:
        content, reasoning, finish_reason = (
            storable(self._access.redact_reply(text))
            for text in (completion.content, completion.reasoning, completion.finish_reason)
        )
        text, thoughts = split_reasoning(content)
        guess = uncounted_reply(request, text, f"{reasoning}\n{thoughts}".strip(), cost=None)
        counted = completion.counted_tokens()
        tokens = counted or (guess.prompt_tokens, guess.completion_tokens)
        return replace(
            guess,
            prompt_tokens=tokens[0],
            completion_tokens=tokens[1],
            tokens_estimated=counted is None,
            cost=self._settings.cost(*tokens),
            finish_reason=finish_reason[:40] or "stop",
        )

    def _explain(self, fault: Fault) -> str:
        words = self._access.redact_error(str(fault)).split()
        detail = shorten("".join(filter(str.isprintable, " ".join(words))), 500)
        pause = f"; it asks for a pause of {fault.retry_after:.0f} s" if fault.retry_after else ""
        endpoint = f"the endpoint of {self.name} at {self._access.host}"
        return f"{endpoint} {fault.cause.value}{pause} [{detail}]"

    def _log_retry(self, state: tenacity.RetryCallState) -> None:
        level = logging.WARNING if state.upcoming_sleep >= _NOTABLE_WAIT_SECONDS else logging.INFO
        explanation = self._explain(_fault(state))
        logger.log(level, "retrying in %.0f s: %s", state.upcoming_sleep, explanation)


@functools.cache
def _event_loop() -> asyncio.AbstractEventLoop:
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="model-calls", daemon=True).start()
    return loop


async def _read_stream(stream: openai.AsyncStream[Any]) -> Completion:
    completion = Completion()
    async with stream:
        async for chunk in stream:
            completion.add(_plain(chunk))
    if not completion.finish_reason and not completion.usage:
        raise Fault(Cause.BUSY, "its stream ended before the reply did")
    return completion


def _plain(response: object) -> object:
    """The SDK does not check what it puts into its typed objects, so read them as plain data."""
    return response.to_dict(warnings=False) if isinstance(response, openai.BaseModel) else response


def _fault(state: tenacity.RetryCallState) -> Fault:
    fault = state.outcome and state.outcome.exception()
    assert isinstance(fault, Fault)
    return fault
