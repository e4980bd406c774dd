"""A night in a few lines of Markdown, for Prefect's UI."""

import re

from scoe.nightly.night import Night
from scoe.nightly.planning import report_path
from scoe.wording import duration, money, plain, with_margin

_MARKUP = re.compile(r"[\\`*_{}\[\]<>()#!|~&:@]")


def headline(night: Night) -> str:
    if night.fault:
        return f"Run {night.run['id']} stopped: {night.fault}"
    if night.release:
        return f"Run {night.run['id']} passed the gate, and is release {night.release['number']}."
    if night.gate and night.gate["passed"]:
        return f"Run {night.run['id']} passed the gate. Release it: scoe promote {night.run['id']}"
    reason = night.gate["reason"] if night.gate else "it has no ensemble"
    return f"Run {night.run['id']} did not pass the gate: {reason}"


def markdown(night: Night) -> str:
    run, spent = night.run, night.run["spent"]
    facts = {
        "Status": f"{run['status']}: {run['reason']}",
        "Operators by": run["model"],
        "Candidates": ", ".join(f"{count} {name}" for name, count in run["verdicts"].items()),
        "Ensemble": ", ".join(run["doe"]) or "none",
        "Training ARPD": "none" if run["arpd"] is None else f"{run['arpd']:.3f}%",
        **{
            f"Gain on the release under {each['algorithm']}": with_margin(
                each["gain"], each["gain_margin"]
            )
            for each in (night.gate["comparisons"] if night.gate else ())
        },
        "Time": f"{duration(spent['wall_seconds'])}, with {spent['solver_runs']:,} solver runs",
        "Tokens": f"{spent['prompt_tokens'] + spent['completion_tokens']:,}",
        "Cost": money(spent["cost"]),
        "Full report": str(report_path(run["id"])),
    }
    rows = "".join(f"- **{name}:** {_text(fact)}\n" for name, fact in facts.items())
    return f"{_text(headline(night))}\n\n{rows}"


def _text(value: str) -> str:
    """An endpoint's or a candidate's words must not become a link or an image."""
    return _MARKUP.sub(r"\\\g<0>", " ".join(plain(value).split()))
