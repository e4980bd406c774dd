"""The offline grammar for ReEvo-LS, whose operators improve an order instead of breaking it."""

import random
import re
import textwrap
from collections.abc import Sequence

from scoe.llm.features import Summary
from scoe.llm.model import Kind
from scoe.llm.offline import grammar
from scoe.llm.offline.grammar import Genome, Part

_INSERT = """
    job = order[position]
    for place in range(position, n - 1):
        order[place] = order[place + 1]
    ends = heads(order[: n - 1], processing_times)
    rests = tails(order[: n - 1], processing_times)
    best, least = position, -1
    for place in range(low, high):
        end = length = 0
        for machine in range(machines):
            free = ends[place - 1, machine] if place > 0 else 0
            end = max(end, free) + processing_times[job, machine]
            length = max(length, end + (rests[place, machine] if place < n - 1 else 0))
        if least < 0 or length < least:
            best, least = place, length
    for place in range(n - 1, best, -1):
        order[place] = order[place - 1]
    order[best] = job
"""
# The move is its own inverse, so making it again takes it back.
_TRY_EACH = """
    least = heads(order, processing_times)[n - 1, machines - 1]
    for other in range(low, high):
        first, last = min(position, other), max(position, other)
        for _ in range(2):
            for step in range({pairs}):
                order[first + step], order[last - step] = order[last - step], order[first + step]
            length = heads(order, processing_times)[n - 1, machines - 1]
            if length <= least:
                least = length
                break
"""

GENES = {
    "move": {
        "insert": Part("Moves a job to its best place", _INSERT),
        "swap": Part("Swaps a job with another", _TRY_EACH.format(pairs="1")),
        "reverse": Part("Reverses a stretch", _TRY_EACH.format(pairs="(last - first + 1) // 2")),
    },
    "tries": {str(k): Part(f"{k} jobs", f"count = min(n, {k})") for k in (2, 6, 16, 40)},
    "reach": {str(k): Part(f"within {k} places", f"reach = {k}") for k in (2, 8, 30, 100)},
    "focus": grammar.GENES["focus"],
}

_HEADER = re.compile("# Offline local search: " + " ".join(rf"{gene}=(\w+)" for gene in GENES))
_FRAME = """\
n, machines = processing_times.shape
{choices}
order = np.empty(n, np.int64)
for position in range(n):
    order[position] = sequence[position]
for position in {draw}:
    low, high = max(0, position - reach), min(n, position + reach + 1)
{move}
return split(order, np.empty(0, np.int64))
"""


def write_operator(genome: Genome) -> str:
    header = " ".join(f"{gene}={genome[gene]}" for gene in GENES)
    return f"# Offline local search: {header}\n{_function(genome)}"


def breed(kind: Kind, shown: Sequence[str], rng: random.Random) -> tuple[Summary, str]:
    """A mix of the parents that are shown or, if that is no new genome, one with a gene changed."""
    parents = [genome for genome in map(_read_genome, shown) if genome]
    if kind == "initial" or not parents:
        child = {gene: rng.choice(list(parts)) for gene, parts in GENES.items()}
    else:
        child = {gene: rng.choice(parents)[gene] for gene in GENES}
    if child in parents:
        gene = rng.choice(list(GENES))
        child[gene] = rng.choice([part for part in GENES[gene] if part != child[gene]])
    return _summarise(child), write_operator(child)


def _function(genome: Genome) -> str:
    move, *choices = (textwrap.dedent(GENES[gene][genome[gene]].code).strip() for gene in GENES)
    anywhere = genome["focus"] == "anywhere"
    body = _FRAME.format(
        choices="\n".join(filter(None, choices)),
        draw="random_positions(n, count)" if anywhere else "weighted_sample(weights, count)",
        move=textwrap.indent(move, "    "),
    )
    return "def destroy(sequence, processing_times):\n" + textwrap.indent(body, "    ")


def _read_genome(code: str) -> Genome | None:
    if code.strip() == SEED_SOURCE.strip():
        return _SEED
    header = _HEADER.match(code)
    genome = dict(zip(GENES, header.groups(), strict=True)) if header else {}
    return genome if genome and all(genome[gene] in GENES[gene] for gene in GENES) else None


def _summarise(genome: Genome) -> Summary:
    move, tries, reach, focus = (GENES[gene][genome[gene]].words for gene in GENES)
    return Summary(tries, f"{move} {reach}, picked {focus}.")


_SEED = {"move": "insert", "tries": "16", "reach": "100", "focus": "anywhere"}
SEED_SOURCE = _function(_SEED)
"""Part of a pass of classical IG's insertion search, with Taillard's acceleration."""
SEED_SUMMARY = _summarise(_SEED)
