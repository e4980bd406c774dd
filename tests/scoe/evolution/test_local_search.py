"""ReEvo-LS: the same engine, evolving the local search."""

import itertools
import math
import random

import numpy as np
import pytest

from igdoe import toolkit
from igdoe.catalogue.taillard import taillard
from igdoe.errors import InputError
from igdoe.evaluation import makespan
from igdoe.operators.loading import load_operator
from igdoe.search.engine import run
from igdoe.search.settings import SearchSettings
from scoe.export import export_run
from scoe.llm.offline.local_search import GENES, SEED_SOURCE, write_operator
from scoe.store.database import open_database
from tests.scoe.harness import FakeEvaluator, ScriptedModel, evolve, stored

TABLES = [
    np.random.default_rng(0).integers(0, limit, shape)
    for shape in [(1, 1), (2, 1), (3, 4), (9, 5)]
    for limit in (1, 99)
]


def test_the_variant_breeds_local_searches_and_scores_them_in_that_phase(tmp_path):
    model, evaluator = ScriptedModel(), FakeEvaluator()
    record, operators = stored(evolve({"variant": "reevo-ls"}, model=model, evaluator=evaluator))
    assert len(record["doe"]) == 1
    assert operators.pop("s1/g0/seed/1")["code"] == SEED_SOURCE
    assert {each["method"] for each in operators.values()} == {"initial", "crossover", "mutation"}
    assert all(each["code"].startswith("# Offline local search") for each in operators.values())
    phases = {(bool(sources), spec.settings.phase) for sources, spec in evaluator.paid}
    assert phases == {(True, "local_search"), (False, "destruction")}
    assert all("You design local searches" in each.messages[0].content for each in model.requests)
    with open_database().reading() as session, pytest.raises(InputError, match="a local search"):
        export_run(session, record["id"], tmp_path / "doe")


@pytest.mark.parametrize("preset", ["demo", "paper"])
def test_only_the_paper_preset_scores_in_the_plain_search_and_says_so(preset):
    model, evaluator = ScriptedModel(), FakeEvaluator()
    evolve({"preset": preset, "variant": "ig-reevo"}, model=model, evaluator=evaluator)
    assert {spec.settings.plain for _, spec in evaluator.paid} == {preset == "paper"}
    mentioned = "local search on the partial order" in model.requests[0].messages[0].content
    assert mentioned == (preset == "demo")


@pytest.mark.parametrize("move", GENES["move"])
def test_no_local_search_of_the_grammar_loses_a_job_or_worsens_an_order(move):
    np.random.seed(0)
    others = zip(itertools.cycle(GENES["tries"]), itertools.cycle(GENES["reach"]), GENES["focus"])
    for parts in others:
        namespace = vars(toolkit) | {"np": np, "random": random, "math": math}
        exec(write_operator(dict(zip(GENES, (move, *parts), strict=True))), namespace)
        for times in TABLES:
            start = list(range(len(times)))
            order, removed = namespace["destroy"](start, times)
            assert (sorted(order), removed) == (start, [])
            assert makespan(times, order) <= makespan(times, start)
        assert makespan(times, order) < makespan(times, start), parts


@pytest.mark.parametrize("move", ["insert", "reverse"])
def test_local_searches_compile_and_run_in_the_solver(move):
    genome = {"move": move, "tries": "6", "reach": "8", "focus": "anywhere"}
    operator = load_operator(write_operator(genome))
    assert (operator.mode, operator.reason) == ("compiled", "")
    settings = SearchSettings(algorithm="ig-doe", phase="local_search", iterations=50)
    for times in [*TABLES, taillard(21).times]:
        result = run(times, [operator], settings)
        assert result.makespan == makespan(times, result.sequence)
    assert (result.operators[0].calls, result.operators[0].mean_removed) == (50, 0)
