"""The command, on made-up scores."""

import csv
import json
from pathlib import Path
from statistics import fmean
from xml.etree import ElementTree

import numpy as np
import pytest

from coeval.errors import SandboxError
from igdoe.doe import default_doe
from igdoe.operators.source import CLASSICAL_SOURCE
from tests.scoe.harness import FakeEvaluator
from tests.scoe.llm.server import ChatServer

SMALL = "--instances ta001-ta002 --instances ta011 --runs 2"
PUBLISHED = ["IG", "MASC", "QIG", "IG-ReEvo", "IG-DOE", "IG+", "IG-DOE+"]


def rows(study, name):
    with Path("studies", study, f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("study", "methods", "table"),
    [
        ("comparison", PUBLISHED, "wilcoxon"),
        ("industrial", PUBLISHED, "instances"),
        ("ablation", ["SCOE", "One shot", "No state", "Scored alone"], "sizes"),
        ("temperature", [f"{tenths / 10}" for tenths in range(1, 11)], "anova"),
        ("model", ["IG", "Shipped", "Evolved"], "spending"),
        ("phase", ["IG", "ReEvo-LS", "ReEvo-Des"], "sizes"),
        ("stagnation", ["IG"], "stagnation_jobs"),
    ],
)
def test_a_study_writes_raw_runs_from_which_its_summary_follows(
    study, methods, table, experiment, scored
):
    report = json.loads(experiment(f"{study} {SMALL} --json").out)
    runs, summary = rows(study, "runs"), rows(study, "summary")
    assert [row["method"] for row in summary] == methods
    assert len(runs) == len(methods) * 3 * 2
    for row in summary:
        own = [run for run in runs if run["method"] == row["method"]]
        rpds = [100 * (int(run["makespan"]) / int(run["reference"]) - 1) for run in own]
        assert float(row["mean"]) == pytest.approx(fmean(rpds))
        assert float(row["best"]) == pytest.approx(fmean(map(min, rpds[:3], rpds[3:])))
        assert [run["seed"] for run in own] == [run["seed"] for run in runs[:6]]
    assert rows(study, table)
    drawn = " ".join(ElementTree.parse(f"studies/{study}/figure.svg").getroot().itertext())
    assert "Scale 0.001" in drawn
    evolved = study in ("ablation", "model", "phase")
    assert ("offline generator" in report["caption"]) == evolved
    assert not scored["sandbox"]


def test_the_comparison_tests_on_large_instances_in_the_papers_search(experiment, scored):
    experiment("comparison --instances ta101-ta120 --per-size 2 --runs 1 --scale 0.5")
    assert {spec.instance.name for _, spec in scored["host"]} == {"ta111", "ta112"}
    assert {spec.settings.time_limit for _, spec in scored["host"]} == {0.5 * 0.06 * 500 * 20}
    whole = tuple(member.source for member in default_doe().members)
    kinds = {(sources, spec.settings.plain) for sources, spec in scored["host"] if sources}
    assert kinds == {(whole[:1], True), (whole, True), ((CLASSICAL_SOURCE,), False), (whole, False)}


def test_a_dry_run_estimates_and_leaves_nothing(experiment, scored, home):
    line = "comparison --instances ta101-ta120 --scale 1 --dry-run --json"
    plain, evolving = (json.loads(experiment(line + more).out) for more in ("", " --llm offline"))
    runs = 10 * 5 * (7 if len(default_doe().members) > 1 else 6)
    assert (plain["solver_runs"], plain["cpu_seconds"]) == (runs, pytest.approx(runs * 600))
    assert (evolving["evolutions"], evolving["training_instances"]) == (2, 10)
    assert evolving["cpu_seconds"] > plain["cpu_seconds"]
    assert not (scored["host"] or home.exists() or Path("studies").exists())


