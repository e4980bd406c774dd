"""The Gantt chart as an image. Many jobs are coloured in bands, since single bars would blur."""

import io
import math
import threading
import warnings
from typing import Any

import numpy as np
from matplotlib import font_manager, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from igdoe.schedule import Schedule
from igdoe.text import shorten
from igdoe.writing.palette import COLOURS, CRITICAL, caption

_WIDTH_INCHES = 15
_MOST_SINGLE_JOBS = 60
_MOST_MACHINE_LABELS = 100
_MOST_VECTOR_BARS = 60_000
_HALF_BAR = 0.38
_CLOCK_STEPS = (1, 5, 15, 60, 300, 900, 1800, 3600, 7200, 14400, 28800, 43200, 86400)
_FALLBACK_FONTS = (
    "Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "PingFang SC", "Arial Unicode MS",
    "WenQuanYi Zen Hei",
)  # fmt: skip
_rendering = threading.Lock()  # Matplotlib's settings and fonts are shared by all threads.


def render(schedule: Schedule, suffix: str) -> bytes:
    stream = io.BytesIO()
    with _rendering, rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
        draw(schedule).savefig(stream, format=suffix[1:], dpi=130)
    return stream.getvalue()


def draw(schedule: Schedule) -> Figure:
    n_jobs, n_machines = schedule.instance.times.shape
    band = 1 if n_jobs <= _MOST_SINGLE_JOBS else _round_step(n_jobs / 20)
    key = _key(schedule, band)
    columns = max(2, min(10, 190 // (max(len(label) for _, label in key) + 8)))
    height = min(0.55 * n_machines, max(6, 0.17 * n_machines), 18)
    height += 1.3 + 0.21 * math.ceil(len(key) / columns)
    figure = Figure(figsize=(_WIDTH_INCHES, height), layout="constrained")
    axes = figure.add_subplot()
    _draw_bars(axes, schedule, band)
    _draw_critical_path(axes, schedule, outlined=band == 1)
    _draw_axes(axes, schedule)
    handles, labels = zip(*key, strict=True)
    figure.legend(
        handles, labels, loc="outside lower center", ncols=columns, frameon=False, fontsize=9
    )
    installed = {font.name for font in font_manager.fontManager.ttflist}
    fonts = ["DejaVu Sans", *(x for x in _FALLBACK_FONTS if x in installed), "sans-serif"]
    for text in figure.findobj(lambda artist: hasattr(artist, "set_parse_math")):
        text.set(parse_math=False, usetex=False, fontfamily=fonts)  # A name may hold a $.
    return figure


def _round_step(least: float) -> int:
    power = 10 ** max(0, math.floor(math.log10(least)))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= least)


def _has_short_names(schedule: Schedule) -> bool:
    return max(map(len, schedule.instance.job_names)) <= 3


def _key(schedule: Schedule, band: int) -> list[tuple[Any, str]]:
    jobs = schedule.jobs
    key: list[tuple[Any, str]] = [(Line2D([], [], color=CRITICAL, linewidth=2), "critical path")]
    for number, first in enumerate(range(0, len(jobs), band)):
        label = f"{first + 1}: {shorten(jobs[first], 28)}"
        if band > 1:
            label = f"{first + 1}–{min(len(jobs), first + band)}, from {shorten(jobs[first], 20)}"
        key.append((Patch(color=COLOURS[number % len(COLOURS)]), label))
    return key


def _boxes(starts: np.ndarray, ends: np.ndarray, machines: np.ndarray) -> Path:
    """All in one path, which draws far quicker than a rectangle for each."""
    worked = ends > starts
    left, right, middle = starts[worked], ends[worked], machines[worked]
    top, bottom = middle - _HALF_BAR, middle + _HALF_BAR
    corners = np.array([[left, top], [right, top], [right, bottom], [left, bottom]])
    return Path.make_compound_path_from_polys(corners.transpose(2, 0, 1))


def _draw_bars(axes: Axes, schedule: Schedule, band: int) -> None:
    order = list(schedule.sequence)
    starts, ends = schedule.starts[order].astype(float), schedule.ends[order].astype(float)
    positions, machines = np.mgrid[: starts.shape[0], : starts.shape[1]]
    for number, colour in enumerate(COLOURS):
        own = positions // band % len(COLOURS) == number
        boxes = PathPatch(
            _boxes(starts[own], ends[own], machines[own]),
            facecolor=colour,
            edgecolor="white",
            linewidth=0.6 if len(order) <= 120 else 0,
            snap=False,
            rasterized=starts.size > _MOST_VECTOR_BARS,
        )
        axes.add_artist(boxes)
    if band > 1 or starts.shape[1] > _MOST_MACHINE_LABELS:
        return
    by_name = _has_short_names(schedule)
    letter = schedule.makespan * 0.075 / (_WIDTH_INCHES - 2)
    for position, job in enumerate(schedule.jobs):
        labels = (
            [shorten(job)] if by_name else [f"{position + 1}: {shorten(job)}", str(position + 1)]
        )
        for machine, (start, end) in enumerate(zip(starts[position], ends[position], strict=True)):
            for label in [x for x in labels if letter * (len(x) + 0.3) < end - start][:1]:
                middle = (start + end) / 2
                axes.text(middle, machine, label, ha="center", va="center", size=8, in_layout=False)


def _draw_critical_path(axes: Axes, schedule: Schedule, outlined: bool) -> None:
    jobs, machines = np.array(schedule.critical_path).T
    starts, ends = schedule.starts[jobs, machines], schedule.ends[jobs, machines]
    if outlined:
        boxes = _boxes(starts.astype(float), ends.astype(float), machines)
        axes.add_artist(PathPatch(boxes, fill=False, edgecolor=CRITICAL, linewidth=1.8, zorder=2))
    level = machines + (_HALF_BAR if outlined else 0)
    times = np.column_stack([starts, ends]).ravel()
    axes.plot(times, np.repeat(level, 2), color=CRITICAL, linewidth=1.8, gid="critical-path")


def _draw_axes(axes: Axes, schedule: Schedule) -> None:
    instance, unit = schedule.instance, schedule.instance.unit
    axes.set_title(f"{shorten(instance.name, 60)}: {caption(schedule)}", loc="left")
    span = schedule.makespan or 1
    axes.set(xlim=(-0.003 * span, 1.003 * span), ylim=(instance.n_machines - 0.5, -0.5))
    shown = range(0, instance.n_machines, math.ceil(instance.n_machines / _MOST_MACHINE_LABELS))
    size = 10 if instance.n_machines <= 30 else 8
    axes.set_yticks(shown, [shorten(instance.machine_names[at], 30) for at in shown], size=size)
    busy = axes.secondary_yaxis("right")
    busy.set_yticks(shown, [f"{share:.0%}" for share in schedule.utilisation[shown]], size=size)
    busy.set_ylabel("busy")
    if unit.clock:
        step = next((x for x in _CLOCK_STEPS if 12 * x >= span), None)
        axes.xaxis.set_major_locator(MultipleLocator(step or 86400 * _round_step(span / 1e6)))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: unit.text(round(x * unit.scale))))
    else:
        axes.xaxis.set_major_locator(MaxNLocator(12, steps=[1, 2, 5, 10], integer=unit.scale == 1))
    axes.set_xlabel(
        "time (h:mm:ss)" if unit.clock else f"time ({unit.name})" if unit.name else "time"
    )
    axes.grid(axis="x", color="#e4e4e4")
    axes.set_axisbelow(True)
    axes.spines[:].set_visible(False)
    busy.spines[:].set_visible(False)
    for side in (axes, busy):
        side.tick_params(length=0)
