import logging
import socket
import threading
import time
import traceback
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from email.utils import formatdate

import pytest
import tenacity

from igdoe.errors import InputError
from scoe.llm.endpoint import model as endpoint
from scoe.llm.factory import create_model
from scoe.llm.features import Profile
from scoe.llm.model import CallCancelled, Message, ModelError, Request
from scoe.llm.parsing import parse_operator
from scoe.llm.prompts import Prompts
from scoe.llm.settings import ModelSettings
from tests.scoe.llm.server import (
    HANG_UP,
    SILENCE,
    USAGE,
    ChatServer,
    Response,
    completion,
    delta,
    failure,
    offline_answer,
    stream,
)

KEY = "sk-made-up-for-these-tests-0123456789"
REQUEST = Request("1/2", "mutation", (Message("system", "Rules."), Message("user", "Task.")), 7)
OPENAI_QUOTA = failure(429, "Check your plan and billing.", type="insufficient_quota")


@pytest.fixture
def server(monkeypatch):
    with ChatServer(lambda body: completion("fine")) as server:
        monkeypatch.setenv("OPENAI_BASE_URL", server.url)
        monkeypatch.setenv("OPENAI_API_KEY", KEY)
        yield server


@pytest.fixture
def connect(server, tmp_path):
    def connect(**settings):
        return create_model(ModelSettings(backend="openai", name="tiny", **settings), tmp_path)

    return connect


@pytest.fixture
def hurried(monkeypatch):
    monkeypatch.setattr(endpoint, "_BACK_OFF", tenacity.wait_fixed(0.01))


def test_a_plain_call_sends_the_key_and_no_optional_fields(server, connect):
    model = connect()
    reply = model.complete(REQUEST)
    (sent,) = server.requests
    assert (sent.path, sent.authorization) == ("/v1/chat/completions", f"Bearer {KEY}")
    assert sent.body == {
        "model": "tiny",
        "temperature": 1.0,
        "messages": [{"role": "system", "content": "Rules."}, {"role": "user", "content": "Task."}],
    }
    assert (reply.text, reply.prompt_tokens, reply.completion_tokens) == ("fine", 100, 20)
    assert not reply.tokens_estimated
    assert not model.trusted


def test_a_real_prompt_gets_an_operator(server, connect):
    server.answer = offline_answer
    request = Request("0", "initial", Prompts().initial([], Profile("pass"), 0), 1)
    parsed = parse_operator(connect().complete(request).text)
    assert parsed.error is None
    assert parsed.summary is not None


def test_cost_is_unknown_without_prices(connect):
    assert connect().complete(REQUEST).cost is None
    priced = connect(input_price=2, output_price=10).complete(REQUEST)
    assert priced.cost == pytest.approx(400e-6)


@pytest.mark.parametrize(
    "usage", [None, {}, {"prompt_tokens": 0, "completion_tokens": 0}, {"prompt_tokens": "x"}, 5]
)
def test_uncounted_tokens_are_estimated_so_that_caps_still_bind(server, connect, usage):
    server.script(completion("x" * 300, usage=usage))
    reply = connect(input_price=1, output_price=1).complete(REQUEST)
    assert (reply.prompt_tokens, reply.completion_tokens, reply.tokens_estimated) == (4, 100, True)
    assert reply.cost > 0


def test_reasoning_tokens_shown_only_in_the_total_are_counted(server, connect):
    server.script(completion("a", usage=USAGE | {"total_tokens": 900}))
    assert connect().complete(REQUEST).completion_tokens == 800


@pytest.mark.parametrize(
    ("response", "text", "reasoning", "finish_reason"),
    [
        (completion(None), "", "", "stop"),
        (completion("half", "length"), "half", "", "length"),
        (completion(None, "content_filter"), "", "", "content_filter"),
        (completion("a", None, reasoning_content="why"), "a", "why", "stop"),
        (completion("a", reasoning="why"), "a", "why", "stop"),
        (completion("<think>\nwhy\n</think>\n\na"), "a", "why", "stop"),
        (completion("why</think>a"), "a", "why", "stop"),
        (completion("<think>why", "length"), "", "why", "length"),
        (completion([{"type": "thinking"}, {"type": "text", "text": "a"}]), "a", "", "stop"),
        (completion("a\0\ud800\r\nb"), "a\ufffd\ufffd\nb", "", "stop"),
        (failure(400, code="content_filter"), "", "", "content_filter"),
        (failure(400, code="context_length_exceeded"), "", "", "length"),
    ],
)
def test_each_form_of_reply_is_read(server, connect, response, text, reasoning, finish_reason):
    server.script(response)
    reply = connect().complete(REQUEST)
    assert (reply.text, reply.reasoning, reply.finish_reason) == (text, reasoning, finish_reason)


def test_a_context_too_small_for_an_initial_prompt_stops_the_run(server, connect):
    server.script(failure(400, "The maximum context length is 1024 tokens."))
    with pytest.raises(ModelError, match="too long.*1024"):
        connect().complete(replace(REQUEST, kind="initial"))


