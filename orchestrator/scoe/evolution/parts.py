"""Splits a reply that holds a whole ensemble, as the one-shot variant asks for."""

import ast
import re

from scoe.llm.syntax import names_read, parse_code

_PART = re.compile(r"destroy_?v?(\d{1,9})")
_ENTRY = """

def destroy_v{version}(sequence, processing_times):
    return {name}(sequence, processing_times)
"""


def split_ensemble(code: str, most: int) -> list[str]:
    """One source for each of `destroy_1`, `destroy_2` and so on, with the helpers they share."""
    tree = parse_code(code)
    functions = [node for node in tree.body if isinstance(node, ast.FunctionDef)]
    numbers = {node: int(match[1]) for node in functions if (match := _PART.fullmatch(node.name))}
    names = list(dict.fromkeys(node.name for node in sorted(numbers, key=numbers.__getitem__)))
    called = names_read(tree)
    sources = []
    for name in names[:most]:
        others = [node for node in numbers if node.name != name]
        source = _without(code, [node for node in others if node.name not in called])
        if any(node.name in called for node in others):  # The highest number would be the entry.
            source += _ENTRY.format(version=max(numbers.values()) + 1, name=name)
        sources.append(source)
    return sources or [code]


def _without(code: str, functions: list[ast.FunctionDef]) -> str:
    dropped: set[int] = set()
    for node in functions:
        first = min([node.lineno, *(decorator.lineno for decorator in node.decorator_list)])
        dropped.update(range(first, (node.end_lineno or first) + 1))
    kept = [line for number, line in enumerate(code.split("\n"), 1) if number not in dropped]
    return re.sub(r"\n{4,}", "\n\n\n", "\n".join(kept)).strip("\n") + "\n"
