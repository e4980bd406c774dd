"""Who descends from whom, and what changed on the way."""

import difflib
from collections.abc import Sequence

from sqlmodel import Session, col, select

from igdoe.errors import InputError
from scoe.history.search import checked_count, paged
from scoe.promotion.records import list_releases
from scoe.store import queries
from scoe.store.queries import Record, UnknownIdError
from scoe.store.tables import Operator, Parentage, Run

_SHORTEST_IMAGE_ID = 4


def roots(session: Session, name: str) -> list[str]:
    try:
        return queries.lineage_roots(session, name)
    except UnknownIdError:
        released = {tuple(each["doe"]) for each in list_releases(session) if _names(each, name)}
    if len(released) > 1:
        raise InputError(f"{name} is ambiguous: it names several released images")
    if not released:
        raise UnknownIdError(
            f"there is no operator, run or released image {name!r}; "
            "see `scoe operators`, `scoe runs` or `scoe releases`"
        )
    return list(released.pop())


def ancestors(
    session: Session, heirs: Sequence[str], main_line: bool, limit: int | None, offset: int
) -> list[Record]:
    ids = queries.ancestor_ids(session, heirs, main_line)[checked_count("offset", offset) :]
    return queries.operator_records(session, _first(ids, limit))


def descendants(
    session: Session, founders: Sequence[str], limit: int | None, offset: int
) -> list[Record]:
    family = select(Operator.id).where(col(Operator.id).in_(founders)).cte(recursive=True)
    family = family.union(select(Parentage.child_id).where(Parentage.parent_id == family.c.id))
    query = select(Operator.id).join(family, col(Operator.id) == family.c.id).join(Run)
    oldest_first = query.order_by(col(Run.created_at), Run.id, col(Operator.number))
    return queries.operator_records(session, session.exec(paged(oldest_first, limit, offset)).all())


def diff(session: Session, first: str, second: str | None) -> Record:
    ids = [queries.resolve(session, first, Operator)[1]]
    if second is not None:
        ids.append(queries.resolve(session, second, Operator)[1])
    elif parents := queries.operator_records(session, ids)[0]["parents"]:
        ids.insert(0, parents[0])
    else:
        raise InputError(f"operator {ids[0]} has no parent; name a second operator")
    old, new = (record["code"].splitlines() for record in queries.operator_records(session, ids))
    lines = difflib.unified_diff(old, new, ids[0], ids[1], lineterm="")
    return {"from": ids[0], "to": ids[1], "diff": "\n".join(lines)}


def graph(session: Session, name: str, stage: int | None, limit: int | None) -> Record:
    """Under a limit, the marked ancestry is kept first, and then the best scores."""
    table, found = queries.resolve(session, name, Operator, Run)
    run_id = found if table is Run else session.get_one(Operator, found).run_id
    winners = queries.lineage_roots(session, found)
    lit = set(session.connection().scalars(select(queries.ancestry(winners).c.id)).all())
    query = select(Operator.id).where(Operator.run_id == run_id)
    if stage is not None:
        query = query.where(Operator.stage == checked_count("stage", stage))
    best_first = query.order_by(col(Operator.arpd).nulls_last(), col(Operator.number))
    own = session.connection().scalars(best_first).all()
    ids = sorted(own, key=lambda each: (each not in winners, each not in lit))
    kept = _first(ids, limit)
    nodes = queries.operator_records(session, kept, with_code=False)
    # Parents from earlier runs show where the run's imports came from.
    imported = [p for node in nodes if node["method"] == "import" for p in node["parents"]]
    nodes += queries.operator_records(session, list(dict.fromkeys(imported)), with_code=False)
    nodes.sort(key=lambda node: (node["run"] == run_id, node["number"]))
    return {
        "run": run_id,
        "winners": winners,
        "left_out": len(ids) - len(kept),
        "operators": [node | {"ancestor": node["id"] in lit} for node in nodes],
    }


def _first(ids: list[str], limit: int | None) -> list[str]:
    return ids if limit is None else ids[: checked_count("limit", limit)]


def _names(release: Record, name: str) -> bool:
    """By a tag, by how its image's id begins, as `release:N`, or as `production`."""
    aliases = [release["image"], f"release:{release['number']}"]
    if release["current"]:
        aliases += ["production", release["tag"], release["tag"].removesuffix(":latest")]
    digits = name.removeprefix("sha256:")
    image_id = release["image_id"].removeprefix("sha256:")
    return name in aliases or (len(digits) >= _SHORTEST_IMAGE_ID and image_id.startswith(digits))
