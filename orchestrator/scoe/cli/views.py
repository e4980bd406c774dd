"""How runs, operators and lineages read in a terminal."""

import textwrap
from collections.abc import Sequence
from typing import Any

from scoe.cli.output import print_table, say

Record = dict[str, Any]

_DEEPEST_INDENT = 20


def print_runs(runs: Sequence[Record]) -> None:
    if not runs:
        return say("No runs yet. Start one with: scoe evolve")
    print_table(
        ["RUN", "STATUS", "STARTED (UTC)", "MODEL", "OPERATORS", "ARPD", "TIME"],
        (
            [
                *(run["id"], run["status"], run["created_at"][:16].replace("T", " ")),
                *(run["model"], len(run["doe"]), run["arpd"]),
                _duration(run["spent"]["wall_seconds"]),
            ]
            for run in runs
        ),
    )


def print_operators(operators: Sequence[Record]) -> None:
    if not operators:
        return say("No operators.")
    columns = ("id", "run", "stage", "generation", "method", "verdict", "arpd", "runs")
    print_table(
        [*map(str.upper, columns), "STRATEGY"],
        ([*(each[name] for name in columns), _strategy(each, 60)] for each in operators),
    )


def print_run(run: Record, family: Sequence[Record]) -> None:
    say(f"Run {run['id']} is {run['status']}" + (f": {run['reason']}." if run["reason"] else "."))
    verdicts = ", ".join(f"{count} {verdict}" for verdict, count in run["verdicts"].items())
    say(f"Operators by {run['model']}: {verdicts or 'none yet'}.")
    say(f"Spent: {_spending(run['spent'])}.")
    if run["doe"]:
        score = "" if run["arpd"] is None else f" (training ARPD {run['arpd']:.3f}%)"
        say(f"\nEnsemble{score}")
        for place, member in enumerate(family[: len(run["doe"])], 1):
            size = member["features"]["size"] or "not stated"
            say(f"  {place}. {member['id']}  size: {size}; {_strategy(member, 200) or ''}")
        say("\nLineage")
        print_lineage(family, run["doe"], indent="  ")
    if run["holdout"]:
        _print_holdout(run)


def print_next_step(run: Record) -> None:
    if run["doe"]:
        folder = f"doe-{run['id']}"
        say(f"\nNext: scoe export {run['id']} {folder} && igdoe solve ta060 --doe {folder}")


def print_operator(operator: Record, with_prompt: bool) -> None:
    features = operator["features"]
    facts = {
        "Operator": operator["id"],
        "Made by": f"{operator['method']}, in run {operator['run']} ({operator['key']})",
        "Parents": ", ".join(operator["parents"]),
        "Children": ", ".join(operator["children"]),
        "Verdict": ": ".join(filter(None, [operator["verdict"], operator["message"]])),
        "Mode": operator["mode"],
        "ARPD": _scores(operator),
        "Size": features["size"],
        "Strategy": features["strategy"],
        "Behaviour": _behaviour(features),
        "Reflection": operator["reflection"] and operator["reflection"]["reply"].strip(),
    }
    for name, fact in facts.items():
        if fact:
            say(f"{name:<12}" + fact.replace("\n", "\n" + " " * 12))
    say("\n" + operator["code"].rstrip())
    if with_prompt and (call := operator["call"]):
        for message in call["messages"]:
            say(f"\n--- {message['role']} ---\n{message['content']}")
        say(f"\n--- reply of {call['model']} ---\n{call['reply']}")


def print_lineage(family: Sequence[Record], roots: Sequence[str], indent: str = "") -> None:
    """Each operator above its parents. One that comes again is not unfolded again."""
    by_id = {each["id"]: each for each in family}
    seen = set()
    waiting = [(root, 0, "") for root in reversed(roots)]
    while waiting:
        operator_id, depth, child_run = waiting.pop()
        operator = by_id[operator_id]
        lead = indent + "  " * min(depth, _DEEPEST_INDENT) + ("<- " if depth else "")
        if operator_id in seen:
            say(f"{lead}{operator_id}  (as above)")
            continue
        seen.add(operator_id)
        say(f"{lead}{operator_id}  {_provenance(operator, child_run)}")
        waiting += [(parent, depth + 1, operator["run"]) for parent in operator["parents"][::-1]]


