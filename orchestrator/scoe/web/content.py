"""What each section shows. The pages and the report fill the same templates with it."""

from collections.abc import Mapping

from scoe.history import History
from scoe.store.queries import Record
from scoe.web.figures.graph import lineage_figure
from scoe.web.figures.progress import progress_figure
from scoe.web.figures.style import Link
from scoe.web.figures.trace import trace_figure

MOST_NODES = 1000
_MOST_LISTED = 200


def overview(history: History, run: Record, link: Link) -> Record:
    family = {each["id"]: each for each in history.ancestors(run["id"], main_line=True)}
    stages = history.progress(run["id"])
    shares = {each["id"]: each for each in history.cooperation(run["id"])["members"]}
    members = []
    # A running evolution may change its ensemble between two queries.
    for member in filter(family.__contains__, run["doe"]):
        line = descent(member, family)
        written = next((each for each in line[::-1] if each["method"] != "import"), line[-1])
        reflection = history.operator(written["id"])["reflection"]
        share = shares.get(member)
        members.append(family[member] | {"descent": line, "reflection": reflection, "share": share})
    scored = any(stage["scores"] for stage in stages)
    return {
        "members": members,
        "opening": stages[0]["best"] if stages else [],
        "progress": progress_figure(stages, run["stages"], link) if scored else None,
    }


def lineage(history: History, name: str, stage: int | None, link: Link) -> Record:
    graph = history.graph(name, stage=stage, limit=MOST_NODES)
    return {
        "graph": graph,
        "ancestors": [each for each in graph["operators"] if each["ancestor"]][-_MOST_LISTED:],
        "figure": lineage_figure(graph, link) if graph["operators"] else None,
    }


def cooperation(history: History, run: Record) -> Record:
    found = history.cooperation(run["id"])
    return {
        "cooperation": found,
        "by_id": {each["id"]: history.operator(each["id"]) for each in found["members"]},
        "traces": [trace_figure(trace, found["members"]) for trace in found["traces"]],
    }


def operator(history: History, name: str) -> Record:
    found = history.operator(name)
    diffs = [history.diff(parent, found["id"]) for parent in found["parents"]]
    return {"operator": found, "diffs": diffs}


def releases(history: History, run_id: str | None = None) -> Record:
    released, gates = (
        [each for each in found if run_id in (None, each["run"])]
        for found in (history.releases(), history.gates())
    )
    used = {release["gate"]["id"] for release in released}
    return {"releases": released, "gates": [gate for gate in gates if gate["id"] not in used]}


def descent(operator_id: str, family: Mapping[str, Record]) -> list[Record]:
    """The line of better parents, from the first ancestor down to this operator."""
    line = [family[operator_id]]
    while line[-1]["parents"]:
        line.append(family[line[-1]["parents"][0]])
    return line[::-1]
