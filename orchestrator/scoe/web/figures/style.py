"""What the charts share. Their colours suit both a light and a dark page."""

import html
import re
from collections.abc import Callable, Sequence

from scoe.store.queries import Record
from scoe.wording import plain

Link = Callable[[str], str]
"""From an operator's id to its address, or to nothing."""

BLUE = "#3b74e0"
GOLD = "#e8890c"
GREY = "#8792a2"
_MEMBERS = (BLUE, GOLD, "#12a37f", "#c4519e", "#8361e6", "#d9534a", "#2aa3c7", "#8f9a1e")
_HOVER_LINE = re.compile(r".{1,56}(?: |$)|.{56}")


def member_colour(position: int) -> str:
    return _MEMBERS[position % len(_MEMBERS)]


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def label(*paragraphs: str | None) -> str:
    """Plotly reads tags and links in its labels, so stored text is escaped for it too."""
    lines = (
        line
        for paragraph in filter(None, paragraphs)
        for line in _HOVER_LINE.findall(" ".join(plain(paragraph).split()))
    )
    return "<br>".join(html.escape(line.strip(), quote=False) for line in lines)


def axis(title: str, **more: object) -> Record:
    grid = faded(GREY, 0.18)
    return {
        "title": {"text": title, "font": {"size": 12}, "standoff": 10},
        "gridcolor": grid,
        "zeroline": False,
        "automargin": True,
        "ticklabelstandoff": 6,
        **more,
    }


def figure(traces: Sequence[Record], **layout: object) -> Record:
    common = {
        "margin": {"l": 8, "r": 8, "t": 26, "b": 8},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "hovermode": "closest",
        "hoverlabel": {"align": "left", "bgcolor": "#1d2633", "font": {"color": "#ffffff"}},
        "legend": {"orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom", "x": 0},
    }
    return {"data": list(traces), "layout": common | layout}


def sections(spans: Sequence[tuple[str, float, float]]) -> Record:
    """A title over each span of the x axis, and a boundary between neighbours."""
    line = {"color": GREY, "width": 1, "dash": "dot"}
    upright = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "line": line, "layer": "below"}
    above = {"yref": "paper", "y": 1, "yanchor": "bottom", "showarrow": False}
    return {
        "shapes": [upright | {"x0": start, "x1": start} for _, start, _ in spans[1:]],
        "annotations": [
            above | {"text": text, "x": (start + end) / 2} for text, start, end in spans
        ],
    }
