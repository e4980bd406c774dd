"""The model behind the journal: no call that is stored is ever made again."""

import time
from concurrent.futures import Future, ThreadPoolExecutor

from scoe.evolution.budget import Budget, CapReached
from scoe.evolution.seeds import derive_seed
from scoe.llm.model import CallCancelled, Kind, Model, ModelError, Request
from scoe.llm.prompts import Messages
from scoe.settings import Settings
from scoe.store.journal import Journal

_RELAY_CONCURRENCY = 512
"""Whoever answers a relay is best served by seeing every open request at once."""


class Caller:
    def __init__(self, journal: Journal, model: Model, settings: Settings) -> None:
        self.stopped: str | None = None
        """Why a call was refused, once one has been."""
        self._journal = journal
        self._model = model
        self._seed = settings.seed
        self._budget = Budget(settings, journal.run())
        self._fault: ModelError | None = None
        relay = settings.model.backend == "relay"
        width = _RELAY_CONCURRENCY if relay else settings.model.concurrency
        self._threads = ThreadPoolExecutor(width, "caller")

    def ask(self, key: str, kind: Kind, messages: Messages) -> Future[str | None]:
        """The reply's text, or None if a cap forbids the call. It may raise ModelError."""
        request = Request(key, kind, messages, derive_seed(self._seed, key))
        return self._threads.submit(self._answer, request)

    def stop(self, reason: str) -> None:
        """Give up the calls under way, and refuse all but stored ones from now on."""
        self._budget.close(reason)
        self._model.cancel()

    def close(self) -> None:
        self.stop("the run ended")
        self._threads.shutdown(cancel_futures=True)

    def _answer(self, request: Request) -> str | None:
        if (stored := self._journal.reply(request.key)) is not None:
            return stored
        try:
            with self._budget.reserve(request):
                return self._call(request)
        except CapReached as cap:
            self.stopped = str(cap)
            return None

    def _call(self, request: Request) -> str:
        if self._fault:
            raise self._fault
        started = time.monotonic()
        try:
            reply = self._model.complete(request)
        except CallCancelled:
            self._budget.check()
            raise
        except ModelError as fault:
            self._fault = fault
            raise
        self._journal.add_call(request, reply, self._model.name, time.monotonic() - started)
        self._budget.spend(reply)
        return reply.text
