"""Reads a model's replies. Any text gives a result, and no code is ever executed."""

import ast
import re
from dataclasses import dataclass

from igdoe.errors import OperatorError
from scoe.llm.features import Summary
from scoe.llm.markdown import split_document, unfenced_code
from scoe.llm.syntax import (
    MAX_CODE_LENGTH,
    names_bound,
    names_read,
    parse_code,
    parse_operator_code,
)
from scoe.llm.text import shorten, split_reasoning, storable

_MAX_REPLY_LENGTH = 400_000
_MAX_BLOCKS = 20
_MAX_FIELD_LENGTH = 600
_MAX_REFLECTION_LENGTH = 2500
_FIELD = re.compile(
    r"^[ \t#>*_\-\d.\"{]{0,12}(?:(?:destruction|removal)[ _])?(size|strategy)[*_\" ]{0,4}:(.*)",
    re.IGNORECASE | re.MULTILINE,
)
_DEFINITIONS = (ast.FunctionDef, ast.ClassDef, ast.Import, ast.ImportFrom)


@dataclass(frozen=True)
class ParsedOperator:
    code: str
    """If there is an error, the likeliest attempt, to repair. It may then be empty."""
    summary: Summary | None
    error: OperatorError | None = None
    """Its kind is "syntax_error" or "no_operator"."""


def parse_operator(reply: str) -> ParsedOperator:
    """Take the last block that parses and defines the operator, with what it needs to run."""
    answer = _answer(reply)
    document = split_document(answer)
    blocks = document.blocks[-_MAX_BLOCKS:] or [unfenced_code(answer)]
    summary = _stated_summary(document.prose) or _stated_summary(answer)
    failures = []
    for block in reversed(blocks):
        try:
            return ParsedOperator(_assemble(block, blocks), summary)
        except OperatorError as error:
            if "def " in block:
                failures.append(ParsedOperator(block[:MAX_CODE_LENGTH], summary, error))
    if failures:
        return max(failures, key=lambda failure: "def destroy" in failure.code)
    message = "the reply holds no code that defines destroy(sequence, processing_times)"
    return ParsedOperator("", summary, OperatorError("no_operator", message))


def parse_summary(reply: str) -> Summary | None:
    """Read the answer to a `state` request. Prose in any other form counts as the strategy."""
    answer = _answer(reply)
    prose = _one_line(split_document(answer).prose)
    return _stated_summary(answer) or (Summary("not stated", prose) if prose else None)


def parse_reflection(reply: str) -> str:
    """The advice in a reply, short enough to go into later prompts. It may be empty."""
    document = split_document(_answer(reply))
    return shorten(document.prose or "".join(document.blocks).strip(), _MAX_REFLECTION_LENGTH)


def _answer(reply: str) -> str:
    return split_reasoning(storable(reply))[0][-_MAX_REPLY_LENGTH:]


def _stated_summary(text: str) -> Summary | None:
    fields = {name.lower(): _one_line(value) for name, value in _FIELD.findall(text)}
    size, strategy = fields.get("size"), fields.get("strategy")
    return Summary(size or "not stated", strategy) if strategy else None


def _one_line(text: str) -> str:
    return shorten(" ".join(text.split()).strip('*_", '), _MAX_FIELD_LENGTH)


def _assemble(block: str, blocks: list[str]) -> str:
    """Raises OperatorError unless the block defines an operator."""
    tree, entry = parse_operator_code(block)
    code = _without_usage(block, tree, entry)
    code = _with_helpers(code, [other for other in blocks if other is not block])
    parse_operator_code(code)
    return code


def _without_usage(code: str, tree: ast.Module, entry: str) -> str:
    """Drop top-level statements that try the operator out: they would run at every import."""
    triers = {entry, "print"}
    results = {"__name__"}
    dropped: set[int] = set()
    kept: set[int] = set()
    for statement in tree.body:
        calls = {n.func for n in ast.walk(statement) if isinstance(n, ast.Call)}
        tries = any(isinstance(call, ast.Name) and call.id in triers for call in calls)
        if isinstance(statement, ast.FunctionDef) and entry in names_read(statement):
            triers.add(statement.name)
        if not isinstance(statement, _DEFINITIONS) and (tries or names_read(statement) & results):
            results |= names_bound(statement)
            dropped.update(_line_range(statement))
        else:
            kept.update(_line_range(statement))
    dropped -= kept
    lines = [line for index, line in enumerate(code.split("\n")) if index not in dropped]
    return "\n".join(lines).strip("\n") + "\n"


def _with_helpers(code: str, other_blocks: list[str]) -> str:
    """Put in front whatever the code uses that only another block defines."""
    tree = parse_code(code)
    bound, read = names_bound(tree), names_read(tree)
    if not read - bound:
        return code
    offers = [offer for block in other_blocks for offer in _definitions(block)]
    taken: set[int] = set()
    # Where two blocks define one name, the later one wins.
    providers = {name: index for index, (_, node) in enumerate(offers) for name in _provided(node)}
    wanted = list(read - bound)
    while wanted:
        index = providers.get(wanted.pop())
        if index is not None and index not in taken:
            taken.add(index)
            node = offers[index][1]
            wanted.extend(names_read(node) - names_bound(node) - _top_level_names(tree))
    return "\n\n".join([*(offers[index][0] + "\n" for index in sorted(taken)), code])


def _definitions(block: str) -> list[tuple[str, ast.stmt]]:
    try:
        tree = parse_code(block)
    except OperatorError:
        return []
    lines = block.split("\n")
    statements = [node for node in tree.body if isinstance(node, (*_DEFINITIONS, ast.Assign))]
    return [("\n".join(lines[i] for i in _line_range(node)), node) for node in statements]


def _provided(statement: ast.stmt) -> set[str]:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return {statement.name}
    return names_bound(statement)


def _top_level_names(tree: ast.Module) -> set[str]:
    return {name for statement in tree.body for name in _provided(statement)}


def _line_range(statement: ast.stmt) -> range:
    first = min(node.lineno for node in [statement, *getattr(statement, "decorator_list", [])])
    return range(first - 1, statement.end_lineno or first)
