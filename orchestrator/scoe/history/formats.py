"""Writes records for spreadsheets and graph tools. In each, stored text stays text."""

import csv
import io
import json
import re
import textwrap
from collections.abc import Iterator, Sequence

from scoe.store.queries import Record
from scoe.wording import plain

# Where the list separator is a semicolon, a spreadsheet ignores our quotes and starts cells there.
_FORMULA = re.compile(r'(\A\s*|[;\t\n]["]*)(?=[=+\-@\uff1d\uff0b\uff0d\uff20])')
_LABEL_WIDTH = 36


def to_csv(records: Sequence[Record]) -> str:
    """One row each. Nested fields become columns such as `features.adjacency`."""
    rows = [dict(_cells(record)) for record in records]
    columns = list(dict.fromkeys(name for row in rows for name in row)) or ["id"]
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def to_dot(operators: Sequence[Record]) -> str:
    """For Graphviz. Arrows run from parent to child."""
    lines = ["digraph lineage {", "  rankdir=LR;", '  node [shape=box, fontname="sans-serif"];']
    for operator in operators:
        label = "\\n".join(map(_dot_text, _label(operator)))
        style = ", penwidth=3" if operator.get("ancestor") else ""
        lines.append(f'  "{operator["id"]}" [label="{label}"{style}];')
    lines += [f'  "{parent}" -> "{child}";' for parent, child in _edges(operators)]
    return "\n".join([*lines, "}\n"])


def to_mermaid(operators: Sequence[Record]) -> str:
    lines = ["flowchart LR"]
    for operator in operators:
        label = "<br>".join(map(_mermaid_text, _label(operator)))
        lines.append(f'  n{operator["id"]}["{label}"]')
    lines += [f"  n{parent} --> n{child}" for parent, child in _edges(operators)]
    lines += [
        f"  style n{each['id']} stroke-width:3px" for each in operators if each.get("ancestor")
    ]
    return "\n".join(lines) + "\n"


def _cells(record: Record) -> Iterator[tuple[str, object]]:
    for name, value in record.items():
        if name in ("features", "spent", "holdout"):
            yield from ((f"{name}.{key}", cell) for key, cell in _cells(value or {}))
        elif isinstance(value, list):
            yield name, csv_text(" ".join(map(str, value)))
        elif isinstance(value, dict):
            yield name, csv_text(json.dumps(value))
        else:
            yield name, csv_text(value) if isinstance(value, str) else value


def csv_text(text: str) -> str:
    return _FORMULA.sub(r"\1'", plain(text))


def _label(operator: Record) -> list[str]:
    score = operator["verdict"] if operator["arpd"] is None else f"ARPD {operator['arpd']:.3f}"
    about = operator["features"]["strategy"] or (operator["origin"] or {}).get("file", "")
    lines = textwrap.wrap(plain(about), _LABEL_WIDTH, max_lines=3, placeholder="...")
    return [operator["id"], f"{operator['method']}, {score}", *lines]


def _edges(operators: Sequence[Record]) -> list[tuple[str, str]]:
    shown = {operator["id"] for operator in operators}
    return [(p, each["id"]) for each in operators for p in each["parents"] if p in shown]


def _dot_text(text: str) -> str:
    return text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")


def _mermaid_text(text: str) -> str:
    """A label may hold HTML, Markdown, icons and directives, so all but plain signs are coded."""
    # It finds $$mathematics$$ and fa:fa-icons even when they are coded, so those are broken up.
    text = re.sub(r"\$|:(?=fa-)", "\\g<0>\u200b", text)
    return re.sub(r"[^A-Za-z0-9 ,.]", lambda match: f"#{ord(match[0])};", text)
