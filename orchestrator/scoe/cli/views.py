"""How runs, operators and lineages read in a terminal."""

import textwrap
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from scoe.cli.output import print_table, say
from scoe.wording import behaviour, duration, judgement, money, with_margin

Record = dict[str, Any]

_DEEPEST_INDENT = 20


def print_runs(runs: Sequence[Record]) -> None:
    if not runs:
        return say("No runs yet. Start one with: scoe evolve")
    print_table(
        ["RUN", "STATUS", "STARTED (UTC)", "MODEL", "OPERATORS", "ARPD", "GAIN", "TIME", "COST"],
        (
            [
                *(run["id"], run["status"], run["created_at"][:16].replace("T", " ")),
                *(run["model"], len(run["doe"]), run["arpd"]),
                _gain(run["holdout"]),
                *(duration(run["spent"]["wall_seconds"]), money(run["spent"]["cost"])),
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
        "Children": textwrap.shorten(", ".join(operator["children"]), 300, placeholder=" ..."),
        "Verdict": ": ".join(filter(None, [operator["verdict"], operator["message"]])),
        "Mode": operator["mode"],
        "ARPD": _scores(operator),
        "Size": features["size"],
        "Strategy": features["strategy"],
        "Behaviour": behaviour(features),
        "Reflection": operator["reflection"] and operator["reflection"]["reply"].strip(),
    }
    for name, fact in facts.items():
        if fact:
            say(f"{name:<12}" + fact.replace("\n", "\n" + " " * 12))
    say("\n" + operator["code"].rstrip())
    for title, call in (("reflection", operator["reflection"]), ("request", operator["call"])):
        if with_prompt and call:
            _print_call(title, call)


def print_lineage(
    family: Sequence[Record], roots: Sequence[str], indent: str = "", downwards: bool = False
) -> None:
    """Each operator above its parents, or its children. None is unfolded twice."""
    by_id = {each["id"]: each for each in family}
    below = defaultdict(list)
    for child in by_id:
        for parent in filter(by_id.__contains__, by_id[child]["parents"]):
            upper, lower = (parent, child) if downwards else (child, parent)
            below[upper].append(lower)
    arrow = "-> " if downwards else "<- "
    seen, lines = set(), []
    waiting = [(root, 0, "") for root in reversed(roots) if root in by_id]
    while waiting:
        operator_id, depth, run_above = waiting.pop()
        operator = by_id[operator_id]
        lead = indent + "  " * min(depth, _DEEPEST_INDENT) + (arrow if depth else "")
        if operator_id in seen:
            lines.append(f"{lead}{operator_id}  (as above)")
            continue
        seen.add(operator_id)
        lines.append(f"{lead}{operator_id}  {_provenance(operator, run_above)}")
        waiting += [(each, depth + 1, operator["run"]) for each in below[operator_id][::-1]]
    say("\n".join(lines))


def print_estimate(estimate: Record) -> None:
    cost = "unknown without prices" if estimate["cost"] is None else f"{estimate['cost']:.2f}"
    say(f"At most {estimate['stages']} stages and {estimate['candidates']:,} candidates.")
    say(f"Model calls: {estimate['model_calls']:,}, and one more for each repair")
    say(f"Tokens:      about {estimate['tokens']:,}; cost {cost}")
    say(f"CPU hours:   about {estimate['cpu_hours']:,.2f}, shared among the sandbox's cores")


def _gain(holdout: Record | None) -> str | None:
    if holdout is None or holdout["gain"] is None:
        return None
    return with_margin(holdout["gain"], holdout["gain_margin"])


def _print_call(title: str, call: Record) -> None:
    for message in call["messages"]:
        say(f"\n--- {title}: {message['role']} message ---\n{message['content']}")
    if call["reasoning"]:
        say(f"\n--- {title}: reasoning ---\n{call['reasoning']}")
    say(f"\n--- {title}: reply of {call['model']} ---\n{call['reply']}")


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
        verdict = judgement(gain, margin)
        say(f"  Gain          {gain:.3f} ± {margin:.3f} points at 95% confidence: {verdict}")


def _provenance(operator: Record, run_above: str) -> str:
    parts = [operator["method"]]
    if operator["origin"]:
        parts.append(f"from {' '.join(operator['origin']['file'].split())}")
    else:
        parts.append(f"stage {operator['stage']}, generation {operator['generation']}")
    if run_above and run_above != operator["run"]:
        parts.append(f"run {operator['run']}")
    if operator["arpd"] is not None:
        parts.append(f"ARPD {operator['arpd']:.3f}")
    elif operator["verdict"] not in ("ok", "not_run"):
        parts.append(operator["verdict"])
    return ", ".join(parts)


def _strategy(operator: Record, width: int) -> str | None:
    strategy = operator["features"]["strategy"]
    return strategy if len(strategy or "") <= width else strategy[: width - 3] + "..."


def _scores(operator: Record) -> str:
    scores = []
    if operator["arpd"] is not None:
        scores.append(f"{operator['arpd']:.3f}% on its stage's subset ({operator['runs']} runs)")
    if operator["training_arpd"] is not None:
        scores.append(f"{operator['training_arpd']:.3f}% on the training set")
    return "; ".join(scores)


def _spending(spent: Record) -> str:
    tokens = spent["prompt_tokens"] + spent["completion_tokens"]
    cost = f"cost {money(spent['cost'])}"
    return (
        f"{duration(spent['wall_seconds'])}; {spent['solver_runs']:,} solver runs "
        f"({duration(spent['cpu_seconds'])} of CPU); {spent['model_calls']:,} model calls "
        f"({'about ' if spent['tokens_estimated'] else ''}{tokens:,} tokens, {cost})"
    )