def test_extra_body_reaches_the_server_and_the_token_limit_has_its_old_name(server, connect):
    connect(extra_body={"enable_thinking": False}, max_reply_tokens=50).complete(REQUEST)
    assert server.requests[0].body.items() >= {"enable_thinking": False, "max_tokens": 50}.items()


def test_a_reasoning_model_teaches_its_parameters_once(server, connect):
    def answer(body):
        if "max_tokens" in body:
            return failure(400, "Unsupported parameter: 'max_tokens'.", param="max_tokens")
        if "temperature" in body:
            return failure(400, "Unsupported value.", param="temperature")
        if body["messages"][0]["role"] == "system":
            return failure(400, "'messages[0].role' does not support 'system'")
        return completion("fine")

    server.answer = answer
    model = connect(max_reply_tokens=50)
    assert [model.complete(REQUEST).text for _ in range(2)] == ["fine", "fine"]
    assert len(server.requests) == 5
    assert server.requests[-1].body == {
        "model": "tiny",
        "max_completion_tokens": 50,
        "messages": [{"role": "user", "content": "Rules.\n\nTask."}],
    }


@pytest.mark.parametrize(
    "refusal",
    [
        failure(400, "This model only support stream mode."),
        failure(400, "enable_thinking must be set to false for non-streaming calls"),
        stream(delta("stop", content="unasked")),
    ],
)
def test_a_model_that_only_streams_is_streamed(server, connect, refusal):
    chunks = [delta(reasoning_content="why"), delta(content="fi"), delta("stop", content="ne")]
    streamed = stream(*chunks, {"choices": [], "usage": USAGE})
    server.answer = lambda body: streamed if body.get("stream") else refusal
    reply = connect().complete(REQUEST)
    assert (reply.text, reply.reasoning, reply.completion_tokens) == ("fine", "why", 20)


def test_a_broken_stream_is_retried_and_refused_stream_options_are_dropped(
    server, connect, hurried
):
    server.script(
        failure(400, "stream must be true"),
        failure(422, "unknown field stream_options"),
        stream(delta(content="cut")),
        stream(delta(content="cut"), {"error": {"message": "overloaded"}}),
        stream(delta("stop", content="whole")),
    )
    assert connect().complete(REQUEST).text == "whole"
    assert "stream_options" not in server.requests[-1].body


@pytest.mark.parametrize(
    "fault",
    [
        *(failure(status) for status in (408, 409, 429, 500, 502, 503, 529)),
        failure(429, "Allocated quota exceeded.", type="insufficient_quota"),
        OPENAI_QUOTA,
        failure(503, headers={"Retry-After": "soon", "retry-after-ms": "nan"}),
        Response(b"<html>Bad gateway</html>", 502, {"Content-Type": "text/html"}),
        Response(b"<html>Log in</html>", 200, {"Content-Type": "text/html"}),
        Response(b'{"choices": [', 200),
        Response(b'{"choices": [', 200, {"Content-Length": 500}),
        Response({"choices": []}),
        Response({"choices": None}),
        Response([1]),
        Response({"error": {"code": 502, "message": "provider down"}}),
        completion("half", "insufficient_system_resource"),
        HANG_UP,
    ],
)
def test_a_passing_fault_is_retried(server, connect, hurried, fault):
    server.script(fault)
    assert connect().complete(REQUEST).text == "fine"
    assert len(server.requests) == 2


def test_a_silent_endpoint_times_out(server, connect):
    server.script(SILENCE)
    with pytest.raises(ModelError, match=r"no reply within 0\.2 s"):
        connect(timeout=0.2, retry_seconds=0).complete(REQUEST)


def test_pauses_grow(server, connect):
    server.script(failure(500), failure(500))
    connect().complete(REQUEST)
    first, second, third = (received.time for received in server.requests)
    assert second - first >= 0.5
    assert third - second >= 1.0


@pytest.mark.parametrize(
    "headers",
    [
        lambda: {"retry-after-ms": "400", "Retry-After": "9999"},
        lambda: {"Retry-After": "0.4"},
        lambda: {"Retry-After": formatdate(time.time() + 1.4, usegmt=True)},
    ],
)
def test_the_pause_that_the_endpoint_asks_for_is_kept(server, connect, hurried, headers):
    server.answer = lambda body: (
        completion("fine") if server.requests[1:] else failure(429, headers=headers())
    )
    connect().complete(REQUEST)
    assert server.requests[1].time - server.requests[0].time >= 0.39


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (failure(401, "Incorrect API key."), "refused the key"),
        (failure(402, "Insufficient Balance"), "balance is empty"),
        (failure(400, "Access denied.", code="Arrearage"), "balance is empty"),
        (failure(404, "No such model.", code="model_not_found"), "does not know the model"),
        (failure(400, "Model Not Exist"), "does not know the model"),
        (failure(403, "Not in your region."), "refused the request.*Not in your region"),
        (failure(400, "upstream says no"), "refused the request"),
        (Response({"error": {"code": 402, "message": "no credit"}}), "balance is empty"),
        (failure(429, headers={"Retry-After": "86400"}), "pause of 86400 s"),
    ],
)
def test_a_final_fault_stops_at_once_with_its_cause(server, connect, fault, cause):
    server.script(fault)
    with pytest.raises(ModelError, match=cause):
        connect().complete(REQUEST)
    assert len(server.requests) == 1


