import time
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

import pytest

from scoe.llm import relay
from scoe.llm.factory import create_model
from scoe.llm.model import CallCancelled, Message, ModelError
from scoe.llm.settings import ModelSettings
from tests.scoe.llm.server import REQUEST


class Desk:
    """Sits between a relay and whoever answers it."""

    def __init__(self, folder, pool):
        self.folder, self.pool = folder, pool
        self.restart()

    def restart(self, **settings):
        self.model = create_model(ModelSettings(backend="relay", **settings), self.folder)

    def ask(self, request=REQUEST):
        """The waiting call, and the path of the reply that it waits for."""
        known = set(self.folder.glob("*.request.md"))
        call = self.pool.submit(self.model.complete, request)
        deadline = time.monotonic() + 30
        while not (new := set(self.folder.glob("*.request.md")) - known):
            assert time.monotonic() < deadline
            time.sleep(0.002)
        (path,) = new
        return call, path.with_name(path.name.replace(".request.", ".reply."))


@pytest.fixture
def desk(tmp_path, monkeypatch):
    monkeypatch.setattr(relay, "_POLL_SECONDS", 0.002)
    with ThreadPoolExecutor(4) as pool:
        desk = Desk(tmp_path / "relay", pool)
        yield desk
        desk.model.cancel()


def test_the_request_file_says_all_that_its_reader_needs(desk):
    _, reply = desk.ask()
    (request,) = desk.folder.iterdir()
    for needed in ("Rules.", "Task.", reply.name, "END-OF-REPLY"):
        assert needed in request.read_text()
    assert not desk.model.trusted


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_no_part_of_a_reply_is_taken_for_the_whole(tmp_path, encoding):
    text = "Café: I will end with END-OF-REPLY\nas asked.\n"
    whole, path = f"{text}END-OF-REPLY".encode(encoding), tmp_path / "reply"
    for length in range(len(whole)):
        path.write_bytes(whole[:length])
        assert relay._finished_reply(path) in (None, text)
    path.write_bytes(whole)
    assert relay._finished_reply(path) == text


def test_a_call_waits_while_its_reply_is_half_written(desk):
    call, reply = desk.ask()
    with reply.open("w") as file:
        for piece in ("", "first half, ", "second half\nEND-OF-"):
            print(piece, end="", file=file, flush=True)
            assert not wait([call], timeout=0.05).done
        file.write("REPLY\n")
    assert call.result(30).text == "first half, second half"


@pytest.mark.parametrize(
    ("ending", "encoding"),
    [
        ("\r\nEND-OF-REPLY\r\n\r\n", "utf-8-sig"),
        ("\n**END-OF-REPLY**", "utf-16"),
        ("\n`END-OF-REPLY`.", "cp1252"),
    ],
)
def test_replies_are_read_as_editors_and_chat_windows_save_them(desk, ending, encoding):
    call, reply = desk.ask()
    text = "Das Größte zuerst: die Aufträge gehören an die früheste Stelle zurück."
    reply.write_bytes(f"<think>why</think>{text}{ending}".encode(encoding))
    answer = call.result(30)
    assert (answer.text, answer.reasoning) == (text, "why")
    assert answer.tokens_estimated
    assert answer.cost is None


def test_open_requests_get_their_own_replies_in_any_order(desk):
    changed = replace(REQUEST, messages=(Message("user", "Another task."),))
    requests = [REQUEST, replace(REQUEST, key="1-2"), replace(REQUEST, key="../up"), changed]
    asked = [desk.ask(request) for request in requests]
    for number, (call, reply) in reversed(list(enumerate(asked))):
        reply.write_text(f"{number}\nEND-OF-REPLY")
        assert call.result(30).text == str(number)


def test_a_reply_written_while_the_run_was_down_is_used_on_resume(desk):
    call, reply = desk.ask()
    desk.model.cancel()
    assert isinstance(call.exception(30), CallCancelled)
    reply.write_text("late\nEND-OF-REPLY")
    desk.restart(input_price=1, output_price=1)
    answer = desk.model.complete(REQUEST)
    assert answer.text == "late"
    assert answer.cost > 0


def test_a_huge_reply_or_an_unusable_folder_stops_the_run_with_its_cause(desk, tmp_path):
    call, reply = desk.ask()
    reply.write_bytes(b"x" * 2_000_001)
    with pytest.raises(ModelError, match="shorten or delete"):
        call.result(30)
    with pytest.raises(ModelError, match="cannot use"):
        create_model(ModelSettings(backend="relay"), reply).complete(REQUEST)
