"""The last word on a run: its ensemble beside classical IG, on instances that it never saw."""

from dataclasses import asdict, dataclass

from scoe.evolution.candidate import Ensemble
from scoe.evolution.cases import make_cases
from scoe.evolution.context import Evolution
from scoe.evolution.scorer import gain


@dataclass(frozen=True, kw_only=True)
class Comparison:
    instances: int
    runs: int
    verdict: str = "ok"
    message: str = ""
    arpd: float | None = None
    ig_arpd: float | None = None
    gain: float | None = None
    gain_margin: float | None = None


def compare_with_ig(evolution: Evolution, ensemble: Ensemble) -> None:
    problems = evolution.journal.problems("holdout")
    if not (problems and ensemble):
        return
    runs = evolution.settings.evaluation.holdout_runs
    cases = make_cases(evolution.settings, "holdout", "all", problems, runs)
    scorer = evolution.scorer
    ours, classical = scorer.threads.map(scorer.run, (ensemble, ()), (cases, cases.classical()))
    if failure := ours.failure or classical.failure:
        comparison = Comparison(
            instances=len(problems), runs=runs, verdict=failure.verdict, message=failure.message
        )
    else:
        points, margin = gain(classical, ours)
        comparison = Comparison(
            instances=len(problems),
            runs=runs,
            arpd=ours.arpd,
            ig_arpd=classical.arpd,
            gain=points,
            gain_margin=margin,
        )
    evolution.journal.update_run(holdout=asdict(comparison))
