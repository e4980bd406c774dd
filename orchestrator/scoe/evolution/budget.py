"""Decides whether one more model call may be made."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from scoe.llm.model import Reply, Request, estimate_tokens
from scoe.settings import Settings
from scoe.store.tables import Run

TYPICAL_REPLY_TOKENS = 800


class CapReached(Exception):
    """The message names the cap."""


class Budget:
    """Counts the calls under way at an estimate, so that many at once do not overrun a cap."""

    def __init__(self, settings: Settings, spent: Run) -> None:
        self._caps = settings.budget
        self._model = settings.model
        self._tokens = spent.prompt_tokens + spent.completion_tokens
        self._cost = self._model.cost(spent.prompt_tokens, spent.completion_tokens) or 0.0
        if spent.cost is not None:
            self._cost = spent.cost
        self._longest_reply = spent.completion_tokens // max(1, spent.model_calls)
        self._under_way: list[int] = []
        self._closed: str | None = None
        self._changed = threading.Condition()

    def close(self, reason: str) -> None:
        with self._changed:
            self._closed = self._closed or reason
            self._changed.notify_all()

    def check(self) -> None:
        if self._closed:
            raise CapReached(self._closed)

    @contextmanager
    def reserve(self, request: Request) -> Iterator[None]:
        """Waits while the calls under way may yet leave room. Raises CapReached if they do not."""
        prompt = estimate_tokens(*(message.content for message in request.messages))
        with self._changed:
            while not self._closed and (cap := self._cap_broken_by(prompt)):
                if self._under_way:
                    self._changed.wait()
                else:
                    self.close(f"it reached its cap on {cap}")
            self.check()
            self._under_way.append(prompt)
        try:
            yield
        finally:
            with self._changed:
                self._under_way.remove(prompt)
                self._changed.notify_all()

    def spend(self, reply: Reply) -> None:
        with self._changed:
            self._tokens += reply.prompt_tokens + reply.completion_tokens
            self._cost += reply.cost or 0.0
            self._longest_reply = max(self._longest_reply, reply.completion_tokens)

    def _cap_broken_by(self, prompt: int) -> str | None:
        reply = self._longest_reply or self._model.max_reply_tokens or TYPICAL_REPLY_TOKENS
        prompts, replies = sum(self._under_way) + prompt, reply * (len(self._under_way) + 1)
        if self._caps.tokens and self._tokens + prompts + replies > self._caps.tokens:
            return "tokens"
        cost = self._cost + (self._model.cost(prompts, replies) or 0.0)
        return "cost" if self._caps.cost and cost > self._caps.cost else None
