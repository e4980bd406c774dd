"""From a command's options to a promotion or a rollback."""

import secrets
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from coeval.daemon import Daemon
from coeval.errors import DockerUnavailableError
from igdoe.doe import Doe
from igdoe.errors import InputError
from igdoe.instance import Instance
from scoe import evaluators
from scoe.evolution.references import fix_references
from scoe.export import ensemble_of
from scoe.promotion import records, releases
from scoe.promotion.gate import Judgement, Race, judge
from scoe.promotion.holdout import choose_holdout
from scoe.promotion.records import Record
from scoe.promotion.tables import Gate
from scoe.settings import Settings
from scoe.store.claims import claim
from scoe.store.database import Database


class Outcome(NamedTuple):
    gate: Record
    release: Record | None


def promote(
    database: Database,
    run: str,
    settings: Settings,
    *,
    holdout: Sequence[str] = (),
    tag: str | None = None,
    force: bool = False,
    release: bool = True,
    seed: int | None = None,
    notify: Callable[[str], None] = lambda line: None,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> Outcome:
    """Run the gate and, if it passes or is forced, and `release` allows, release the ensemble."""
    seed = secrets.randbits(62) if seed is None else seed
    with _alone(database):
        with database.reading() as session:
            challenger, current = ensemble_of(session, run), records.current_release(session)
        tag = releases.checked_tag(tag or (current.tag if current else releases.DEFAULT_TAG))
        holder = records.released_doe(current)
        instances = choose_holdout(database, challenger, holdout, settings.holdout)
        if challenger.digest == holder.digest:
            judgement = Judgement(passed=False, reason="it is the ensemble that is in production")
            references: dict[str, int] = {}
        else:
            judgement, references = _race(
                settings, challenger, holder, instances, seed, notify, on_progress
            )
        gate = Gate(
            run_id=challenger.origin["run"],
            digest=challenger.digest,
            against=current.number if current else None,
            passed=judgement.passed,
            reason=judgement.reason,
            summary={
                "instances": len(instances),
                "runs": settings.gate.runs,
                "seed": seed,
                "comparisons": judgement.comparisons,
            },
            evidence={
                "holder_digest": holder.digest,
                "settings": settings.gate.model_dump(),
                "instances": [
                    {"name": each.name, "digest": each.digest}
                    | {"reference": references.get(each.digest)}
                    for each in instances
                ],
                "pairs": judgement.pairs,
            },
        )
        with database.writing() as session:
            session.add(gate)
        record = records.describe_gate(gate)
        if not (release and (gate.passed or force)):
            return Outcome(record, None)
        scores = {"gate": judgement.comparisons, "forced": not gate.passed}
        doe = replace(challenger, scores=challenger.scores | scores)
        with closing(Daemon()) as daemon:
            made = releases.make_release(database, daemon, settings, doe, gate, tag, notify)
        return Outcome(record, made)


def rollback(database: Database, number: int | None = None) -> Record:
    """The release that is now current."""
    with _alone(database), closing(Daemon()) as daemon:
        return releases.roll_back(database, daemon, number)


@contextmanager
def _alone(database: Database) -> Iterator[None]:
    try:
        with claim(database, "promotion", "another promotion or rollback is under way"):
            yield
    except DockerUnavailableError as error:
        raise InputError(f"the gate and releases need Docker: {error}") from None


def _race(
    settings: Settings,
    challenger: Doe,
    holder: Doe,
    instances: Sequence[Instance],
    seed: int,
    notify: Callable[[str], None],
    on_progress: Callable[[int, int], None],
) -> tuple[Judgement, dict[str, int]]:
    with closing(evaluators.open_sandbox(settings, notify)) as evaluator:
        found = fix_references(instances, None, evaluator)
        race = Race(
            challenger=[member.source for member in challenger.members],
            holder=[member.source for member in holder.members],
            instances=instances,
            references={digest: reference.makespan for digest, reference in found.items()},
            settings=settings.gate,
            seed=seed,
        )
        notify(f"Racing on the holdout: {race.length} solver runs.")
        done = count(1)
        judgement = judge(race, evaluator, lambda _: on_progress(next(done), race.length))
    return judgement, dict(race.references)
