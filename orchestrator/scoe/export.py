"""Writes a run's ensemble as a folder that the solver reads, with where it came from."""

from pathlib import Path

from sqlmodel import Session

from igdoe.doe import Doe, Member, write_doe
from igdoe.errors import InputError
from scoe.store import queries
from scoe.store.queries import Record

_ANCESTOR_FIELDS = ("id", "run", "stage", "generation", "method", "parents", "arpd")


def export_run(session: Session, prefix: str, folder: Path) -> Doe:
    doe = ensemble_of(session, prefix)
    write_doe(doe, folder)
    return doe


def ensemble_of(session: Session, prefix: str, any_phase: bool = False) -> Doe:
    run = queries.describe_run(session, prefix)
    if not any_phase and run["settings"].get("evolution", {}).get("phase") == "local_search":
        raise InputError(
            f"run {run['id']} evolved a local search, which cannot serve as a destruction "
            f"ensemble; read it with `scoe operators --run {run['id']}` and `scoe show`"
        )
    if not run["doe"]:
        raise InputError(f"run {run['id']} has no ensemble; it is {run['status']}")
    return Doe(
        members=tuple(_member(session, operator) for operator in run["doe"]),
        origin={
            "run": run["id"],
            "author": _author(run),
            **{name: run[name] for name in ("model", "status", "created_at", "spent", "stages")},
            "settings": _portable(run["settings"]),
            "instances": run["instances"],
        },
        scores={"training_arpd": run["arpd"], "holdout": run["holdout"]},
    )


def _member(session: Session, operator_id: str) -> Member:
    operator, *_ = family = queries.lineage(session, operator_id)
    lineage = [
        {name: each[name] for name in _ANCESTOR_FIELDS}
        | {"strategy": each["features"]["strategy"]}
        | ({"origin": each["origin"]} if each["origin"] else {})
        for each in family
    ]
    origin = {
        "operator": operator_id,
        "author": _operator_author(session, family),
        "features": operator["features"],
        "lineage": lineage,
    }
    return Member(f"op_{operator_id}", operator["code"], origin)


def _operator_author(session: Session, family: list[Record]) -> str:
    """Seeds and imports are copies, so their author is that of what they copy."""
    by_id = {each["id"]: each for each in family}
    operator = family[0]
    while operator["method"] in ("seed", "import") and operator["parents"]:
        operator = by_id[operator["parents"][0]]
    if operator["method"] == "seed":
        return "classical IG"
    if operator["method"] == "import":
        return str((operator["origin"]["doe"] or {}).get("author", "imported"))
    return _author(queries.describe_run(session, operator["run"]))


def _author(run: Record) -> str:
    return "offline generator" if run["llm"] == "offline" else "model-written"


def _portable(settings: Record) -> Record:
    """A folder that is handed on should not tell where files lay on this machine."""
    portable = {
        name: value for name, value in settings.items() if name not in ("sandbox", "cluster")
    }
    for name in ("train", "holdout", "start", "seed_operators"):
        portable[name] = [Path(path).name for path in settings[name]]
    portable["references"] = settings["references"] and Path(settings["references"]).name
    prompts = settings["model"]["prompts"]
    portable["model"] = settings["model"] | {
        "prompts": prompts and Path(prompts).name,
        "relay_folder": None,
    }
    return portable