def test_a_stopped_evolution_resumes_and_later_studies_share_it(experiment, scored, monkeypatch):
    evaluate = FakeEvaluator.evaluate

    def breaking(self, *arguments):
        if len(scored["host"]) > 4:
            raise SandboxError("lost")
        return evaluate(self, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(FakeEvaluator, "evaluate", breaking)
        stopped = experiment(f"model {SMALL}", code=1).err
    experiment(f"model {SMALL}")
    assert f"--resume {rows('model', 'spending')[-1]['run']}" in stopped
    assert len(scored["host"]) == len(set(scored["host"]))
    assert (
        json.loads(experiment(f"temperature {SMALL} --llm offline --dry-run --json").out)[
            "evolutions"
        ]
        == 0
    )


def test_a_models_operators_are_sandboxed_and_its_cost_is_shown(experiment, scored, monkeypatch):
    with ChatServer() as server:
        monkeypatch.setenv("OPENAI_BASE_URL", server.url)
        monkeypatch.setenv("OPENAI_API_KEY", "test")
        experiment(f"model {SMALL} --llm openai --model small=2,2 --model unpriced")
    small, unpriced = rows("model", "spending")[-2:]
    assert float(small["cost"]) == pytest.approx(2e-6 * int(small["tokens"]))
    assert (unpriced["method"], unpriced["cost"]) == ("unpriced", "")
    assert "model-written (small)" in rows("model", "summary")[2]["source"]
    assert scored["sandbox"] and not scored["host"]


def test_a_failing_operator_is_left_out_and_labels_stay_text(experiment, scored):
    Path("good.py").write_text(CLASSICAL_SOURCE)
    Path("bad.py").write_text("def destroy(sequence, times):\n    raise ValueError\n")
    label = "@SUM(1)|<b>$\\x$"
    given = ("--doe", f"{label}=good.py", "--doe", "bad.py", "--doe", "IG-ReEvo=good.py")
    assert "bad.py is left out" in experiment(f"comparison {SMALL}", *given, code=1).err
    summary = rows("comparison", "summary")
    assert [row["method"] for row in summary] == [*PUBLISHED, f"'{label}"]
    assert summary[3]["source"] == "unknown"
    assert "<b>" not in Path("studies/comparison/report.md").read_text()
    assert scored["sandbox"] and not scored["host"]


def test_instances_with_no_best_known_are_measured_from_the_best_run(experiment, scored):
    np.savetxt("own.csv", np.random.default_rng(0).integers(1, 99, (12, 4)), "%d", ",")
    experiment("industrial --instances own.csv --runs 3")
    runs = rows("industrial", "runs")
    best = str(min(int(run["makespan"]) for run in runs))
    assert {(run["reference"], run["reference_source"]) for run in runs} == {(best, "best found")}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("nothing", "unknown study"),
        ("phase", "give --instances"),
        ("phase --instances absent", "absent"),
        (f"phase {SMALL} --scale 0", "--scale"),
        (f"phase {SMALL} --scale nan", "--scale"),
        (f"phase {SMALL} --runs 0", "--runs"),
        (f"phase {SMALL} --per-size 0", "--per-size"),
        (f"phase {SMALL} --doe absent", "neither a file"),
        (f"phase {SMALL} --doe IG=scoe.toml", "another kind of search"),
        (f"phase {SMALL} --algorithm magic", "unknown algorithm"),
        (f"phase {SMALL} --model a", "needs --llm"),
        (f"phase {SMALL} --model a --model b", "only the model study"),
        (f"model {SMALL} --llm relay --model a=1", "INPUT_PRICE"),
        (f"model {SMALL} --llm relay --model a --model a", "two methods"),
        (f"temperature {SMALL} --algorithm ig", "one ensemble"),
        (f"ablation {SMALL} --train ta001", "other instances"),
        (f"phase {SMALL} --out .", "holds other files"),
        (f"phase {SMALL} --out scoe.toml", "cannot use"),
    ],
)
def test_bad_input_is_refused_before_any_run(line, cause, experiment, scored):
    assert cause in experiment(line, code=2).err
    assert not (scored["host"] or Path("studies").exists())
