"""Best ARPD against evaluations."""

from collections.abc import Sequence
from statistics import quantiles

from scoe.store.queries import Record
from scoe.web.figures.style import BLUE, GOLD, GREY, Link, axis, faded, figure, label, sections
from scoe.wording import with_margin

_MOST_DOTS = 3000


def progress_figure(stages: Sequence[Record], decisions: Sequence[Record], link: Link) -> Record:
    scores = [score for stage in stages for score in stage["scores"]]
    ends = {stage["stage"]: stage["last"] for stage in stages}
    decided = [each for each in decisions if each["arpd"] is not None and each["number"] in ends]
    best = [step for stage in stages for step in stage["best"]]
    low, high = _range(scores, best, decided)
    dots = scores[:: 1 + len(scores) // _MOST_DOTS]
    traces = [
        _candidates([each for each in dots if each["arpd"] <= high], None, link),
        _candidates([each for each in dots if each["arpd"] > high], high, link),
        _band(stages),
        _best_line(stages, link),
        _ensemble(decided, ends, link),
    ]
    spans = [(f"Stage {each['stage']}", each["first"] - 0.5, each["last"] + 0.5) for each in stages]
    padding, last = (high - low) * 0.04 or 0.1, stages[-1]["last"]
    return figure(
        traces,
        xaxis=axis("Candidates evaluated", showgrid=False, range=[0, last * 1.015 + 0.5]),
        yaxis=axis("ARPD (%), lower is better", range=[low - padding, high + padding]),
        **sections(spans),
    )


def _range(
    scores: Sequence[Record], best: Sequence[Record], decided: Sequence[Record]
) -> tuple[float, float]:
    """A few hopeless candidates must not flatten the differences that matter."""
    values = sorted(score["arpd"] for score in scores)
    first, _, third = quantiles(values, n=4) if len(values) > 1 else values * 3
    needed = [step["arpd"] + sign * (step["margin"] or 0) for step in best for sign in (-1, 1)]
    needed += [each["arpd"] for each in decided]
    return min(needed), max(*needed, min(values[-1], third + 2 * (third - first)))


def _candidates(scores: Sequence[Record], ceiling: float | None, link: Link) -> Record:
    symbol = "circle" if ceiling is None else "triangle-up"
    return {
        "name": "Candidate" if ceiling is None else "Off the scale",
        "mode": "markers",
        "x": [score["evaluation"] for score in scores],
        "y": [score["arpd"] if ceiling is None else ceiling for score in scores],
        "text": [f"{s['id']}<br>ARPD {s['arpd']:.3f} over {s['runs']} runs" for s in scores],
        "customdata": [link(score["id"]) for score in scores],
        "hoverinfo": "text",
        "marker": {"color": faded(GREY, 0.6), "size": 6, "symbol": symbol},
    }


def _steps(stage: Record) -> list[tuple[float, Record]]:
    """The corners of a stage's best-so-far line."""
    ends = [*(step["evaluation"] for step in stage["best"][1:]), stage["last"] + 0.5]
    pairs = zip(stage["best"], ends, strict=False)
    return [(x, step) for step, end in pairs for x in (step["evaluation"], end)]


def _band(stages: Sequence[Record]) -> Record:
    outline: list[tuple[float | None, float | None]] = []
    for stage in stages:
        steps = [(x, step) for x, step in _steps(stage) if step["margin"] is not None]
        outline += [(x, step["arpd"] + step["margin"]) for x, step in steps]
        outline += [(x, step["arpd"] - step["margin"]) for x, step in reversed(steps)]
        outline.append((None, None))
    return {
        "name": "95% interval",
        "mode": "none",
        "x": [x for x, _ in outline],
        "y": [y for _, y in outline],
        "fill": "toself",
        "fillcolor": faded(BLUE, 0.16),
        "hoverinfo": "skip",
    }


def _best_line(stages: Sequence[Record], link: Link) -> Record:
    corners = [corner for stage in stages for corner in [*_steps(stage), None]]
    return {
        "name": "Best of the stage, on its subset",
        "mode": "lines",
        "x": [corner and corner[0] for corner in corners],
        "y": [corner and corner[1]["arpd"] for corner in corners],
        "text": [corner and _best_label(corner[1]) for corner in corners],
        "customdata": [corner and link(corner[1]["id"]) for corner in corners],
        "hoverinfo": "text",
        "line": {"color": BLUE, "width": 2.5},
    }


def _best_label(step: Record) -> str:
    return label(step["id"], "ARPD " + with_margin(step["arpd"], step["margin"]).lstrip("+"))


def _ensemble(decided: Sequence[Record], ends: dict[int, int], link: Link) -> Record:
    return {
        "name": "Ensemble, on the training set",
        "mode": "markers",
        "x": [ends[each["number"]] + 0.5 for each in decided],
        "y": [each["arpd"] for each in decided],
        "text": list(map(_decision_label, decided)),
        "customdata": [link(each["winner"]) for each in decided],
        "hoverinfo": "text",
        "cliponaxis": False,
        "marker": {
            "color": GOLD,
            "size": 13,
            "symbol": ["diamond" if each["accepted"] else "diamond-open" for each in decided],
            "line": {"width": 1.5, "color": GOLD},
        },
    }


def _decision_label(stage: Record) -> str:
    gain = stage["gain"]
    return label(
        f"{stage['winner']} {'joins' if stage['accepted'] else 'does not join'} the ensemble",
        f"Training ARPD {stage['arpd']:.3f}",
        None if gain is None else f"Gain {with_margin(gain, stage['gain_margin'])}",
    )
