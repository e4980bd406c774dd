import itertools
import re

import pytest

from igdoe.operators.source import CLASSICAL_SOURCE
from scoe.llm.features import Profile
from scoe.llm.fingerprint import fingerprint
from scoe.llm.model import CallCancelled, Request
from scoe.llm.offline.grammar import GENES, read_ensemble, read_genome, summarise, write_operator
from scoe.llm.offline.model import OfflineModel
from scoe.llm.parsing import parse_operator, parse_reflection, parse_summary
from scoe.llm.prompts import Prompts

PROMPTS = Prompts()
WORSE = {"size": "fixed2", "focus": "gain", "shape": "scattered", "order": "shuffled"}
BETTER = {"size": "fixed4", "focus": "anywhere", "shape": "block", "order": "as_picked"}


def profile(genome):
    return Profile(write_operator(genome), summarise(genome), 1.0)


def ask(kind, *arguments, seed=0):
    messages = getattr(PROMPTS, kind)(*arguments)
    return OfflineModel().complete(Request("key", kind, messages, seed)).text


def children(kind, *arguments, count=40):
    replies = (ask(kind, *arguments, seed=seed) for seed in range(count))
    return [read_genome(parse_operator(reply).code) for reply in replies]


def test_it_composes_many_different_operators_and_repeats_with_its_seed():
    genomes = children("initial", [], profile(WORSE), 0)
    assert len({fingerprint(write_operator(genome)) for genome in genomes}) >= 35
    assert genomes[:5] == children("initial", [], profile(WORSE), 0, count=5)


def test_every_genome_can_be_read_back_but_edited_code_cannot():
    for parts in itertools.product(*GENES.values()):
        genome = dict(zip(GENES, parts, strict=True))
        assert read_genome(write_operator(genome)) == genome
    assert read_genome(write_operator(BETTER) + "print(1)\n") is None


def test_it_avoids_what_the_ensemble_already_does():
    genomes = children("initial", [profile(BETTER)], Profile(CLASSICAL_SOURCE), 0)
    assert {genome["shape"] for genome in genomes} == GENES["shape"].keys() - {"block"}


def test_it_describes_a_member_of_the_ensemble():
    assert parse_summary(ask("state", write_operator(BETTER))) == summarise(BETTER)
    assert parse_summary(ask("state", "def destroy(s, t): pass")) is None
    assert parse_summary(ask("state", CLASSICAL_SOURCE)).size == "4 jobs"


def test_a_child_mixes_its_parents_and_keeps_what_the_reflection_praised():
    parents = [], profile(WORSE), profile(BETTER)
    hint = parse_reflection(ask("short_reflection", *parents))
    for child in children("crossover", *parents, hint, count=10):
        assert child not in (WORSE, BETTER)
        assert all(child[gene] in (WORSE[gene], BETTER[gene]) for gene in GENES)
        assert (child["shape"], child["size"]) == ("block", "fixed4")


def test_a_mutant_differs_in_one_gene_and_often_follows_the_lessons():
    lessons = parse_reflection(ask("long_reflection", [], "", ["Prefer size=fixed8."]))
    mutants = children("mutation", [], profile(BETTER), lessons, 0)
    assert all(len(mutant.items() - BETTER.items()) == 1 for mutant in mutants)
    assert sum(mutant["size"] == "fixed8" for mutant in mutants) >= 12


def test_no_text_of_a_prompt_reaches_the_code_that_may_run_without_a_sandbox():
    foreign = Profile(write_operator(BETTER) + "    foreign()\n", None, 1.0)
    advice = "Prefer size=foreign. Prefer foreign=block."
    for kind, *arguments in [
        ("initial", [foreign], foreign, 0),
        ("crossover", [foreign], foreign, foreign, advice),
        ("mutation", [], foreign, advice, 0),
        ("repair", foreign.code, "exception", advice),
    ]:
        reply = ask(kind, *arguments)
        assert "foreign" not in reply
        assert read_genome(parse_operator(reply).code)


def test_asked_for_a_whole_ensemble_it_writes_and_breeds_one():
    def code(kind, *arguments):
        messages = getattr(Prompts(whole_ensemble=3), kind)(*arguments)
        return parse_operator(OfflineModel().complete(Request("", kind, messages, 1)).text).code

    first = code("initial", [], profile(WORSE), 0)
    assert re.findall(r"def (\w+)", first) == ["destroy_1", "destroy_2", "destroy_3"]
    for child in (
        code("mutation", [], Profile(first), "", 0),
        code("crossover", [], profile(WORSE), Profile(first), ""),
    ):
        pairs = zip(read_ensemble(first), read_ensemble(child), strict=True)
        assert sum(old != new for old, new in pairs) == 1


def test_it_stops_when_cancelled():
    model = OfflineModel()
    model.cancel()
    with pytest.raises(CallCancelled):
        model.complete(Request("key", "state", PROMPTS.state("pass"), 0))
