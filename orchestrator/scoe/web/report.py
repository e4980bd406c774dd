"""One run as one HTML file, with its styles, scripts and data inside."""

import base64
import hashlib
import uuid
from pathlib import Path

from markupsafe import Markup

from igdoe.errors import InputError
from scoe.history import History
from scoe.store.queries import Record
from scoe.web import content
from scoe.web.guard import content_policy
from scoe.web.rendering import STATIC, plotly_script, render

_MOST_DETAILED = 200


def write_report(name: str, path: Path, history: History | None = None) -> None:
    """An older file at `path` is replaced whole, or not at all."""
    page = _report(history or History(), name)
    draft = path.parent / f".{uuid.uuid4().hex}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_text(page, encoding="utf-8")
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _report(history: History, name: str) -> str:
    run = history.run(name)
    operators = _operators(history, run["id"])

    def link(operator_id: str) -> str:
        return f"#op-{operator_id}" if operator_id in operators else ""

    files = (plotly_script(), STATIC / "charts.js", STATIC / "page.js")
    scripts = [file.read_text("utf-8").replace("</script", r"<\/script") for file in files]
    return render(
        "report.html",
        standalone=True,
        link=link,
        run=run,
        operators=list(operators.values()),
        policy=content_policy(" ".join(map(_script_hash, scripts))),
        scripts=list(map(Markup, scripts)),
        styles=[Markup(file.read_text("utf-8")) for file in sorted(STATIC.glob("*.css"))],
        **content.overview(history, run, link),
        **content.lineage(history, run["id"], None, link),
        **content.cooperation(history, run),
        **content.releases(history, run["id"]),
    )


def _operators(history: History, run_id: str) -> dict[str, Record]:
    """The ensemble's ancestry with its prompts and diffs, and then the others, best first."""
    ancestry = history.ancestors(run_id, limit=_MOST_DETAILED)
    shown = {each["id"]: content.operator(history, each["id"]) for each in ancestry}
    for each in history.operators(run_id, sort="arpd", limit=content.MOST_NODES):
        shown.setdefault(each["id"], {"operator": each, "diffs": None})
    return shown


def _script_hash(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
