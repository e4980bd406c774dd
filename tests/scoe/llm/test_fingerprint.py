import pytest

from scoe.llm.fingerprint import fingerprint

ORIGINAL = """
SIZE = 4
def pick(n):
    return random_positions(n, SIZE)
def destroy(sequence, processing_times):
    positions = [p for p in pick(len(sequence))]
    return split(sequence, positions)
"""


def operator(body, before=""):
    return f"{before}\ndef destroy(s, t):\n    {body}\n"


@pytest.mark.parametrize(
    "copy",
    [
        ORIGINAL.replace("sequence", "order").replace("[p for p", "[q for q"),
        ORIGINAL.replace("pick", "choose").replace("SIZE", "K").replace("destroy", "destroy_v2"),
        ORIGINAL.replace("\n", "  # remark\n\n").replace("    ", "\t"),
        ORIGINAL.replace("(n):\n", "(n):\n    'Picks.'\n    pass\n"),
        ORIGINAL.replace("(n, SIZE)", "(\n  n,\n  (SIZE),\n)").replace("4", "0x4"),
        "import random\nimport numpy as np" + ORIGINAL,
    ],
)
def test_names_comments_and_layout_make_no_difference(copy):
    assert copy != ORIGINAL
    assert fingerprint(copy) == fingerprint(ORIGINAL)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (operator("return 4"), operator("return 5")),
        (operator("return 1"), operator("return 1.0")),
        (operator("return 1"), operator("return True")),
        (operator("return s, t"), operator("return t, s")),
        (operator("return heads(s, t)"), operator("return tails(s, t)")),
        (operator("return t.min()"), operator("return t.max()")),
        (operator("a = 1; b = 2; return a"), operator("a = 1; b = 2; return b")),
        (operator("return [s for s in s]"), operator("return [s for x in s]")),
        (operator("return lambda s: s"), operator("return lambda x: s")),
        (operator("a = 1; return eval('a')"), operator("b = 1; return eval('a')")),
        (
            operator("return f(a=1, b=2)", "def f(a, b): return a"),
            operator("return f(a=1, b=2)", "def f(b, a): return b"),
        ),
        (
            operator("return f(s)", "from math import sin as f"),
            operator("return f(s)", "from math import cos as f"),
        ),
        (
            operator("return random", "from numpy import random\nimport random"),
            operator("return random", "from numpy import random"),
        ),
        (operator("return min(s)", "min = min"), operator("return max(s)", "max = max")),
        (operator("global k; k = 1", "k = 0"), operator("global j; j = 1", "k = 0")),
    ],
)
def test_programs_that_can_behave_differently_differ(first, second):
    assert fingerprint(first) != fingerprint(second)


def test_what_does_not_parse_is_compared_as_text():
    assert len({fingerprint(text) for text in ("", "def (", "def  (", "def (", "\ud800")}) == 4


def test_a_stored_fingerprint_stays_valid():
    assert fingerprint(ORIGINAL)[:16] == "8f44973e68f6b9c2"
