"""The lineage graph. Time runs to the right, and each column has its best at the top."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence

from scoe.store.queries import Record
from scoe.web.figures.style import GOLD, GREY, Link, axis, faded, figure, label, sections

Place = tuple[float, float]
Column = tuple[int, int, int]
"""A stage, a generation, and a turn within it."""

_EARLIER_RUNS = -1
_TURNS = {"seed": 0, "import": 0, "repair": 2}
_SCALE = [[0, "#0b4fc2"], [0.3, "#2f9bd6"], [0.65, "#8fd3c7"], [1, "#e9e3b4"]]
_CURVE = (0, 0.12, 0.3, 0.5, 0.7, 0.88, 1)


def lineage_figure(graph: Record, link: Link) -> Record:
    operators = graph["operators"]
    columns: dict[Column, list[Record]] = defaultdict(list)
    for each in operators:
        stage = each["stage"] if each["run"] == graph["run"] else _EARLIER_RUNS
        turn = _TURNS.get(each["method"], 1)
        columns[(stage, each["generation"], turn) if stage > 0 else (stage, 0, 0)].append(each)
    order = sorted(columns)
    places = {
        each["id"]: (float(x), (len(columns[column]) - 1) / 2 - rank)
        for x, column in enumerate(order)
        for rank, each in enumerate(sorted(columns[column], key=_score))
    }
    tallest = max(map(len, columns.values()))
    size = max(7.0, min(20.0, 380 / max(tallest, len(order) * 0.85)))
    lit = [each for each in operators if each["ancestor"]]
    winners = [each for each in operators if each["id"] in graph["winners"]]
    failed = [each for each in operators if each["verdict"] not in ("ok", "pending", "not_run")]
    failures = {each["id"] for each in failed}
    unscored = [each for each in operators if each["arpd"] is None and each["id"] not in failures]
    scored = [each for each in operators if each["arpd"] is not None]

    labels = {each["id"]: _label(each) for each in operators}

    def nodes(name: str, group: Sequence[Record], **marker: object) -> Record:
        return {
            "name": name,
            "mode": "markers",
            "x": [places[each["id"]][0] for each in group],
            "y": [places[each["id"]][1] for each in group],
            "text": [labels[each["id"]] for each in group],
            "customdata": [link(each["id"]) for each in group],
            "hoverinfo": "text",
            "marker": {"size": size, "color": GREY, "line": {"width": 0.7, "color": GREY}} | marker,
        }

    ring = {"color": GOLD, "line": {"width": size / 8}}
    traces = [
        _edges(operators, places, faded(GREY, 0.3), 1) | {"showlegend": False},
        _edges(lit, places, faded(GOLD, 0.6), 1.3) | {"name": "Ancestry"},
        _edges(_main_line(winners, lit), places, GOLD, 3) | {"name": "Through better parents"},
        nodes("Failed or duplicate", failed, symbol="x", size=size * 0.7),
        nodes("Not scored here", unscored, color=faded(GREY, 0.45)),
        nodes("Scored", scored, **_colours(scored)) | {"showlegend": False},
        nodes("Ancestor", lit, symbol="circle-open", size=size + 3, **ring) | {"showlegend": False},
        nodes("Winner", winners, symbol="diamond-open", size=size * 1.7 + 2, **ring),
    ]
    ticks = {"tickvals": list(range(len(order))), "ticktext": list(map(_tick, order))}
    return figure(
        traces,
        xaxis=axis(
            "Generation",
            showgrid=False,
            range=[-0.7 - len(order) / 100, len(order) * 1.01 - 0.3],
            **ticks,
        ),
        yaxis={"visible": False, "range": [-tallest / 2 - 0.6, tallest / 2 + 0.6]},
        dragmode="pan",
        **sections(_spans(order)),
    )


def _score(operator: Record) -> float:
    return math.inf if operator["arpd"] is None else operator["arpd"]


def _main_line(winners: Sequence[Record], ancestors: Sequence[Record]) -> list[Record]:
    """Each with its first parent only."""
    unvisited = {each["id"]: each for each in ancestors}
    line, waiting = [], [each["id"] for each in winners]
    while waiting:
        if operator := unvisited.pop(waiting.pop(), None):
            line.append(operator | {"parents": operator["parents"][:1]})
            waiting += operator["parents"][:1]
    return line


def _colours(scored: Sequence[Record]) -> Record:
    """By the distance from the best of the same stage, since stages score on different subsets."""
    best: dict[tuple[str, int], float] = {}
    for each in sorted(scored, key=_score):
        best.setdefault((each["run"], each["stage"]), each["arpd"])
    gaps = [each["arpd"] - best[each["run"], each["stage"]] for each in scored]
    title = {"text": "ARPD above the stage's best", "side": "right"}
    return {
        "color": gaps,
        "colorscale": _SCALE,
        "cmin": 0,
        "cmax": (sorted(gaps)[int(len(gaps) * 0.85)] if gaps else 0) or 1,
        "colorbar": {"title": title, "thickness": 10, "len": 0.7, "outlinewidth": 0},
    }


def _edges(
    children: Sequence[Record], places: dict[str, Place], colour: str, width: float
) -> Record:
    points: list[Place | None] = []
    for child in children:
        for parent in filter(places.__contains__, child["parents"]):
            points += [*_curve(places[parent], places[child["id"]]), None]
    return {
        "mode": "lines",
        "x": [point and point[0] for point in points],
        "y": [point and point[1] for point in points],
        "hoverinfo": "skip",
        "line": {"color": colour, "width": width, "shape": "spline"},
    }


def _curve(start: Place, end: Place) -> list[Place]:
    """An S. One that skips columns also bows, so as not to run through the nodes of its row."""
    across, up = end[0] - start[0], end[1] - start[1]
    bow = 1.8 if across > 1 and abs(up) < 1 else 0
    return [
        (
            round(start[0] + across * t, 3),
            round(start[1] + up * t * t * (3 - 2 * t) + bow * t * (1 - t), 3),
        )
        for t in _CURVE
    ]


def _label(operator: Record) -> str:
    result = operator["verdict"] if operator["arpd"] is None else f"ARPD {operator['arpd']:.3f}"
    heading = f"{operator['id']}, {operator['method']}: {result}"
    return label(heading, operator["features"]["strategy"], operator["message"][:200])


def _tick(column: Column) -> str:
    stage, generation, turn = column
    return ("seed", str(generation), "fix")[turn] if stage > 0 else ""


def _spans(order: Sequence[Column]) -> list[tuple[str, float, float]]:
    spans = []
    for stage, group in itertools.groupby(range(len(order)), lambda x: order[x][0]):
        xs = list(group)
        title = {_EARLIER_RUNS: "Earlier", 0: "Given"}.get(stage, f"Stage {stage}")
        spans.append((title, xs[0] - 0.5, xs[-1] + 0.5))
    return spans
