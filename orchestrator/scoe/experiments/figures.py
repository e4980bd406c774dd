"""What the studies draw."""

import io
import math
import textwrap
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from igdoe.text import plain, shorten
from scoe.experiments.results import Results
from scoe.experiments.statistics import blocked_anova, paper_tau

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Drawing = Callable[[Results, "Figure"], None]

_MARKERS = "os^Dv<>PXh"
_PANELS_ACROSS = 4
_MOST_PANELS = 24
_STYLE = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "grid.alpha": 0.3,
}


def render(drawing: Drawing, results: Results, caption: str, kind: str = "svg") -> bytes:
    """The caption travels with the figure, so that it cannot be shown without its sources."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    with rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(10, 5), layout="constrained")
        drawing(results, figure)
        figure.supxlabel(textwrap.fill(plain(caption), 150), fontsize=8, color="0.3")
        data = io.BytesIO()
        figure.savefig(data, format=kind)
    return data.getvalue()


def by_size(results: Results, figure: "Figure") -> None:
    axes = figure.subplots()
    means = results.by_size(results.rpd.mean(axis=2))
    lines = [
        axes.plot(list(results.sizes), row, marker=_MARKERS[index % len(_MARKERS)], lw=0.6)[0]
        for index, row in enumerate(means)
    ]
    axes.set(xlabel="Jobs × machines", ylabel="ARPD (%)")
    axes.tick_params("x", labelrotation=45)
    figure.legend(lines, _labels(results), loc="outside right upper", frameon=False)


def box_plots(results: Results, figure: "Figure") -> None:
    """A panel for each instance or, if those are many, for each size."""
    panels = [(shorten(each.name, 30), [index]) for index, each in enumerate(results.instances)]
    if len(panels) > _MOST_PANELS:
        panels = list(results.sizes.items())
    if len(panels) > _MOST_PANELS:
        panels = [("All instances", list(range(len(results.instances))))]
    across = min(len(panels), _PANELS_ACROSS)
    down = math.ceil(len(panels) / across)
    figure.set_figheight(1 + 3 * down)
    for place, (title, group) in enumerate(panels):
        axes = figure.add_subplot(down, across, place + 1)
        axes.boxplot([method[group].ravel() for method in results.rpd])
        axes.set_xticklabels(_labels(results), rotation=45, ha="right")
        axes.set_title(title, fontsize=10)
        axes.set_ylabel("" if place % across else "RPD (%)")


def lsd_intervals(results: Results, figure: "Figure") -> None:
    axes, test = figure.subplots(), blocked_anova(results.blocks)
    places, means = range(len(results.methods)), results.blocks.mean(axis=1)
    axes.errorbar(places, means, test.half_width if test else None, fmt="o", capsize=4)
    axes.set_xticks(places, _labels(results))
    axes.set(xlabel="Temperature factor", ylabel="ARPD (%), with 95% LSD intervals")


def stagnation(results: Results, figure: "Figure") -> None:
    axes = figure.subplots()
    jobs = sorted({instance.n_jobs for instance in results.instances})
    lines = axes.plot(jobs, [paper_tau(n_jobs) for n_jobs in jobs], "k--_")
    for index in range(len(results.methods)):
        pooled = results.stagnations(index, 0)
        lines += axes.plot(list(pooled), [np.percentile(x, 99) for x in pooled.values()], "o-")
    axes.set(xlabel="Jobs", ylabel="Iterations between new bests", ylim=(0, None))
    labels = [f"{label}, 99th percentile" for label in _labels(results)]
    axes.legend(lines, ["τ = 1000/√n", *labels], frameon=False)


def _labels(results: Results) -> list[str]:
    return [shorten(label, 24) for label in results.labels]
