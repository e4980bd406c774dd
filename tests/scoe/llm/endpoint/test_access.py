import logging
import socket
import traceback

import pytest

from igdoe.errors import InputError
from scoe.llm.endpoint import model as endpoint
from scoe.llm.model import ModelError
from tests.scoe.llm.server import (
    KEY,
    REQUEST,
    completion,
    failure,
)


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
