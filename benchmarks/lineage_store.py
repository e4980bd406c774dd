"""Fills a database with made-up runs of the real shape, for `benchmarks/lineage.py`.

160 nights of 500 operators each build on one another, and then comes one run of 20,000. Each
operator has its code, its prompt and 20 solver runs.
"""

import hashlib
import random
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from typing import Any

from scoe.llm.features import Profile
from scoe.llm.offline.grammar import GENES, summarise, write_operator
from scoe.llm.prompts import Prompts
from scoe.settings import Settings
from scoe.store import tables
from scoe.store.database import Database

RUN_SIZES = [500] * 160 + [20_000]
STAGES = 5
INSTANCES = 10
SEEDS = 2
BROOD = 15
REFERENCE = 6000

Rows = dict[Any, list[dict[str, Any]]]


def run_id(number: int) -> str:
    return _name(f"run {number}")


def fill(database: Database) -> None:
    rng = random.Random(0)
    with database.writing() as session:
        for number in range(INSTANCES):
            session.add(
                tables.StoredInstance(
                    id=number, digest=str(number), n_jobs=100, n_machines=20, times=b""
                )
            )
    inherited = None
    for number, size in enumerate(RUN_SIZES):
        night = _Night(number, rng)
        winners = [night.stage(stage, size // STAGES, inherited) for stage in range(1, STAGES + 1)]
        night.finish(winners)
        inherited = winners[0]
        with database.writing() as session:
            for table, rows in night.rows.items():
                session.connection().execute(table.__table__.insert(), rows)


class _Night:
    def __init__(self, number: int, rng: random.Random) -> None:
        self.id, self.rng = run_id(number), rng
        self.rows: Rows = defaultdict(list)
        self._trials = sum(RUN_SIZES[:number])
        self._moment = datetime(2026, 1, 1, tzinfo=UTC) + timedelta(days=number)
        parent = Profile(write_operator(self._genome()))
        messages = Prompts().crossover([], parent, parent, "A hint.")
        self._messages = [message._asdict() for message in messages]
        run = tables.Run(
            id=self.id,
            status="completed",
            settings=Settings().model_dump(mode="json"),
            model="offline",
            sandboxed=True,
            created_at=self._moment,
        )
        self.rows[tables.Run].append(run.model_dump())
        use = {"role": "train", "reference": REFERENCE, "reference_source": "made up"}
        for each in range(INSTANCES):
            self._add(tables.RunInstance, position=each, instance_id=each, name=f"i{each}", **use)

    def stage(self, stage: int, size: int, inherited: str | None) -> str:
        """Each brood's parents are of the brood before, which makes ancestries long and wide."""
        made: list[str] = []
        for index in range(size):
            generation = (index + BROOD - 1) // BROOD
            pool = made[max(0, (generation - 2) * BROOD + 1) : max(1, (generation - 1) * BROOD + 1)]
            parents = self.rng.sample(pool, min(2, len(pool)))
            if not made and stage == 1 and inherited:
                parents = [inherited]
            made.append(self._operator(stage, generation, parents))
        decision = {"accepted": True, "arpd": 2.0, "gain": 0.1, "gain_margin": 0.05}
        self._add(tables.Stage, number=stage, winner_id=made[-1], **decision)
        return made[-1]

    def finish(self, winners: list[str]) -> None:
        for position, winner in enumerate(winners):
            self._add(tables.EnsembleMember, position=position, operator_id=winner)
        self.rows[tables.Trial][-1]["members"] = ",".join(winners)
        events = [[step, 9000 - step // 2, step // 40 % STAGES] for step in range(0, 4000, 10)]
        trace = {"trial_id": self._trials, "instance_id": 0, "seed": 0, "sequence": [0] * 100}
        self.rows[tables.Trace].append(trace | {"events": events})

    def _operator(self, stage: int, generation: int, parents: list[str]) -> str:
        rng, number, genome = self.rng, len(self.rows[tables.Operator]), self._genome()
        name, key, code = _name(f"{self.id} {number}"), f"s{stage}/{number}", write_operator(genome)
        self._add(
            tables.Operator,
            id=name,
            key=key,
            number=number,
            stage=stage,
            generation=generation,
            method="crossover" if generation else "seed",
            fingerprint=name,
            verdict="ok" if rng.random() < 0.9 else "exception",
            arpd=rng.gauss(2.0, 0.2),
            runs=INSTANCES * SEEDS,
            mean_removed=rng.uniform(2, 12),
            **{
                share: rng.random()
                for share in ("adjacency", "critical_share", "improvement_share")
            },
            **vars(summarise(genome)),
            code=code,
        )
        for position, parent in enumerate(parents):
            edge = {"child_id": name, "position": position, "parent_id": parent}
            self.rows[tables.Parentage].append(edge)
        counts = {"prompt_tokens": 2000, "completion_tokens": 400, "tokens_estimated": False}
        call = {"kind": "crossover", "model": "offline", "finish_reason": "stop", "seconds": 1.0}
        texts = {"messages": self._messages, "reply": code, "reasoning": ""}
        self._add(tables.ModelCall, key=key, created_at=self._moment, **counts, **call, **texts)
        self._trials += 1
        self._add(tables.Trial, id=self._trials, level="subset", members=name, operator_id=name)
        work = {"iterations": 4000, "cpu_seconds": 0.4, "stats": [[800, 90, 9, 4, 0.5, 0.2, 1e-6]]}
        self.rows[tables.SolverRun] += [
            {"trial_id": self._trials, "instance_id": instance, "seed": seed, **work}
            | {"makespan": REFERENCE + int(200 * rng.random())}
            for instance in range(INSTANCES)
            for seed in range(SEEDS)
        ]
        return name

    def _genome(self) -> dict[str, str]:
        return {gene: self.rng.choice(list(parts)) for gene, parts in GENES.items()}

    def _add(self, table: type, **fields: object) -> None:
        self.rows[table].append({"run_id": self.id, **fields})


def _name(text: str) -> str:
    return "a" + hashlib.sha256(text.encode()).hexdigest()[:11]
