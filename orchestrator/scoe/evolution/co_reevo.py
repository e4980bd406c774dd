"""Co-ReEvo: reflective evolution of one operator that is to cooperate with the ensemble."""

from functools import partial
from random import Random

from scoe.evolution.candidate import Candidate, Ensemble
from scoe.evolution.cases import make_cases, spread
from scoe.evolution.context import Evolution
from scoe.evolution.nursery import Nursery
from scoe.evolution.population import Population
from scoe.evolution.seeds import derive_seed
from scoe.evolution.writer import Reflection, Writer


def co_reevo(evolution: Evolution, stage: int, ensemble: Ensemble) -> list[Candidate]:
    """One stage's elites, best first."""
    settings, sizes = evolution.settings, evolution.settings.evolution
    random = Random(derive_seed(settings.seed, f"s{stage}/instances"))
    problems = spread(evolution.training, random)[: settings.evaluation.subset]
    subset = make_cases(settings, "subset", f"s{stage}", problems, settings.evaluation.subset_runs)
    writer = Writer(evolution, stage)
    nursery = Nursery(evolution, writer, stage, ensemble, subset)
    population = Population(evolution, nursery, stage, problems, subset)
    lessons: Reflection | None = None
    hints: list[Reflection] = []

    def initialise() -> None:
        seeds = nursery.seeds()
        if sizes.state_awareness:
            writer.learn_state(ensemble)
        members = ensemble if sizes.state_awareness and sizes.inherit else ()
        population.evaluate(0, writer.initial(seeds, members, sizes.initial_candidates), seeds)

    def breed(generation: int, crossovers: int, mutations: int) -> None:
        nonlocal lessons, hints
        pairs = population.draw_pairs(generation, crossovers)
        earlier, hints = hints, writer.short_term_reflection(generation, pairs)
        evidence = earlier if sizes.few_rounds else hints
        lessons = writer.long_term_reflection(
            generation, lessons, evidence, population.survivors, population.losers
        )
        children = writer.crossover(generation, pairs, hints)
        mutants = writer.mutation(generation, population.elite, lessons, mutations)
        population.evaluate(generation, children + mutants)

    evolution.step(f"Stage {stage}, initial population", initialise)
    for generation, brood in enumerate(sizes.broods(), 1):
        if evolution.caller.stopped:
            break
        name = f"Stage {stage}, generation {generation}"
        evolution.step(name, partial(breed, generation, *brood))
    return population.best(sizes.elites)
