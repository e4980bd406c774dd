"""The Gantt chart as one HTML file that needs no network: zoom, search and details on hover."""

import html
import json
from pathlib import Path
from string import Template

from igdoe.schedule import Schedule
from igdoe.text import plain
from igdoe.writing.palette import COLOURS, CRITICAL, caption


def render(schedule: Schedule, suffix: str) -> bytes:
    instance, order, text = schedule.instance, list(schedule.sequence), schedule.instance.unit.text
    position = {job: at for at, job in enumerate(order)}
    data = {
        "jobs": list(map(plain, schedule.jobs)),
        "machines": list(map(plain, instance.machine_names)),
        "starts": schedule.start_ticks[order].T.tolist(),
        "times": instance.times[order].T.tolist(),
        "critical": [[position[job], machine] for job, machine in schedule.critical_path],
        "makespan": schedule.makespan_ticks,
        "scale": instance.unit.scale,
        "clock": instance.unit.clock,
        "colours": COLOURS,
        "red": CRITICAL,
    }
    rows = (
        f"<tr><td>{at}<td>{_escaped(instance.job_names[job])}"
        f"<td>{text(schedule.start_ticks[job, 0])}<td>{text(schedule.end_ticks[job, -1])}"
        for at, job in enumerate(order, 1)
    )
    page = Template(_asset("page.html")).substitute(
        name=_escaped(instance.name),
        caption=_escaped(f"{caption(schedule)}. Bottleneck: {schedule.bottleneck}."),
        red=CRITICAL,
        rows="\n".join(rows),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        script=_asset("page.js"),
    )
    return page.encode()


def _escaped(text: str) -> str:
    return html.escape(plain(text))


def _asset(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")