def test_the_sdk_adds_no_retries_of_its_own(server, connect):
    server.script(failure(500, "down"))
    with pytest.raises(ModelError, match="HTTP 500: down"):
        connect(retry_seconds=0).complete(REQUEST)
    assert len(server.requests) == 1


def test_an_outage_that_lasts_stops_the_run(server, connect, hurried):
    server.answer = lambda body: failure(503, "down")
    with pytest.raises(ModelError, match="busy or failing"):
        connect(retry_seconds=0.1).complete(REQUEST)
    assert len(server.requests) > 1


def test_a_quota_is_final_at_first_contact_and_once_it_outlasts_a_throttle(
    server, connect, hurried, monkeypatch
):
    monkeypatch.setattr(endpoint, "_FIRST_CONTACT_SECONDS", 0)
    model = connect()
    server.script(OPENAI_QUOTA, completion("first"), OPENAI_QUOTA, OPENAI_QUOTA)
    with pytest.raises(ModelError, match="quota is used up"):
        model.complete(REQUEST)
    assert [model.complete(REQUEST).text for _ in range(2)] == ["first", "fine"]

    monkeypatch.setattr(endpoint, "_QUOTA_SECONDS", 0.05)
    server.answer = lambda body: OPENAI_QUOTA
    with pytest.raises(ModelError, match="quota is used up"):
        model.complete(REQUEST)


def test_a_wrong_address_is_reported_without_its_password(connect, monkeypatch):
    monkeypatch.setattr(endpoint, "_FIRST_CONTACT_SECONDS", 0)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("OPENAI_BASE_URL", f"http://me:hush@127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(ModelError, match=r"at 127\.0\.0\.1:\d+ cannot be reached") as caught:
            connect().complete(REQUEST)
    assert "hush" not in str(caught.value)


def test_a_key_that_the_endpoint_quotes_reaches_no_reply_error_or_log(
    server, connect, hurried, caplog
):
    caplog.set_level(logging.DEBUG)
    server.script(
        failure(500, f"\x1b[2J{KEY}"),
        completion(f"it is {KEY}", reasoning=KEY),
        failure(401, f"Bad key {KEY}, also known as {KEY[:10]}*****{KEY[-4:]}."),
    )
    model = connect()
    reply = model.complete(REQUEST)
    with pytest.raises(ModelError) as caught:
        model.complete(REQUEST)
    shown = repr([reply, vars(model), traceback.format_exception(caught.value), caplog.text])
    assert "retrying in" in shown
    assert KEY[:10] not in shown
    assert "\x1b" not in "".join(caplog.messages)
    assert caught.value.__context__ is None


def test_a_local_server_needs_no_key_and_a_short_key_leaves_code_alone(connect, monkeypatch):
    for key in ("", "in"):
        monkeypatch.setenv("OPENAI_API_KEY", key)
        assert connect().complete(REQUEST).text == "fine"


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"OPENAI_BASE_URL": "", "OPENAI_API_KEY": ""}, "needs OPENAI_API_KEY"),
        ({"OPENAI_API_KEY": "sk-made\nup"}, "OPENAI_API_KEY holds"),
        ({"OPENAI_BASE_URL": "127.0.0.1/v1"}, "must be an address"),
        ({"OPENAI_BASE_URL": "http://127.0.0.1:port"}, "must be an address"),
    ],
)
def test_a_bad_environment_is_refused_before_any_call(connect, monkeypatch, variables, message):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    with pytest.raises(InputError, match=message):
        connect()


def test_calls_overlap_and_each_adapts(server, connect):
    together = threading.Barrier(6, timeout=30)

    def answer(body):
        together.wait()
        return failure(400, param="temperature") if "temperature" in body else completion("fine")

    server.answer = answer
    with ThreadPoolExecutor(6) as pool:
        assert {reply.text for reply in pool.map(connect().complete, [REQUEST] * 6)} == {"fine"}


@pytest.mark.parametrize("response", [SILENCE, failure(429, headers={"Retry-After": "600"})])
def test_cancelling_ends_a_call_in_flight_or_in_a_pause(server, connect, response):
    server.script(response)
    model = connect()
    with ThreadPoolExecutor(1) as pool:
        call = pool.submit(model.complete, REQUEST)
        while not server.requests and not call.done():
            time.sleep(0.01)
        model.cancel()
        assert isinstance(call.exception(timeout=30), CallCancelled)
    with pytest.raises(CallCancelled):
        model.complete(REQUEST)
    assert len(server.requests) == 1
