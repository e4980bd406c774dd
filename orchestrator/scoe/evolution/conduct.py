"""Takes an open run to its end, whichever end that is, and records it."""

import itertools
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial

from coeval.errors import SandboxError
from igdoe.errors import InputError
from scoe.errors import PrefectError, RunFailedError, StoreError
from scoe.evolution.caller import Caller
from scoe.evolution.candidate import Candidate
from scoe.evolution.clock import Clock
from scoe.evolution.context import Evolution, Step, plain_step
from scoe.evolution.estimate import closing_seconds
from scoe.evolution.holdout import compare_with_ig
from scoe.evolution.opening import OpenRun
from scoe.evolution.scorer import Scorer
from scoe.evolution.stages import members_of, scoe
from scoe.llm.model import ModelError
from scoe.llm.text import storable
from scoe.store.journal import Journal
from scoe.store.tables import now

_OUT_OF_TIME = "it reached its cap on time"


def conduct(run: OpenRun, step: Step = plain_step) -> None:
    """Raises RunFailedError if the model, the sandbox or the database stops it."""
    journal = run.journal
    imports = [Candidate.of(row) for row in journal.imports()]
    start = tuple(each for each in imports if each.key.startswith("start"))
    evolution = Evolution(
        settings=run.settings,
        journal=journal,
        prompts=run.prompts,
        caller=Caller(journal, run.model, run.settings),
        scorer=Scorer(journal, run.evaluator, run.settings.evolution.racing),
        reporter=run.reporter,
        training=journal.problems("train"),
        seed_operators=[each for each in imports if each not in start],
        numbers=itertools.count(len(imports)),
        run_step=step,
    )
    out_of_time = threading.Event()
    clock = _clock(run, evolution, out_of_time)
    with recording_failure(journal), clock, closing(evolution.caller), closing(evolution.scorer):
        try:
            ensemble, reason = scoe(evolution, start)
            evolution.step("Holdout", partial(compare_with_ig, evolution, ensemble))
        except SandboxError:
            if not out_of_time.is_set():
                raise
            reason = _OUT_OF_TIME
            if (leader := evolution.leader) and leader.valid and not journal.ensemble():
                journal.set_ensemble([each.id for each in members_of(evolution, leader)], None)
    journal.update_run(status="completed", reason=reason, ended_at=now())


@contextmanager
def recording_failure(journal: Journal) -> Iterator[None]:
    def end(status: str, reason: object) -> None:
        with suppress(StoreError):
            journal.update_run(status=status, reason=storable(str(reason)), ended_at=now())

    try:
        yield
    except (ModelError, PrefectError, SandboxError, StoreError) as fault:
        end("failed", fault)
        resume = f"Nothing is lost. Go on with: scoe evolve --resume {journal.run_id}"
        raise RunFailedError(f"{fault}\n{resume}") from fault
    except Exception as error:
        end("failed", error if isinstance(error, InputError) else repr(error))
        raise
    except BaseException:
        end("interrupted", "it was told to stop")
        raise


def _clock(run: OpenRun, evolution: Evolution, out_of_time: threading.Event) -> Clock:
    """Near a cap on time the model is asked no more, so that the stage can still be closed."""

    def cut_off() -> None:
        out_of_time.set()
        run.evaluator.close()

    clock = Clock(run.journal, run.started)
    if hours := run.settings.budget.hours:
        train, holdout = (
            [problem.instance for problem in run.journal.problems(role)]
            for role in ("train", "holdout")
        )
        cap = hours * 3600
        reserve = closing_seconds(run.settings, train, holdout) / min(2, run.evaluator.cores)
        clock.alarm(cap - min(reserve, cap / 3), partial(evolution.caller.stop, _OUT_OF_TIME))
        clock.alarm(cap, cut_off)
    return clock
