"""What the studies tabulate."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scoe.evolution.statistics import paired_gain
from scoe.experiments.results import Results
from scoe.experiments.statistics import blocked_anova, paper_tau, signed_ranks

_FEWEST_SIZES = 6
"""With fewer pairs, Wilcoxon's test can never reach 5%."""


class Table(NamedTuple):
    name: str
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]


Analysis = Callable[[Results], Table]


def summary(results: Results) -> Table:
    blocks = results.blocks
    rows = []
    for index, method in enumerate(results.methods):
        gain = paired_gain(blocks[0].tolist(), blocks[index].tolist(), range(blocks.shape[1]))
        rows.append(
            [
                method.label,
                float(results.rpd[index].mean()),
                float(results.rpd[index].min(axis=1).mean()),
                *(gain if index else (None, None)),
                round(results.iterations[index].mean()),
                len(method.members) or None,
                method.author,
            ]
        )
    title = f"ARPD in %, and the gain over {results.labels[0]} with its margin at 95%"
    header = ["method", "mean", "best", "gain", "margin", "iterations", "operators", "source"]
    return Table("summary", title, header, rows)


def by_size(results: Results) -> Table:
    columns = {"mean": results.rpd.mean(axis=2), "best": results.rpd.min(axis=2)}
    title = "ARPD by size: the mean and the best of each instance's runs"
    return _sized(results, title, columns)


def with_iterations(results: Results) -> Table:
    columns = {"ARPD": results.rpd.mean(axis=2), "iterations": results.iterations.mean(axis=2)}
    return _sized(results, "ARPD and iterations by size", columns)


def by_instance(results: Results) -> Table:
    rows = [
        [instance.name, reference.makespan, *results.rpd[:, index].mean(axis=1).tolist()]
        for index, (instance, reference) in enumerate(
            zip(results.instances, results.references, strict=True)
        )
    ]
    header = ["instance", "reference", *(f"{label} mean" for label in results.labels)]
    return Table("instances", "ARPD by instance", header, rows)


def wilcoxon(results: Results) -> Table:
    if len(results.sizes) >= _FEWEST_SIZES:
        scores, unit = results.by_size(results.rpd.mean(axis=2)), "sizes"
    else:
        scores, unit = results.blocks, "instances" if len(results.instances) > 1 else "runs"
    rows = []
    for row, label in enumerate(results.labels):
        tests = [signed_ranks(scores[row], other) for other in scores]
        cells = [
            None if column == row else f"{test.won:g} (p={test.p:.2g})"
            for column, test in enumerate(tests)
        ]
        rows.append([label, *cells])
    pairs = scores.shape[1]
    title = (
        f"Wilcoxon over {pairs} {unit}: the ranks that the row wins, "
        f"of at most {pairs * (pairs + 1) // 2}, and the two-sided p"
    )
    return Table("wilcoxon", title, ["method", *(f"vs {each}" for each in results.labels)], rows)


def anova(results: Results) -> Table:
    test = blocked_anova(results.blocks)
    rows = [[test.f, *test.freedom, test.p and f"{test.p:.2g}"]] if test else []
    title = "ANOVA of the methods, with instances as blocks"
    return Table("anova", title, ["F", "freedom", "residual freedom", "p"], rows)


def lsd_intervals(results: Results) -> Table:
    test = blocked_anova(results.blocks)
    rows = [
        [label, mean, *((mean - test.half_width, mean + test.half_width) if test else (None, None))]
        for label, mean in zip(results.labels, results.blocks.mean(axis=1).tolist(), strict=True)
    ]
    title = "ARPD with LSD intervals: two that do not overlap differ at 95%"
    return Table("lsd", title, ["method", "mean", "low", "high"], rows)


def spending(results: Results) -> Table:
    rows = []
    for method in results.methods:
        if spent := method.origin.get("spent"):
            tokens = spent["prompt_tokens"] + spent["completion_tokens"]
            rows.append(
                [
                    method.label,
                    method.origin["run"],
                    spent["model_calls"],
                    tokens,
                    "estimated" if spent["tokens_estimated"] else "counted",
                    spent["cost"],
                    round(spent["cpu_seconds"]),
                ]
            )
    header = ["method", "run", "calls", "tokens", "tokens are", "cost", "CPU seconds"]
    return Table("spending", "What each evolution spent; a cost needs prices", header, rows)


def stagnation_by_jobs(results: Results) -> Table:
    rows = [
        [
            *(label, n_jobs, *_lengths(lengths)),
            paper_tau(n_jobs),
            float(100 * np.mean(np.array(lengths) <= paper_tau(n_jobs))),
            round(np.percentile(lengths, 99) * math.sqrt(n_jobs)),
        ]
        for index, label in enumerate(results.labels)
        for n_jobs, lengths in results.stagnations(index, 0).items()
    ]
    title = "Iterations between new bests. The coefficient would put tau at the 99th percentile"
    header = ["method", "jobs", *_LENGTHS, "tau", "% within tau", "coefficient"]
    return Table("stagnation_jobs", title, header, rows)


def stagnation_by_machines(results: Results) -> Table:
    rows = [
        [label, n_machines, *_lengths(lengths)]
        for index, label in enumerate(results.labels)
        for n_machines, lengths in results.stagnations(index, 1).items()
    ]
    header = ["method", "machines", *_LENGTHS]
    return Table("stagnation_machines", "The same by machines", header, rows)


_LENGTHS = ("stagnations", "median", "p90", "p99")


def _lengths(lengths: list[int]) -> list[int]:
    return [len(lengths), *map(round, np.percentile(lengths, (50, 90, 99)))]


def _sized(results: Results, title: str, columns: dict[str, NDArray[Any]]) -> Table:
    """`columns` hold [method, instance]."""
    groups = results.sizes | {"all": list(range(len(results.instances)))}
    header = [f"{label} {name}" for label in results.labels for name in columns]
    rows = []
    for size, group in groups.items():
        means = [
            (name, float(values[method, group].mean()))
            for method in range(len(results.methods))
            for name, values in columns.items()
        ]
        cells = [round(mean) if name == "iterations" else mean for name, mean in means]
        rows.append([size, len(group), *cells])
    return Table("sizes", title, ["size", "instances", *header], rows)