def print_estimate(estimate: Record) -> None:
    cost = "unknown without prices" if estimate["cost"] is None else f"{estimate['cost']:.2f}"
    say(f"At most {estimate['stages']} stages and {estimate['candidates']:,} candidates.")
    say(f"Model calls: {estimate['model_calls']:,}, and one more for each repair")
    say(f"Tokens:      about {estimate['tokens']:,}; cost {cost}")
    say(f"CPU hours:   about {estimate['cpu_hours']:,.2f}, shared among the sandbox's cores")


def _print_holdout(run: Record) -> None:
    holdout = run["holdout"]
    sources = {each["reference_source"] for each in run["instances"] if each["role"] == "holdout"}
    say(
        f"\nOn {holdout['instances']} instances that it did not train on "
        f"(runs on each: {holdout['runs']}; references: {', '.join(sorted(sources))})"
    )
    if holdout["verdict"] != "ok":
        return say(f"  The ensemble failed ({holdout['verdict']}): {holdout['message']}")
    gain, margin = holdout["gain"], holdout["gain_margin"]
    say(f"  Ensemble      ARPD {holdout['arpd']:.3f}%")
    say(f"  Classical IG  ARPD {holdout['ig_arpd']:.3f}%")
    if margin is not None:
        verdict = "better" if gain > margin else "worse" if gain < -margin else "within the noise"
        say(f"  Gain          {gain:.3f} ± {margin:.3f} points at 95% confidence: {verdict}")


def _provenance(operator: Record, child_run: str) -> str:
    parts = [operator["method"]]
    if operator["origin"]:
        parts.append(f"from {operator['origin']['file']}")
    else:
        parts.append(f"stage {operator['stage']}, generation {operator['generation']}")
    if child_run and child_run != operator["run"]:
        parts.append(f"run {operator['run']}")
    if operator["arpd"] is not None:
        parts.append(f"ARPD {operator['arpd']:.3f}")
    elif operator["verdict"] not in ("ok", "not_run"):
        parts.append(operator["verdict"])
    return ", ".join(parts)


def _strategy(operator: Record, width: int) -> str | None:
    strategy = operator["features"]["strategy"]
    return strategy and textwrap.shorten(strategy, width, placeholder="...")


def _scores(operator: Record) -> str:
    scores = []
    if operator["arpd"] is not None:
        scores.append(f"{operator['arpd']:.3f}% on its stage's subset ({operator['runs']} runs)")
    if operator["training_arpd"] is not None:
        scores.append(f"{operator['training_arpd']:.3f}% on the training set")
    return "; ".join(scores)


def _behaviour(features: Record) -> str:
    if features["mean_removed"] is None:
        return ""
    return (
        f"removes {features['mean_removed']:.1f} jobs, {features['adjacency']:.0%} adjacent and "
        f"{features['critical_share']:.0%} critical, in {features['seconds_per_call'] * 1e6:.0f} "
        f"microseconds; {features['improvement_share']:.1%} of its iterations improve"
    )


def _spending(spent: Record) -> str:
    tokens = spent["prompt_tokens"] + spent["completion_tokens"]
    cost = "cost unknown" if spent["cost"] is None else f"cost {spent['cost']:.4g}"
    return (
        f"{_duration(spent['wall_seconds'])}; {spent['solver_runs']:,} solver runs "
        f"({_duration(spent['cpu_seconds'])} of CPU); {spent['model_calls']:,} model calls "
        f"({'about ' if spent['tokens_estimated'] else ''}{tokens:,} tokens, {cost})"
    )


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"
