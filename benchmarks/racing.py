"""What racing saves, and what it costs in the quality of the choice.

Records real solver runs of 48 offline operators (2 CPU minutes, kept in FILE). Then replays whole
stages through the real engine, with racing and retests and without, drawing each run from the
record. Each operator plays several of a stage's 100 candidates.
An operator's true score is its mean over the record.

    python benchmarks/racing.py FILE [--replays N]
"""

import argparse
import itertools
import json
import random
from concurrent.futures import Future
from pathlib import Path
from statistics import fmean, stdev
from types import SimpleNamespace
from typing import Any

import igdoe
from coeval.runs import RunSpec
from coeval.scoring import rpd
from igdoe.search.settings import SearchSettings
from scoe.evolution.candidate import Candidate, Ensemble
from scoe.evolution.cases import Cases
from scoe.evolution.context import Evolution, Reporter
from scoe.evolution.scorer import Outcome, Scorer
from scoe.evolution.stages import run_stage
from scoe.llm.offline.grammar import GENES, write_operator
from scoe.settings import load_settings
from scoe.store.journal import Problem

OPERATORS = 48
CANDIDATES = 100
INSTANCES = ("ta051", "ta052", "ta053", "ta054", "ta055", "ta056", "ta081", "ta082")
SEEDS = 8
MILLISECONDS_PER_CELL = 0.016
Record = list[list[list[float]]]
"""Deviations by operator, instance and seed."""


def record(path: Path) -> Record:
    """Goes on from whatever the file holds."""
    rows = [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []
    if len(rows) >= OPERATORS:
        return rows[:OPERATORS]
    from coeval.local import LocalEvaluator

    genomes = random.Random(0).sample(list(itertools.product(*GENES.values())), OPERATORS)
    evaluator = LocalEvaluator(cores=1)
    for genome in genomes[len(rows) :]:
        source = write_operator(dict(zip(GENES, genome, strict=True)))
        row = []
        for instance in igdoe.read_all(INSTANCES):
            limit = MILLISECONDS_PER_CELL * instance.times.size / 1000
            specs = [
                RunSpec(instance, SearchSettings(algorithm="ig-doe", time_limit=limit, seed=seed))
                for seed in range(SEEDS)
            ]
            runs = evaluator.evaluate([source], specs).runs
            row.append([rpd(run.makespan, instance.best_known or 0) for run in runs])
        rows.append(row)
        with path.open("a") as file:
            print(json.dumps(row), file=file)
    return rows


class Forgetful:
    """Stands in for the journal, the evaluator and the prompts, which a replay does not need."""

    run_id = "replay"
    cores = 1

    def add_operator(self, row: Any, _parents: Any) -> Any:
        return row

    def __getattr__(self, _name: str) -> Any:
        return lambda *_, **__: None


class Dealer:
    """Answers each request for an operator with the next of a shuffled record."""

    stopped = None

    def __init__(self, seed: int) -> None:
        self._order = random.Random(seed).sample(range(CANDIDATES), CANDIDATES)

    def ask(self, _key: str, kind: str, _messages: Any) -> Future[str]:
        reply: Future[str] = Future()
        writes = kind in ("initial", "crossover", "mutation")
        code = f"```\ndef destroy(s, p):\n    return {self._order.pop()}\n```" if writes else ""
        reply.set_result(code)
        return reply


class Replayer(Scorer):
    def __init__(self, rows: Record, racing: bool) -> None:
        forgetful: Any = Forgetful()
        super().__init__(forgetful, forgetful, racing)
        self._rows = rows
        self._median = sorted(rows, key=score)[len(rows) // 2]
        self.paid: set[tuple[str, int]] = set()

    def row(self, candidate: Candidate) -> list[list[float]]:
        """The seed and the ensemble so far play as the median operator."""
        number = candidate.code.split()[-1]
        return self._rows[int(number) % len(self._rows)] if number.isdigit() else self._median

    def run(self, ensemble: Ensemble, cases: Cases) -> Outcome:
        row, deviations, runs = self.row(ensemble[-1]), [], []
        number = ensemble[-1].code.split()[-1]
        twin = int(number) // len(self._rows) if number.isdigit() else 0
        for spec in cases.specs:
            instance, seed = int(spec.instance.name), spec.settings.seed
            self.paid.add((ensemble[-1].id, seed))
            deviations.append(row[instance % len(INSTANCES)][(seed + twin) % SEEDS])
            runs.append(SimpleNamespace(instance_id=instance, stats=[]))
        return Outcome(tuple(deviations), tuple(runs))  # type: ignore[arg-type]


def score(row: list[list[float]]) -> float:
    return fmean(map(fmean, row))


def replay(rows: Record, preset: str, instances: int, seed: int, racing: bool) -> tuple[int, float]:
    """The solver runs of a later stage, and how far its winner is from the best operator."""
    switches = {
        "racing": racing,
        "retest": racing,
        "smoke_run": False,
        "max_candidates": CANDIDATES,
    }
    settings = load_settings(flags={"preset": preset, "seed": seed, "evolution": switches})
    scorer, forgetful = Replayer(rows, racing), Forgetful()
    parts: dict[str, Any] = {"journal": forgetful, "prompts": forgetful, "caller": Dealer(seed)}
    evolution = Evolution(
        **parts,
        settings=settings,
        scorer=scorer,
        reporter=Reporter(),
        training=[Problem(igdoe.Instance([[1]], str(name)), 1, "") for name in range(instances)],
        seed_operators=[],
        numbers=itertools.count(),
    )
    holder = Candidate(id="holder", key="", method="", code="pass", fingerprint="")
    choice = run_stage(evolution, 2, (holder,))
    scorer.close()
    assert choice is not None
    # The earlier stage has paid for the ensemble's runs on the training seeds.
    paid = sum(racing or member != "holder" for member, _ in scorer.paid)
    chosen = choice.winner if choice.improves else holder
    return paid, score(scorer.row(chosen)) - min(map(score, rows))


def compare(rows: Record, preset: str, instances: int, replays: int) -> str:
    (full_runs, full), (raced_runs, raced) = (
        zip(*(replay(rows, preset, instances, seed, on) for seed in range(replays)), strict=True)
        for on in (False, True)
    )
    gaps = [ours - theirs for ours, theirs in zip(raced, full, strict=True)]
    return (
        f"{fmean(full_runs):,.0f} runs in full, {fmean(raced_runs):,.0f} raced: "
        f"{sum(full_runs) / sum(raced_runs):.2f} times fewer. Winner above the best: "
        f"{fmean(full):.4f} in full, {fmean(raced):.4f} raced "
        f"(difference {fmean(gaps):+.4f} ± {2 * stdev(gaps) / len(gaps) ** 0.5:.4f})"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--replays", type=int, default=12)
    options = parser.parse_args()
    ranked = sorted(record(options.file), key=score)
    for field, rows in (("all", ranked), ("close (ranks 5 to 28)", ranked[4:28])):
        print(f"Field: {field}; true ARPD from {score(rows[0]):.3f} to {score(rows[-1]):.3f}")
        for preset, instances in (("nightly", 21), ("paper", 60)):
            print(f"  {preset} sizes: {compare(rows, preset, instances, options.replays)}")


if __name__ == "__main__":
    main()
