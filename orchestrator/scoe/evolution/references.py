"""The makespans that deviations are measured from. A run fixes them when it starts."""

import csv
import io
import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from coeval.errors import SandboxError
from coeval.runs import Evaluator, RunSpec, Verdict
from igdoe.errors import InputError
from igdoe.evaluation import lower_bound
from igdoe.instance import Instance
from igdoe.search.settings import SearchSettings
from scoe.files import read_text

_NAME_COLUMNS = ("instance", "name")
_VALUE_COLUMNS = ("reference", "best_known", "makespan")


class Reference(NamedTuple):
    makespan: int
    source: str
    """ "best known", "file" or "reference solve"."""


def fix_references(
    instances: Sequence[Instance], table: Path | None, evaluator: Evaluator
) -> dict[str, Reference]:
    """By digest: the best known makespan, else the table's, else that of a seeded IG run."""
    references = given_references(instances, table)
    unknown = {each.digest: each for each in instances if each.digest not in references}
    specs = [RunSpec(instance, _reference_search(instance)) for instance in unknown.values()]
    shares = [specs[core :: evaluator.cores] for core in range(min(evaluator.cores, len(specs)))]
    with ThreadPoolExecutor(evaluator.cores) as threads:
        for evaluation in threads.map(lambda share: evaluator.evaluate((), share), shares):
            if evaluation.verdict != Verdict.OK:
                raise SandboxError(f"a reference solve failed: {evaluation.message}")
            for run in evaluation.runs:
                references[run.spec.instance.digest] = Reference(run.makespan, "reference solve")
    return references


def given_references(instances: Sequence[Instance], table: Path | None) -> dict[str, Reference]:
    """Those that need no solving."""
    listed = _read_table(table) if table else {}
    if table and not any(instance.name.casefold() in listed for instance in instances):
        raise InputError(f"{table} names none of the instances, such as {instances[0].name}")
    references = {}
    for instance in instances:
        if instance.best_known is not None:
            references[instance.digest] = Reference(instance.best_known, "best known")
        elif (value := listed.get(instance.name.casefold())) is not None:
            ticks = round(value * instance.unit.scale)
            if not lower_bound(instance.times) <= ticks <= instance.times.sum():
                raise InputError(f"{table}: no schedule of {instance.name} can last {value:g}")
            references[instance.digest] = Reference(ticks, "file")
    return references


def _reference_search(instance: Instance) -> SearchSettings:
    iterations = min(2000, max(20, 4_000_000 // instance.times.size))
    return SearchSettings(algorithm="ig", iterations=iterations)


def _read_table(path: Path) -> dict[str, float]:
    text = read_text(path).strip()
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    try:
        header, *rows = [*csv.reader(io.StringIO(text), delimiter=delimiter)] or [[]]
    except csv.Error as error:
        raise InputError(f"{path} is not a CSV file: {error}") from None
    names, values = (_column(path, header, kind) for kind in (_NAME_COLUMNS, _VALUE_COLUMNS))
    table: dict[str, float] = {}
    for line, row in enumerate(rows, 2):
        cells = [cell.strip() for cell in row] + [""] * len(header)
        if cells[values]:
            value = _number(cells[values] if delimiter == "," else cells[values].replace(",", "."))
            if not 0 <= value < 2**60:
                raise InputError(f"{path}, line {line}: {cells[values]!r} is not a makespan")
            if table.setdefault(cells[names].casefold(), value) != value:
                raise InputError(f"{path}, line {line}: {cells[names]} has two references")
    return table


def _column(path: Path, header: list[str], accepted: Sequence[str]) -> int:
    titles = [title.strip().lower().replace(" ", "_") for title in header]
    for title in accepted:
        if title in titles:
            return titles.index(title)
    raise InputError(f"{path} needs a column headed {' or '.join(accepted)}")


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
