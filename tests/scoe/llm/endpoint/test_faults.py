import threading
import time
from concurrent.futures import ThreadPoolExecutor
from email.utils import formatdate

import pytest

from scoe.llm.endpoint import model as endpoint
from scoe.llm.model import CallCancelled, ModelError
from tests.scoe.llm.server import (
    HANG_UP,
    REQUEST,
    SILENCE,
    Response,
    completion,
    failure,
)

OPENAI_QUOTA = failure(429, "Check your plan and billing.", type="insufficient_quota")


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
