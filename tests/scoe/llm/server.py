"""A chat completions server on loopback. Unless scripted, the offline generator answers."""

import contextlib
import json
import threading
import time
import zlib
from collections import deque
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from scoe.llm.model import Message, Request
from scoe.llm.offline.model import OfflineModel

_KIND_MARKS = {
    "## The failure": "repair",
    "## The best candidate so far": "mutation",
    "## Lessons so far": "long_reflection",
    "## Better parent": "crossover",
    "## Better candidate": "short_reflection",
    "## Operator\n": "state",
}
KEY = "sk-made-up-for-these-tests-0123456789"
REQUEST = Request("1/2", "mutation", (Message("system", "Rules."), Message("user", "Task.")), 7)
USAGE = {"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}


@dataclass
class Received:
    path: str
    authorization: str
    body: dict
    time: float


@dataclass
class Response:
    """`body` is bytes, or a value to send as JSON."""

    body: object
    status: int = 200
    headers: dict = field(default_factory=dict)


HANG_UP = object()
"""Close the connection without an answer."""
SILENCE = object()
"""Say nothing until the server closes."""


def completion(content, finish_reason="stop", usage=USAGE, **fields):
    message = {"role": "assistant", "content": content, **fields}
    choice = {"index": 0, "message": message, "finish_reason": finish_reason}
    return Response({"object": "chat.completion", "choices": [choice], "usage": usage})


def failure(status, message="failed", headers=None, **fields):
    return Response({"error": {"message": message, **fields}}, status, headers or {})


def stream(*chunks):
    events = "".join(f"data: {json.dumps(chunk)}\n\n" for chunk in chunks) + "data: [DONE]\n\n"
    return Response(events.encode(), headers={"Content-Type": "text/event-stream"})


def delta(finish_reason=None, **fields):
    return {"choices": [{"index": 0, "delta": fields, "finish_reason": finish_reason}]}


def offline_answer(body):
    """The same prompt always gets the same answer."""
    messages = tuple(Message(message["role"], message["content"]) for message in body["messages"])
    prompt = messages[-1].content
    kind = next((kind for mark, kind in _KIND_MARKS.items() if mark in prompt), "initial")
    request = Request("", kind, messages, seed=zlib.crc32(prompt.encode()))
    return completion(OfflineModel().complete(request).text)


class ChatServer:
    """Gives the scripted responses in turn, and then whatever `answer(body)` returns."""

    def __init__(self, answer=offline_answer):
        self.answer = answer
        self.requests = []
        self.closing = threading.Event()
        self._script = deque()
        self._http = _Server(("127.0.0.1", 0), _Handler)
        self._http.chat = self
        self.url = f"http://127.0.0.1:{self._http.server_port}/v1"

    def script(self, *responses):
        self._script.extend(responses)

    def respond(self, received):
        self.requests.append(received)
        try:
            return self._script.popleft()
        except IndexError:
            return self.answer(received.body)

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *exception):
        self.closing.set()
        self._http.shutdown()
        self._http.server_close()


class _Server(ThreadingHTTPServer):
    request_queue_size = 128


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        received = Received(self.path, self.headers["Authorization"], body, time.time())
        response = self.server.chat.respond(received)
        if response is SILENCE:
            self.server.chat.closing.wait(60)
        elif response is not HANG_UP:
            with contextlib.suppress(ConnectionError):  # The client may have been cancelled.
                self._send(response)

    def _send(self, response):
        body = response.body
        data = body if isinstance(body, bytes) else json.dumps(body).encode()
        headers = {"Content-Type": "application/json", "Content-Length": len(data)}
        self.send_response(response.status)
        for name, value in (headers | response.headers).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(data)

    def log_message(self, *arguments):
        pass
