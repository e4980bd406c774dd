"""Writes a study's folder: its raw runs, its tables, its figure and a page that holds them."""

import csv
import io
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from igdoe.text import counted, plain
from scoe.errors import StoreError
from scoe.experiments import figures, tables
from scoe.experiments.plan import Plan
from scoe.experiments.results import Results
from scoe.experiments.tables import Table
from scoe.history.formats import csv_text

_RUN_COLUMNS = (
    *("method", "source", "instance", "jobs", "machines", "run", "seed", "time_limit", "makespan"),
    *("reference", "reference_source", "rpd", "iterations", "cpu_seconds", "stagnations"),
)


def write_report(plan: Plan, results: Results, failures: dict[str, str]) -> dict[str, Any]:
    """The same as a record."""
    made = [analysis(results) for analysis in (tables.summary, *plan.study.tables)]
    caption = _caption(plan, results)
    raw = Table("runs", "", _RUN_COLUMNS, list(_raw_rows(plan, results)))
    files = {f"{table.name}.csv": _csv(table) for table in (raw, *made)}
    files["figure.svg"] = figures.render(plan.study.figure, results, caption)
    files["report.md"] = _page(plan.options.name, caption, made, failures)
    for name, data in files.items():
        _replace(plan.folder / name, data)
    return {
        "study": plan.options.name,
        "folder": str(plan.folder),
        "files": list(files),
        "caption": caption,
        "failures": failures,
        "tables": [table._asdict() for table in made],
    }


def _caption(plan: Plan, results: Results) -> str:
    references = Counter(reference.source for reference in results.references)
    authors = defaultdict(list)
    for method in results.methods:
        if method.members:
            authors[method.author].append(method.label)
    sources = [
        f"{'all' if labels == results.labels else ', '.join(labels)}: {author}"
        for author, labels in authors.items()
    ]
    return (
        f"Scale {plan.options.scale:g} ({plan.settings.evaluation.time_factor:g}·n·m CPU ms a "
        f"run); {counted(len(plan.instances), 'instance')} × {counted(plan.runs, 'run')}. "
        f"References: {', '.join(f'{source} ({count})' for source, count in references.items())}."
        + (f" Operators of {'; of '.join(sources)}." if sources else "")
    )


def _raw_rows(plan: Plan, results: Results) -> Iterator[list[Any]]:
    for row, method in enumerate(results.methods):
        for place, spec in enumerate(plan.specs(method.search)):
            number, column = divmod(place, len(plan.instances))
            run, reference = results.runs[row][column][number], results.references[column]
            yield [
                *(method.label, method.author, spec.instance.name, *spec.instance.times.shape),
                *(number + 1, spec.settings.seed, spec.settings.time_limit, run.makespan),
                *(*reference, float(results.rpd[row, column, number])),
                *(run.iterations, run.cpu_seconds, " ".join(map(str, run.stagnations))),
            ]


def _csv(table: Table) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [csv_text(cell) if isinstance(cell, str) else cell for cell in row]
        for row in (table.header, *table.rows)
    )
    return text.getvalue().encode()


def _page(name: str, caption: str, made: Sequence[Table], failures: dict[str, str]) -> bytes:
    parts = [f"# The {name} study", _markdown(caption)]
    parts += [_markdown(f"Left out: {label} failed ({why}).") for label, why in failures.items()]
    for table in made:
        rows = [table.header, ["---"] * len(table.header), *table.rows]
        lines = (f"| {' | '.join(map(_markdown, row))} |" for row in rows)
        parts += [f"## {_markdown(table.title)}", "\n".join(lines)]
    return "\n\n".join([*parts, f"![The {name} study](figure.svg)\n"]).encode()


def _markdown(value: object) -> str:
    if value is None or isinstance(value, float):
        return "" if value is None else f"{value:.3f}"
    return re.sub(r"[\\`*_\[\]<>|&]", r"\\\g<0>", plain(str(value)))


def _replace(path: Path, data: bytes) -> None:
    draft = path.with_name(f".{path.name}.part")
    try:
        draft.write_bytes(data)
        draft.replace(path)
    except OSError as error:
        raise StoreError(f"cannot write {path}: {error.strerror}") from None
