"""SCOE: builds the ensemble one operator at a time, for as long as that helps."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from igdoe.errors import InputError
from scoe.evolution.candidate import Candidate, Ensemble
from scoe.evolution.cases import Cases, make_cases, smoke_cases
from scoe.evolution.co_reevo import co_reevo
from scoe.evolution.context import Evolution
from scoe.evolution.scorer import gain
from scoe.evolution.statistics import Gain
from scoe.store.tables import Stage


class Choice(NamedTuple):
    winner: Candidate
    arpd: float
    """Of the ensemble with the winner appended, on the training set."""
    gain: Gain | None
    """None where there is no score to beat."""

    @property
    def improves(self) -> bool:
        return self.gain is None or self.gain.points > 0


def scoe(evolution: Evolution, ensemble: Ensemble) -> tuple[Ensemble, str]:
    """The final ensemble, and why it stopped growing."""
    if ensemble:
        evolution.step("Starting ensemble", partial(_score_start, evolution, ensemble))
    for stage in range(1, evolution.settings.evolution.stages(len(ensemble)) + 1):
        choice = evolution.step(f"Stage {stage}", partial(run_stage, evolution, stage, ensemble))
        if choice and choice.improves:
            ensemble = (*ensemble, *members_of(evolution, choice.winner))
            evolution.journal.set_ensemble([member.id for member in ensemble], choice.arpd)
        if evolution.caller.stopped:
            return ensemble, evolution.caller.stopped
        if not (choice and choice.improves):
            return ensemble, f"stage {stage} found no operator that improves the ensemble"
    return ensemble, "the ensemble is full"


def run_stage(evolution: Evolution, stage: int, ensemble: Ensemble) -> Choice | None:
    elites = co_reevo(evolution, stage, ensemble)
    name = f"Stage {stage}, elites on the training set"
    choice = evolution.step(name, partial(_choose, evolution, stage, ensemble, elites))
    _record(evolution, stage, choice)
    return choice


def members_of(evolution: Evolution, winner: Candidate) -> Ensemble:
    """The winner or, in the one-shot variant, each operator that it holds."""
    if winner.sources == (winner.code,):
        return (winner,)
    members = tuple(
        evolution.store(f"{winner.key}/part/{place}", 1, 0, "part", code, [winner])
        for place, code in enumerate(winner.sources, 1)
    )
    for member in members:
        evolution.journal.update_operator(member.id, verdict="ok")
    return members


def _choose(
    evolution: Evolution, stage: int, ensemble: Ensemble, elites: Sequence[Candidate]
) -> Choice | None:
    """CoEval's second level: the best elite on the whole training set, and what it gains."""
    scorer = evolution.scorer
    before = ensemble if evolution.settings.evolution.cooperative else ()
    standings = scorer.race(before, elites, _training_cases(evolution))
    for standing in standings:
        evolution.journal.update_operator(standing.entrant.id, training_arpd=standing.arpd)
    choices = (_against_ensemble(evolution, stage, ensemble, each.entrant) for each in standings)
    choice = next(filter(None, choices), None)
    for standing in standings:
        scorer.release(before, standing.entrant)
    return choice


def _against_ensemble(
    evolution: Evolution, stage: int, ensemble: Ensemble, winner: Candidate
) -> Choice | None:
    """None if the winner fails at this last step."""
    scorer, cases = evolution.scorer, _training_cases(evolution)
    scored = scorer.attempt(ensemble, winner, cases)
    if scored.failure or not ensemble:
        return None if scored.failure else Choice(winner, scored.arpd, None)
    if evolution.settings.evolution.retest:
        # Both were picked as the best on the training seeds, so both look too good on those.
        holder, challenger = scorer.duel(
            partial(scorer.run, ensemble),
            partial(scorer.attempt, ensemble, winner),
            _training_cases(evolution, "confirmation", f"s{stage}"),
        )
    else:
        holder, challenger = scorer.run(ensemble, cases), scored
    if challenger.failure:
        return None
    return Choice(winner, scored.arpd, None if holder.failure else gain(holder, challenger))


def _score_start(evolution: Evolution, ensemble: Ensemble) -> None:
    smoke = [smoke_cases(len(ensemble))] if evolution.settings.evolution.smoke_run else []
    for cases in (*smoke, _training_cases(evolution)):
        outcome = evolution.scorer.run(ensemble, cases)
        if failure := outcome.failure:
            place = failure.position
            if place is not None:
                evolution.scorer.reject(ensemble[place], failure.verdict, failure.message, False)
            which = "the starting ensemble" if place is None else f"starting operator {place + 1}"
            raise InputError(f"{which} fails ({failure.verdict}): {failure.message}")
    for member in ensemble:
        evolution.journal.update_operator(member.id, verdict="ok")
    evolution.journal.set_ensemble([member.id for member in ensemble], outcome.arpd)
    evolution.reporter.say(f"The starting ensemble has a training ARPD of {outcome.arpd:.3f}")


def _training_cases(evolution: Evolution, level: str = "training", place: str = "all") -> Cases:
    runs = evolution.settings.evaluation.training_runs
    return make_cases(evolution.settings, level, place, evolution.training, runs)


def _record(evolution: Evolution, stage: int, choice: Choice | None) -> None:
    points, margin = choice.gain if choice and choice.gain else (None, None)
    evolution.journal.end_stage(
        Stage(
            run_id=evolution.journal.run_id,
            number=stage,
            winner_id=choice and choice.winner.id,
            accepted=bool(choice and choice.improves),
            arpd=choice and choice.arpd,
            gain=points,
            gain_margin=margin,
        )
    )
    if choice is None:
        evolution.reporter.say(f"Stage {stage}: no valid operator")
        return
    evolution.reporter.say(
        f"Stage {stage}: {choice.winner.id} {'joins' if choice.improves else 'does not join'} "
        f"the ensemble; training ARPD {choice.arpd:.3f}"
        + (f", gain {choice.gain}" if choice.gain else "")
    )
