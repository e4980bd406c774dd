"""What the two kinds of Gantt chart have in common."""

from igdoe.schedule import Schedule
from igdoe.text import counted

# Light enough for black labels, and without the critical path's red.
COLOURS = (
    "#8db8e0", "#f6c177", "#97d39b", "#c5aee0", "#f3e48a",
    "#7fd0cf", "#d9b99b", "#f4b9d6", "#c3d678", "#b9bfc9",
)  # fmt: skip
CRITICAL = "#c1121f"


def caption(schedule: Schedule) -> str:
    instance = schedule.instance
    quality = "optimal" if schedule.optimal else f"at most {schedule.gap:.1f}% above the optimum"
    return (
        f"{counted(instance.n_jobs, 'job')} on {counted(instance.n_machines, 'machine')}, "
        f"makespan {instance.unit.label(schedule.makespan_ticks)} ({quality})"
    )
