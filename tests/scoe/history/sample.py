"""Two stored runs, the second built on the first, with awkward text wherever text can be."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path

from scoe.export import ensemble_of, export_run
from scoe.history import History
from scoe.promotion.tables import Gate, Release
from scoe.store.database import open_database
from tests.scoe.harness import FakeEvaluator, ScriptedModel, evolve, operator

# Should any of it be taken for markup, it only sets a flag, or shows an element that we look for.
MARKUP = '</script></pre><img id=injected src=x onerror="injected=1"><a href="/injected">link</a>'
IDEA = f'=1+1;@SUM(1) [bold]x[/] \x1b[31m \u202e \\N "]; n1 --> n2 %%{{init}}%% &lt; {MARKUP}'
FILE_NAME = '=1+1 "<img id=injected src=x> [red]\x1b[0m.py'
AWKWARD = "s1/g0/initial/1"
FAILING = "s1/g0/initial/2"


@dataclass
class Sample:
    home: Path
    history: History
    first: str
    second: str

    def by_key(self, key, run=None):
        return next(
            each for each in self.history.operators(run or self.first) if each["key"] == key
        )


class _Evaluator(FakeEvaluator):
    def evaluate(self, sources, runs, on_run=None):
        evaluation = super().evaluate(sources, runs, on_run)
        return replace(evaluation, message=IDEA) if evaluation.message else evaluation


def _script(request):
    if request.key == AWKWARD:
        return operator(3, f"# {IDEA}").replace("takes 3 at random", IDEA)
    if request.key == FAILING:
        return operator(5, "raise ValueError")
    return f"Advice {request.key}: {IDEA}" if "reflection" in request.kind else None


def _release(database, first, second):
    """The first run is forced out, and the second replaces it on merit."""
    comparison = {"algorithm": "ig-doe", "arpd": 1.5, "holder_arpd": 1.75, "gain_margin": 0.125}
    for number, run in enumerate((first, second), 1):
        passed = run == second
        evidence = comparison | {"gain": 0.25 if passed else 0.0}
        with database.writing() as session:
            gate = Gate(
                run_id=run,
                digest=run,
                against=1 if passed else None,
                passed=passed,
                reason="significantly better" if passed else IDEA,
                summary={"instances": 12, "runs": 5, "comparisons": [evidence]},
                evidence={},
            )
            session.add_all([Gate(**gate.model_dump() | {"reason": "a night's trial"}), gate])
            session.flush()
            release = Release(
                number=number,
                run_id=run,
                gate_id=gate.id,
                previous=gate.against,
                current=passed,
                forced=not passed,
                digest=run,
                tag="plant/solver:latest",
                image=f"plant/solver:r{number}",
                image_id="sha256:" + str(number) * 64,
                doe=asdict(ensemble_of(session, run)),
            )
            session.add(release)


def make_sample(home):
    """`SCOE_HOME` must already be `home`."""
    first = evolve(model=ScriptedModel(_script, cost=0.25), evaluator=_Evaluator())
    database = open_database()
    with database.reading() as session:
        export_run(session, first, home / "doe")
    (home / FILE_NAME).write_text("def destroy(s, t):\n    return s[1:], s[:1]\n")
    flags = {"start": [home / "doe"], "seed_operators": [home / FILE_NAME], "seed": 1}
    second = evolve(flags | {"evolution.max_operators": 3})
    _release(database, first, second)
    return Sample(home, History(database), first, second)
