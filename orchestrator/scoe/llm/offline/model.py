"""Answers every kind of request from its prompt alone, by breeding genomes of the grammar.

A prompt can only steer the choice among the grammar's parts. None of its text reaches a reply.
"""

import random
import re
import threading
from collections import Counter

from scoe.llm.features import Summary
from scoe.llm.markdown import split_document
from scoe.llm.model import CallCancelled, Kind, Reply, Request, uncounted_reply
from scoe.llm.offline import local_search
from scoe.llm.offline.grammar import (
    GENES,
    Genome,
    read_ensemble,
    read_genome,
    summarise,
    write_ensemble,
    write_operator,
)
from scoe.llm.text import fenced

Advice = list[tuple[str, str]]
"""Pairs of a gene and a part that did well."""

_ADVICE = re.compile(r"Prefer (\w+)=(\w+)\.")
_WHOLE_ENSEMBLE = re.compile(r"`destroy_1` to `destroy_([1-9]\d?)`")
_LOCAL_SEARCH = "`destroy` is a local search"
_LESSONS_KEPT = 4
_NOVELTY_DRAWS = 10


class OfflineModel:
    name = "offline"
    trusted = True

    def __init__(self) -> None:
        self._cancelled = threading.Event()

    def complete(self, request: Request) -> Reply:
        if self._cancelled.is_set():
            raise CallCancelled
        return uncounted_reply(request, _answer(request), "", cost=0.0)

    def cancel(self) -> None:
        self._cancelled.set()


def _answer(request: Request) -> str:
    rng = random.Random(request.seed)
    blocks, prose = split_document(request.messages[-1].content)
    shown = [read_genome(block) for block in blocks]
    advice = [(gene, part) for gene, part in _ADVICE.findall(prose) if part in GENES.get(gene, {})]
    match request.kind:
        case "state":
            # Of foreign code it says nothing, so that a summary from elsewhere stands.
            return _summary_text(summarise(shown[-1])) if shown and shown[-1] else ""
        case "short_reflection":
            return _advice_text(_compare(*[None, None, *shown][-2:]))
        case "long_reflection":
            return _advice_text([pair for pair, _ in Counter(advice).most_common(_LESSONS_KEPT)])
    if _LOCAL_SEARCH in prose:
        summary, code = local_search.breed(request.kind, blocks, rng)
    elif whole := _WHOLE_ENSEMBLE.search(prose):
        ensembles = list(map(read_ensemble, blocks))
        members = _breed_ensemble(request.kind, ensembles, int(whole[1]), rng)
        shapes = "; then ".join(GENES["shape"][each["shape"]].words for each in members)
        summary, code = (
            Summary("differs by operator", f"Removes {shapes}."),
            write_ensemble(members),
        )
    else:
        child = _breed(request.kind, shown, advice, prose, rng)
        summary, code = summarise(child), write_operator(child)
    return f"{_summary_text(summary)}\n\n{fenced(code)}"


def _breed(
    kind: Kind, shown: list[Genome | None], advice: Advice, state: str, rng: random.Random
) -> Genome:
    known = [genome for genome in shown if genome]
    if kind == "crossover":
        worse, better = (genome or _compose(rng) for genome in [None, None, *shown][-2:])
        return _cross(worse, better, advice, rng)
    if kind in ("mutation", "repair") and known:
        return _mutate(known[-1], advice, rng)
    return _compose_novel(state, rng)


def _breed_ensemble(
    kind: Kind, shown: list[list[Genome]], size: int, rng: random.Random
) -> list[Genome]:
    """The last ensemble shown, with one member bred anew. Missing members are composed."""
    inherited = [members for members in shown if members and kind != "initial"]
    parents = [
        [*members, *(_compose(rng) for _ in range(size))][:size] for members in inherited or [[]]
    ]
    child, place = list(parents[-1]), rng.randrange(size)
    child[place] = _breed(kind, [each[place] for each in parents], [], "", rng)
    return child


def _compose(rng: random.Random) -> Genome:
    return {gene: rng.choice(list(parts)) for gene, parts in GENES.items()}


def _compose_novel(state: str, rng: random.Random) -> Genome:
    """State awareness: draw again while the ensemble's summaries already name this shape."""
    for _ in range(_NOVELTY_DRAWS):
        genome = _compose(rng)
        if f"Removes {GENES['shape'][genome['shape']].words}," not in state:
            break
    return genome


def _cross(worse: Genome, better: Genome, advice: Advice, rng: random.Random) -> Genome:
    """The better parent with one gene of the worse, if possible not one that the hint defends."""
    differing = [gene for gene in GENES if worse[gene] != better[gene]]
    if len(differing) < 2:  # Every mix would be a copy of a parent.
        return _mutate(better, [], rng, [gene for gene in GENES if gene not in differing])
    gene = rng.choice([g for g in differing if (g, better[g]) not in advice] or differing)
    return better | {gene: worse[gene]}


def _mutate(
    genome: Genome, advice: Advice, rng: random.Random, genes: list[str] | None = None
) -> Genome:
    """Change one gene, half of the time as the lessons advise."""
    untried = [(gene, part) for gene, part in advice if genome[gene] != part]
    if untried and rng.random() < 0.5:
        gene, part = rng.choice(untried)
    else:
        gene = rng.choice(genes or list(GENES))
        part = rng.choice([part for part in GENES[gene] if part != genome[gene]])
    return genome | {gene: part}


def _compare(worse: Genome | None, better: Genome | None) -> Advice:
    """Credit the better operator's score to where it differs, the weightiest genes first."""
    if better is None:
        return []
    by_weight = ("shape", "size", "focus", "order")
    return [(g, better[g]) for g in by_weight if worse is None or worse[g] != better[g]][:2]


def _summary_text(summary: Summary) -> str:
    return f"Size: {summary.size}\nStrategy: {summary.strategy}"


def _advice_text(advice: Advice) -> str:
    return " ".join(f"Prefer {gene}={part}." for gene, part in advice) or "No part stands out."
