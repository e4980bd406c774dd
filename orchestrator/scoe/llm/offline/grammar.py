"""The parts that offline operators are made of. A genome picks one part for each gene.

Any choice of parts is a valid operator at any size. They use plain loops and the toolkit, which
compile fastest. All offline code comes from here and `local_search`, so it needs no sandbox.
"""

import re
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from igdoe.operators.source import CLASSICAL_SOURCE
from scoe.llm.features import Summary


class Part(NamedTuple):
    words: str
    code: str


Genome = dict[str, str]

_SIZES = {
    **{f"fixed{k}": Part(f"{k} jobs", f"count = min(n, {k})") for k in (2, 3, 4, 5, 6, 8, 10)},
    **{
        f"from{low}to{high}": Part(
            f"{low} to {high} jobs, drawn at each call",
            f"count = min(n, random.randrange({low}, {high + 1}))",
        )
        for low, high in ((2, 5), (3, 8), (5, 12))
    },
    "by_jobs": Part("2 + ln n jobs", "count = min(n, 2 + int(math.log(n)))"),
    "by_machines": Part(
        "3 jobs, and 1 more for each 15 machines", "count = min(n, 3 + machines // 15)"
    ),
}

# Each but the first sets `weights`, one for each position and all above zero.
_FOCUSES = {
    "anywhere": Part("anywhere", ""),
    "gain": Part(
        "where removing a job shortens the schedule most",
        """
        gains = removal_gains(sequence, processing_times)
        weights = np.empty(n)
        for position in range(n):
            weights[position] = 1.0 + gains[position]
        """,
    ),
    "idle": Part(
        "where machines wait",
        """
        waits = idle_times(sequence, processing_times)
        weights = np.empty(n)
        for position in range(n):
            weights[position] = 1.0
            for machine in range(machines):
                weights[position] += waits[position, machine]
        """,
    ),
    "critical": Part(
        "where the critical path crosses many machines",
        """
        path = critical_path(sequence, processing_times)
        weights = np.empty(n)
        for position in range(n):
            weights[position] = 0.1
        for step in range(1, len(path)):
            if path[step, 0] == path[step - 1, 0]:
                weights[path[step, 0]] += 1.0
        """,
    ),
    "misfit": Part(
        "where a job fits its predecessor badly",
        """
        weights = np.empty(n)
        for position in range(n):
            job, before = sequence[position], sequence[max(position - 1, 0)]
            misfit = 1.0
            for machine in range(1, machines):
                lag = processing_times[before, machine] - processing_times[job, machine - 1]
                misfit += abs(lag)
            weights[position] = misfit * misfit
        """,
    ),
    "ends": Part(
        "near the ends of the order",
        """
        weights = np.empty(n)
        for position in range(n):
            weights[position] = 1.0 / (5 + min(position, n - 1 - position))
        """,
    ),
}

# Each sets `positions`. `draw(k)` stands for k positions drawn by the focus.
_SHAPES = {
    "scattered": Part("separate jobs", "positions = draw(count)"),
    "block": Part(
        "a block of adjacent jobs",
        """
        start = max(0, min(draw(1)[0] - count // 2, n - count))
        positions = np.empty(count, np.int64)
        for index in range(count):
            positions[index] = start + index
        """,
    ),
    "window": Part(
        "half the jobs of a short window",
        """
        width = min(n, 2 * count)
        start = max(0, min(draw(1)[0] - width // 2, n - width))
        positions = random_positions(width, count)
        for index in range(count):
            positions[index] += start
        """,
    ),
    "two_blocks": Part(
        "two short blocks",
        """
        starts = draw(2)
        positions = np.empty(count, np.int64)
        for index in range(count):
            positions[index] = (starts[index % len(starts)] + index // 2) % n
        """,
    ),
    "lookalikes": Part(
        "the jobs with times most like those of one job",
        """
        pattern = sequence[draw(1)[0]]
        likeness = np.empty(n)
        for position in range(n):
            distance = 0.0
            for machine in range(machines):
                own = processing_times[sequence[position], machine]
                distance += abs(own - processing_times[pattern, machine])
            likeness[position] = -distance * (1.0 + 0.2 * random.random())
        positions = top_k(likeness, count)
        """,
    ),
}

_RANKED = """
    priority = np.empty(count)
    for index in range(count):
        {priority}
    ranked = top_k(priority, count)
    for index in range(count):
        ranked[index] = positions[ranked[index]]
    return split(sequence, ranked)
"""
_WORK = """priority[index] = 0.0
        for machine in range(machines):
            priority[index] {sign}= processing_times[sequence[positions[index]], machine]"""

_ORDERS = {
    "as_picked": Part("as picked", "return split(sequence, positions)"),
    "shuffled": Part(
        "in random order", _RANKED.format(priority="priority[index] = random.random()")
    ),
    "last_first": Part(
        "from the back of the order to the front",
        _RANKED.format(priority="priority[index] = positions[index]"),
    ),
    "longest_first": Part("longest first", _RANKED.format(priority=_WORK.format(sign="+"))),
    "shortest_first": Part("shortest first", _RANKED.format(priority=_WORK.format(sign="-"))),
}

GENES = {"size": _SIZES, "focus": _FOCUSES, "shape": _SHAPES, "order": _ORDERS}

_HEADER = re.compile("# Offline grammar: " + " ".join(rf"{gene}=(\w+)" for gene in GENES))


def write_operator(genome: Genome, name: str = "destroy") -> str:
    parts = [textwrap.dedent(GENES[gene][genome[gene]].code).strip() for gene in GENES]
    draw = "random_positions(n, " if genome["focus"] == "anywhere" else "weighted_sample(weights, "
    body = "\n".join(filter(None, parts)).replace("draw(", draw)
    sizes = "n, machines = processing_times.shape" if "machines" in body else "n = len(sequence)"
    return (
        f"# Offline grammar: {' '.join(f'{gene}={genome[gene]}' for gene in GENES)}\n"
        f"def {name}(sequence, processing_times):\n" + textwrap.indent(f"{sizes}\n{body}\n", "    ")
    )


def read_genome(code: str) -> Genome | None:
    """The genome of exactly this code, if there is one."""
    if code.strip() == CLASSICAL_SOURCE.strip():
        return {"size": "fixed4", "focus": "anywhere", "shape": "scattered", "order": "as_picked"}
    header = _HEADER.match(code)
    if header is None:
        return None
    genome = dict(zip(GENES, header.groups(), strict=True))
    known = all(genome[gene] in parts for gene, parts in GENES.items())
    return genome if known and write_operator(genome).strip() == code.strip() else None


def write_ensemble(genomes: Sequence[Genome]) -> str:
    return "\n\n".join(write_operator(each, f"destroy_{n}") for n, each in enumerate(genomes, 1))


def read_ensemble(code: str) -> list[Genome]:
    """The genomes that the code's headers name, in order."""
    named = (dict(zip(GENES, parts, strict=True)) for parts in _HEADER.findall(code))
    return [each for each in named if all(each[gene] in GENES[gene] for gene in GENES)]


def summarise(genome: Genome) -> Summary:
    size, focus, shape, order = (GENES[gene][genome[gene]].words for gene in GENES)
    return Summary(size, f"Removes {shape}, picked {focus}; they go back {order}.")
