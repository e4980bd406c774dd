import pytest
from hypothesis import given
from hypothesis import strategies as st

from scoe.llm.features import Summary
from scoe.llm.parsing import parse_operator, parse_reflection, parse_summary
from scoe.llm.text import fenced

CODE = "def destroy(sequence, processing_times):\n    return sequence[1:], sequence[:1]\n"
DRAFT = CODE.replace("1", "2")
BROKEN = "def destroy(sequence, processing_times):\n    return (sequence\n"
INDENTED = "".join(f"   {line}\n" for line in fenced(CODE).split("\n"))


@pytest.mark.parametrize(
    "reply",
    [
        f"Here it is.\n```python\n{CODE}```\nGood luck.",
        f"```\n{CODE}```",
        f"~~~py\n{CODE}~~~",
        f"````Python\n{CODE}````",
        f"```python\n{CODE}```".replace("\n", "\r\n"),
        f"1. The operator:\n{INDENTED}",
        f"Try this: ```python\n{CODE.rstrip()}```",
        f"```python\n{CODE}",
        f"```python\n{DRAFT}```python\n{CODE}```",
        CODE,
        f"Sure!\n\n{CODE}\nThat removes one job.",
        f"{fenced(DRAFT)}\nBetter:\n{fenced(CODE)}",
        f"{fenced(CODE)}\nOr maybe:\n{fenced(BROKEN)}",
        f"{fenced(CODE)}\n{fenced('destroy([0, 1], times)')}\n{fenced('([1], [0])', 'text')}",
        f"<think>\n{fenced(DRAFT)}\n</think>\n{fenced(CODE)}",
        f"{fenced(CODE)}\n<think>\n{fenced(DRAFT)}",
        fenced(CODE + "\nkept, out = destroy([0, 1], None)\nassert len(out) == 1"),
        fenced(CODE + "\nif __name__ == '__main__':\n    main()"),
    ],
)
def test_the_operator_is_found_in_each_form_of_reply(reply):
    parsed = parse_operator(reply)
    assert (parsed.error, parsed.code) == (None, CODE)


def test_helpers_imports_and_constants_in_its_block_are_kept():
    code = f"import heapq\n\nSIZE = 4\n\n\ndef helper():\n    return SIZE\n\n\n{CODE}"
    assert parse_operator(fenced(code)).code == code


def test_what_it_needs_from_other_blocks_is_brought_along_and_no_more():
    blocks = [
        "import heapq\nSIZE = 1\ndef unused():\n    pass",
        "SIZE = 2\ndef pick(jobs):\n    return heapq.nsmallest(SIZE, jobs)",
        "def destroy(s, p):\n    return sorted(set(s) - set(pick(s))), pick(s)",
    ]
    namespace = {}
    exec(parse_operator("\nThen:\n".join(map(fenced, blocks))).code, namespace)
    assert namespace["destroy"]([2, 1, 0], None) == ([2], [0, 1])
    assert "unused" not in namespace


@pytest.mark.parametrize(
    ("reply", "kind", "code"),
    [
        ("", "no_operator", ""),
        ("I cannot help with that.", "no_operator", ""),
        (f"<think>\n{fenced(CODE)}", "no_operator", ""),
        (fenced("def other():\n    pass"), "no_operator", "def other():\n    pass\n"),
        (fenced(BROKEN) + "\n" + fenced("def other():\n    pass"), "syntax_error", BROKEN),
    ],
)
def test_a_failure_names_its_kind_and_keeps_the_attempt_to_repair(reply, kind, code):
    parsed = parse_operator(reply)
    assert (parsed.error.kind, parsed.code) == (kind, code)


@pytest.mark.parametrize("expression", ["(" * 900 + ")" * 900, "1" + "+1" * 5000, "0," * 20_000])
def test_code_too_deep_or_long_to_walk_is_refused(expression):
    assert parse_operator(fenced(f"{CODE}x = {expression}")).error.kind == "syntax_error"


def test_parsing_executes_nothing(tmp_path):
    witness = tmp_path / "ran"
    assert parse_operator(fenced(f"open({str(witness)!r}, 'w')\n{CODE}")).error is None
    assert not witness.exists()


@pytest.mark.parametrize(
    "text",
    [
        "Size: 4 jobs\nStrategy: a block",
        "- **Size:** 4 jobs\n- **Strategy**: a block",
        "1. Destruction size: 4 jobs\n2. Removal strategy: a block",
        '{\n  "size": "4 jobs",\n  "strategy": "a block"\n}',
    ],
)
def test_the_summary_is_read_however_it_is_dressed(text):
    assert parse_summary(text) == Summary("4 jobs", "a block")
    assert parse_operator(f"{text}\n{fenced(CODE)}").summary == Summary("4 jobs", "a block")


def test_free_prose_is_the_strategy_and_silence_is_no_summary():
    assert parse_summary("It takes\na block.") == Summary("not stated", "It takes a block.")
    assert parse_summary("<think>hmm</think>") is None


def test_a_reflection_loses_its_code_and_reasoning_and_is_bounded():
    assert parse_reflection(f"<think>hm</think>Use blocks.\n{fenced(CODE)}") == "Use blocks."
    assert len(parse_reflection("word " * 10_000)) <= 2500


PIECES = ["```", "```python", "~~~", "\n", "\r", "\f", " ", "\0", "\ud800", "<think>", "</think>"]


@given(st.lists(st.sampled_from([*PIECES, CODE, BROKEN, "Strategy:", "print(1)", "@", "\\"])))
def test_any_text_gives_storable_results(pieces):
    reply = "".join(pieces)
    parsed = parse_operator(reply)
    for text in (
        parsed.code,
        parse_reflection(reply),
        *vars(parse_summary(reply) or Summary("", "")).values(),
    ):
        assert b"\0" not in text.encode()
    assert parsed.error or "def destroy" in parsed.code
