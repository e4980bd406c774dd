from dataclasses import replace

import pytest

from scoe.llm.features import Profile
from scoe.llm.model import ModelError, Request
from scoe.llm.parsing import parse_operator
from scoe.llm.prompts import Prompts
from tests.scoe.llm.server import (
    KEY,
    REQUEST,
    USAGE,
    completion,
    delta,
    failure,
    offline_answer,
    stream,
)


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
    with pytest.raises(ModelError, match=r"too long.*1024"):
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


def test_a_chatty_reply_with_crlf_gives_a_whole_operator(server, connect):
    text = (
        "<think>\n```python\ndef destroy(s, p): return s, []\n```\n</think>\n"
        "A helper:\n```\nimport heapq\ndef last(s):\n    return heapq.nlargest(1, s)\n```\n"
        "```python\ndef destroy_v2(s, p):\n    out = last(s)\n"
        "    return [j for j in s if j not in out], out\n```\n"
        "Use it so:\n```python\nprint(destroy_v2([0, 1], None))\n```\n"
    )
    server.script(completion(text.replace("\n", "\r\n")))
    namespace = {}
    exec(parse_operator(connect().complete(REQUEST).text).code, namespace)
    assert namespace["destroy_v2"]([2, 0, 1], None) == ([0, 1], [2])
