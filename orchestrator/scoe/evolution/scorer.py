"""CoEval behind the journal: no solver run that is stored is ever made again."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from statistics import fmean

from coeval.runs import Evaluation, Evaluator, RunResult, RunSpec, Verdict
from coeval.scoring import rpd
from igdoe.search.result import OperatorStats
from scoe.evolution.candidate import Candidate, Ensemble
from scoe.evolution.cases import Cases
from scoe.evolution.racing import Standing, evened, is_decided, laps, race
from scoe.evolution.statistics import Gain, paired_gain
from scoe.llm.features import Behaviour
from scoe.store.journal import Journal
from scoe.store.tables import SolverRun

_TRACED_LEVELS = ("training", "holdout")
_TRACED_RUNS = 2


@dataclass(frozen=True)
class Outcome:
    deviations: tuple[float, ...] = ()
    runs: tuple[SolverRun, ...] = ()
    failure: Evaluation | None = None

    @property
    def arpd(self) -> float:
        """Every instance has as many runs, so the plain mean is the paper's."""
        return fmean(self.deviations)


Side = Callable[[Cases], Outcome]


class Scorer:
    """Scores a candidate appended to `before`, the operators that run ahead of it."""

    def __init__(self, journal: Journal, evaluator: Evaluator, racing: bool) -> None:
        self._journal = journal
        self._evaluator = evaluator
        self._racing = racing
        # Twice the cores, so that one candidate starts up while another runs.
        self.threads = ThreadPoolExecutor(2 * evaluator.cores, "scorer")

    def close(self) -> None:
        self._evaluator.close()
        self.threads.shutdown(cancel_futures=True)

    def run(self, ensemble: Ensemble, cases: Cases) -> Outcome:
        trial, stored = self._journal.trial(cases.level, [member.id for member in ensemble])
        runs = {(run.instance_id, run.seed): run for run in stored}
        traced = cases.specs[:_TRACED_RUNS] if cases.level in _TRACED_LEVELS else ()

        def key(spec: RunSpec) -> tuple[int, int]:
            return self._journal.instance_id(spec.instance), spec.settings.seed

        def record(result: RunResult) -> None:
            if key(result.spec) not in runs:
                keep_trace = key(result.spec) in map(key, traced)
                runs[key(result.spec)] = self._journal.add_solver_run(trial, result, keep_trace)

        missing = [spec for spec in cases.specs if key(spec) not in runs]
        if missing and trial.verdict == Verdict.OK:
            evaluation = self._evaluator.evaluate(_sources(ensemble), missing, record)
            self._note_modes(ensemble, evaluation)
            if evaluation.verdict != Verdict.OK:
                self._journal.fail_trial(trial, evaluation)
        if missing and trial.verdict != Verdict.OK:
            verdict = Verdict(trial.verdict)
            failure = Evaluation(verdict=verdict, message=trial.message, position=trial.position)
            return Outcome(failure=failure)
        ordered = tuple(runs[key(spec)] for spec in cases.specs)
        return Outcome(tuple(map(rpd, (r.makespan for r in ordered), cases.references)), ordered)

    def attempt(self, before: Ensemble, candidate: Candidate, cases: Cases) -> Outcome:
        """Like `run`, and a failure makes the candidate invalid."""
        outcome = self.run((*before, candidate), cases)
        if failure := outcome.failure:
            own = failure.position is None or failure.position >= len(before)
            blame = "" if own else "an operator before it in the ensemble failed: "
            self.reject(candidate, failure.verdict, blame + failure.message, repairable=own)
            self.release(before, candidate)
        elif candidate.verdict != "ok":
            candidate.verdict = "ok"
            self._journal.update_operator(candidate.id, verdict="ok")
        return outcome

    def reject(self, candidate: Candidate, verdict: str, message: str, repairable: bool) -> None:
        candidate.verdict, candidate.message = str(verdict), message
        candidate.repairable = repairable
        self._journal.update_operator(
            candidate.id, verdict=str(verdict), message=message, arpd=None, training_arpd=None
        )

    def release(self, before: Ensemble, candidate: Candidate) -> None:
        self._evaluator.release(_sources((*before, candidate)))

    def race(
        self,
        before: Ensemble,
        candidates: Sequence[Candidate],
        cases: Cases,
        veteran: Candidate | None = None,
    ) -> list[Standing[Candidate]]:
        """The `veteran` among the candidates has won an earlier race on these cases."""
        running = set(candidates)

        def deviations(candidate: Candidate, count: int) -> Sequence[float]:
            if candidate is not veteran or count == len(cases):
                return self.attempt(before, candidate, cases.first(count)).deviations
            known = self.attempt(before, candidate, cases).deviations
            return known and evened(known, cases.instances)[:count]

        def measure(field: Sequence[Candidate], count: int) -> dict[Candidate, Sequence[float]]:
            for stopped in running - set(field):
                self.release(before, stopped)
            running.intersection_update(field)
            results = self.threads.map(lambda each: deviations(each, count), field)
            return {each: result for each, result in zip(field, results, strict=True) if result}

        return race(candidates, len(cases), measure, self._racing, cases.instances)

    def duel(self, holder: Side, challenger: Side, cases: Cases) -> tuple[Outcome, Outcome]:
        """Both on the same runs, until one fails or, under racing, is clearly ahead."""
        for lap in laps(2, len(cases), self._racing):
            part = cases.first(lap.runs)
            running = self.threads.submit(holder, part)
            second, first = self.threads.submit(challenger, part).result(), running.result()
            if first.failure or second.failure or is_decided(first.deviations, second.deviations):
                break
        return first, second

    def record_score(self, before: Ensemble, standing: Standing[Candidate], cases: Cases) -> None:
        """Keep a subset race's score, and what the candidate was seen to do in it."""
        candidate = standing.entrant
        runs = self.run((*before, candidate), cases.first(standing.runs)).runs
        candidate.arpd, candidate.runs = standing.arpd, standing.runs
        candidate.behaviour = _behaviour(runs, len(before), candidate.mode)
        measured = asdict(candidate.behaviour) if candidate.behaviour else {}
        measured.pop("interpreted", None)
        self._journal.update_operator(
            candidate.id, arpd=standing.arpd, runs=standing.runs, **measured
        )

    def _note_modes(self, ensemble: Ensemble, evaluation: Evaluation) -> None:
        for member, loaded in zip(ensemble, evaluation.modes, strict=False):
            if member.mode != loaded.mode:
                member.mode = loaded.mode
                self._journal.update_operator(member.id, mode=loaded.mode)


def gain(baseline: Outcome, challenger: Outcome) -> Gain:
    instances = [run.instance_id for run in challenger.runs]
    return paired_gain(baseline.deviations, challenger.deviations, instances)


def _sources(ensemble: Ensemble) -> list[str]:
    return [source for member in ensemble for source in member.sources]


def _behaviour(runs: Sequence[SolverRun], position: int, mode: str | None) -> Behaviour | None:
    """Of the operators from `position` on. None if their turn never came."""
    rows = [row for run in runs for row in run.stats[position:]]
    seen = [OperatorStats(int(row[0]), int(row[1]), int(row[2]), *row[3:]) for row in rows]
    calls = [stats.calls for stats in seen]
    if not sum(calls):
        return None
    return Behaviour(
        mean_removed=fmean([stats.mean_removed for stats in seen], calls),
        adjacency=fmean([stats.adjacency for stats in seen], calls),
        critical_share=fmean([stats.critical_share for stats in seen], calls),
        improvement_share=sum(stats.improvements for stats in seen) / sum(calls),
        seconds_per_call=fmean([stats.seconds_per_call for stats in seen], calls),
        interpreted=mode == "interpreted",
    )
