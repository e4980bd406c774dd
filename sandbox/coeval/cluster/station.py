"""A worker's side: it scores shares of batches, with time limits fitted to its own speed."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cache
from statistics import median

from coeval.errors import SandboxError
from coeval.images.building import content_tag, package_files
from coeval.images.kernels import SEARCH_CODE, SOLVER
from coeval.runs import Evaluation, Evaluator, RunSpec
from igdoe.catalogue.taillard import taillard
from igdoe.search.settings import SearchSettings

_CALIBRATION = SearchSettings(algorithm="ig", iterations=1500)
_CALIBRATION_INSTANCE = 81
_CALIBRATION_RUNS = 5


@dataclass(frozen=True)
class Share:
    """Some runs of one ensemble."""

    sources: tuple[str, ...]
    specs: tuple[RunSpec, ...]
    standard_speed: float
    solver: str


@cache
def solver_version() -> str:
    """Runs can be compared only if the same solver made them."""
    return content_tag("solver", package_files(SOLVER, SEARCH_CODE))


class Station:
    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator
        self.speed = _calibrate(evaluator)
        """Iterations of one fixed search for each CPU second, with all cores at work."""

    def score(self, share: Share) -> Evaluation:
        """Its runs carry no specs, since the coordinator has them."""
        if share.solver != solver_version():
            raise SandboxError("it has another version of scoe; install the same on every host")
        stretch = share.standard_speed / self.speed
        specs = [_stretched(spec, stretch) for spec in share.specs]
        evaluation = self.evaluator.evaluate(share.sources, specs)
        runs = tuple(replace(run, spec=None) for run in evaluation.runs)  # type: ignore[arg-type]
        return replace(evaluation, runs=runs)


def _stretched(spec: RunSpec, factor: float) -> RunSpec:
    limit = spec.settings.time_limit
    return RunSpec(spec.instance, replace(spec.settings, time_limit=limit and limit * factor))


def _calibrate(evaluator: Evaluator) -> float:
    specs = [RunSpec(taillard(_CALIBRATION_INSTANCE), _CALIBRATION)] * _CALIBRATION_RUNS
    with ThreadPoolExecutor(evaluator.cores) as threads:
        evaluations = threads.map(lambda _: evaluator.evaluate((), specs), range(evaluator.cores))
        runs = [run for evaluation in evaluations for run in evaluation.runs]
    evaluator.release(())
    return median(run.iterations / run.cpu_seconds for run in runs)
