"""Scores ensembles in this process, with no sandbox. For code that we wrote ourselves only."""

import os
import threading
from collections.abc import Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import replace
from functools import lru_cache

from coeval.errors import SandboxError
from coeval.replies import clean
from coeval.runs import (
    CandidateError,
    Evaluation,
    OnRun,
    OperatorMode,
    RunResult,
    RunSpec,
    Verdict,
)
from igdoe.errors import OperatorError
from igdoe.evaluation import makespan
from igdoe.operators.loading import Operator, load_operator
from igdoe.search import engine

_compiling = threading.Lock()
_interpreting = threading.Lock()
"""Interpreted operators draw from the process's one `random`, so their runs take turns."""


class LocalEvaluator:
    """An `Evaluator` that executes what it is given, with all the rights of the caller."""

    def __init__(self, cores: int | None = None) -> None:
        usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else None
        usable = usable or os.cpu_count() or 1
        self._cores = min(cores or usable, usable)
        self._threads = ThreadPoolExecutor(self._cores, "local-evaluator")
        self._load = lru_cache(256)(lambda source: load_operator(source, "operator"))

    @property
    def cores(self) -> int:
        return self._cores

    def evaluate(
        self, sources: Sequence[str], runs: Sequence[RunSpec], on_run: OnRun | None = None
    ) -> Evaluation:
        operators: list[Operator] = []
        results: list[RunResult] = []
        failure = CandidateError(Verdict.OK, "")
        try:
            for source in sources:
                with _compiling:
                    operators.append(self._load(source))
            self._run_all(operators, runs, results, on_run)
        except OperatorError as error:
            failure = CandidateError(Verdict(error.kind), str(error), len(operators))
        except CandidateError as error:
            failure = error
        return Evaluation(
            verdict=failure.verdict,
            message=clean(str(failure)),
            runs=tuple(results),
            modes=tuple(OperatorMode(each.mode, each.reason) for each in operators),
            position=failure.position,
        )

    def release(self, sources: Sequence[str]) -> None:
        """Nothing is kept for an ensemble."""

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)

    def _run_all(
        self,
        operators: list[Operator],
        specs: Sequence[RunSpec],
        results: list[RunResult],
        on_run: OnRun | None,
    ) -> None:
        try:
            futures = [self._threads.submit(_run, operators, spec) for spec in specs]
        except RuntimeError:
            raise SandboxError("the evaluator is closed") from None
        try:
            for future in futures:
                results.append(future.result())
                if on_run:
                    on_run(results[-1])
        except CancelledError:
            raise SandboxError("the evaluator was closed") from None
        finally:
            for future in futures:
                future.cancel()


def _run(operators: list[Operator], spec: RunSpec) -> RunResult:
    times = spec.instance.times
    with _compiling:
        engine.warm_up(times, spec.settings.algorithm)
    interpreted = any(each.mode == "interpreted" for each in operators)
    try:
        with _interpreting if interpreted else nullcontext():
            result = engine.run(times, tuple(operators), replace(spec.settings, clock="cpu"))
    except OperatorError as error:
        raise CandidateError(Verdict(error.kind), str(error), error.position).during(spec) from None
    return RunResult(
        spec=spec,
        sequence=result.sequence,
        makespan=makespan(times, result.sequence),
        cpu_seconds=result.cpu_seconds,
        iterations=result.iterations,
        operators=result.operators,
        trace=result.trace,
    )
