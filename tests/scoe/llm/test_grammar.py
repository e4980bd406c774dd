"""The offline grammar's operators, in the real solver."""

import itertools
import math
import random

import numpy as np
import pytest

from igdoe import toolkit
from igdoe.operators.loading import load_operator
from igdoe.search.engine import run
from igdoe.search.settings import SearchSettings
from scoe.llm.offline.grammar import GENES, write_operator

SHAPES = [(1, 1), (1, 3), (2, 1), (2, 2), (3, 4), (7, 2), (25, 16)]
TABLES = [
    np.random.default_rng(0).integers(0, limit, shape) for shape in SHAPES for limit in (1, 99)
]


def covering(*fixed):
    """Each combination of the fixed genes, while the other genes take turns."""
    turns = {gene: itertools.cycle(reversed(parts)) for gene, parts in GENES.items()}
    for parts in itertools.product(*(GENES[gene] for gene in fixed)):
        yield {gene: next(turn) for gene, turn in turns.items()} | dict(
            zip(fixed, parts, strict=True)
        )


def test_each_size_focus_and_shape_keeps_the_contract_from_one_job_up():
    random.seed(0)
    for genome in covering("size", "focus", "shape"):
        namespace = vars(toolkit) | {"np": np, "random": random, "math": math}
        exec(write_operator(genome), namespace)
        for times in [*TABLES, TABLES[-1] * 10**12]:
            remaining, removed = namespace["destroy"](list(range(len(times))), times)
            assert sorted([*remaining, *removed]) == list(range(len(times))), genome
            assert len(removed) >= 1, genome


@pytest.mark.parametrize("genome", list(covering("focus")))
def test_every_kind_of_part_compiles_and_runs_in_the_search(genome):
    operator = load_operator(write_operator(genome))
    assert (operator.mode, operator.reason) == ("compiled", "")
    for times in TABLES:
        result = run(times, [operator], SearchSettings(algorithm="ig-doe", iterations=20))
        assert sorted(result.sequence) == list(range(len(times)))
    assert result.operators[0].calls == 20
