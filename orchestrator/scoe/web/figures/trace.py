"""One search, coloured by the operator that was active."""

import itertools
from collections.abc import Sequence

from scoe.store.queries import Record
from scoe.web.figures.style import axis, faded, figure, member_colour


def trace_figure(trace: Record, members: Sequence[Record]) -> Record:
    events = trace["events"]
    end = max(trace["iterations"], events[-1]["iteration"], 1)
    steps = list(itertools.pairwise([*events, events[-1] | {"iteration": end}]))
    traces = []
    for position, member in enumerate(members):
        own = [(event, following) for event, following in steps if event["member"] == position]
        found = [b for a, b in steps if b["member"] == position and b["makespan"] < a["makespan"]]
        group = {"legendgroup": member["id"], "name": f"{position + 1}. {member['id']}"}
        parts = (_turns(own, position), _line(own, position), _new_bests(found, position))
        traces += [group | part for part in parts]
    return figure(
        traces,
        xaxis=axis("Iteration", showgrid=False, range=[0, end]),
        yaxis=axis("Best makespan so far", tickformat=",d"),
        yaxis2={"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True},
        showlegend=True,
    )


def _turns(steps: Sequence[tuple[Record, Record]], position: int) -> Record:
    spans: list[list[int]] = []
    for event, following in steps:
        if spans and spans[-1][1] == event["iteration"]:
            spans[-1][1] = following["iteration"]
        else:
            spans.append([event["iteration"], following["iteration"]])
    return {
        "mode": "none",
        "x": [x for start, end in spans for x in (start, start, end, end, None)],
        "y": [0, 1, 1, 0, None] * len(spans),
        "yaxis": "y2",
        "fill": "toself",
        "fillcolor": faded(member_colour(position), 0.1),
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _line(steps: Sequence[tuple[Record, Record]], position: int) -> Record:
    return {
        "mode": "lines",
        "x": [x for a, b in steps for x in (a["iteration"], b["iteration"], None)],
        "y": [y for a, b in steps for y in (a["makespan"], b["makespan"], None)],
        "line": {"color": member_colour(position), "width": 2.5, "shape": "hv"},
        "hoverinfo": "skip",
    }


def _new_bests(events: Sequence[Record], position: int) -> Record:
    return {
        "mode": "markers",
        "x": [event["iteration"] for event in events],
        "y": [event["makespan"] for event in events],
        "marker": {"color": member_colour(position), "size": 7},
        "hovertemplate": "%{y:,d} at iteration %{x:,d}",
        "showlegend": False,
    }
