import csv
import io
import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

from scoe.history import to_csv, to_dot, to_mermaid
from tests.scoe.history.sample import AWKWARD

AWKWARD_LABELS = [
    '"]; a -> b [label="',
    "ends in \\",
    "\\N \\l &lt; <b>",
    "`x` #35; fa:fa-car $$1$$",
]


def labelled(sample, text):
    record = sample.by_key(AWKWARD)
    return record | {"features": {"strategy": text}}


def test_csv_has_a_row_for_each_operator_and_keeps_numbers_as_numbers(sample):
    operators = sample.history.operators()
    rows = list(csv.DictReader(io.StringIO(to_csv(operators))))
    assert [(row["id"], row["parents"].split()) for row in rows] == [
        (each["id"], each["parents"]) for each in operators
    ]
    assert "0.25" in {row["features.adjacency"] for row in rows}
    assert to_csv([{"holdout": {"gain": -0.5}}]) == "holdout.gain\n-0.5\n"


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize(
    "text", ["=1+1", "+1", "-1+1", "@A1", " =1", "\t=1", "\r=1", "a;=1", 'a;"=1', "a\n=1", 'a",=1']
)
def test_no_cell_is_a_formula_whichever_separator_the_spreadsheet_expects(text, separator):
    written = to_csv([{"id": "a", "message": text, "origin": {"file": text}, "last": "z"}])
    cells = [cell for row in csv.reader(io.StringIO(written), delimiter=separator) for cell in row]
    assert len(cells) >= 2
    assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@", "\r"))]


def drawn(dot):
    """The text of each node, and the edges, as Graphviz draws them."""
    if not shutil.which("dot"):
        pytest.skip("Graphviz is not installed")
    svg = subprocess.run(["dot", "-Tsvg"], input=dot.encode(), capture_output=True, check=True)
    root = ElementTree.fromstring(svg.stdout)
    nodes = [[t.text for t in g.findall("{*}text")] for g in root.findall(".//{*}g[@class='node']")]
    return nodes, [g.findtext("{*}title") for g in root.findall(".//{*}g[@class='edge']")]


def test_graphviz_draws_every_operator_and_edge(sample):
    operators = sample.history.operators()
    nodes, edges = drawn(to_dot(operators))
    assert sorted(node[0] for node in nodes) == sorted(each["id"] for each in operators)
    assert sorted(edges) == sorted(f"{p}->{e['id']}" for e in operators for p in e["parents"])


@pytest.mark.parametrize("text", AWKWARD_LABELS)
def test_graphviz_shows_a_label_as_it_was_written(sample, text):
    (node,), edges = drawn(to_dot([labelled(sample, text)]))
    assert (node[-1], edges) == (text, [])


@pytest.mark.parametrize("text", AWKWARD_LABELS)
def test_a_mermaid_label_holds_only_plain_signs_and_codes(sample, text):
    _, node = to_mermaid([labelled(sample, text)]).splitlines()
    label = re.fullmatch(r'  n\w+\["((?:[\w ,.]|#\d+;|<br>)*)"\]', node)[1].split("<br>")[-1]
    shown = re.sub(r"#(\d+);", lambda code: chr(int(code[1])), label)
    assert not re.search(r"\$\$|:fa-", shown)
    assert shown.replace("\u200b", "") == text


def test_mermaid_has_every_edge(sample):
    family = sample.history.ancestors(sample.second)
    edges = re.findall(r"^  n(\w+) --> n(\w+)$", to_mermaid(family), re.MULTILINE)
    assert edges == [(parent, each["id"]) for each in family for parent in each["parents"]]
