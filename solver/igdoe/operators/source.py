"""Reads an operator's source without running it."""

import ast
import re

from igdoe.errors import OperatorError

FILE_NAME = "<operator>"

CLASSICAL_SOURCE = '''\
def destroy(sequence, processing_times):
    """Remove four jobs at random, as Ruiz and Stützle's iterated greedy does."""
    return split(sequence, random_positions(len(sequence), 4))
'''

_VERSIONED = re.compile(r"destroy(?:_?v?(\d{1,9}))?")


def parse(source: str) -> ast.Module:
    try:
        tree = ast.parse(source, FILE_NAME)
        compile(tree, FILE_NAME, "exec", dont_inherit=True)  # Finds a stray `return` and the like.
    except SyntaxError as error:
        where = f"line {error.lineno}: " if error.lineno else ""
        raise OperatorError("syntax_error", f"{where}{error.msg}") from None
    except (ValueError, RecursionError, MemoryError) as error:
        raise OperatorError("syntax_error", f"the source cannot be parsed: {error}") from None
    return tree


def find_entry(source: str) -> str:
    """The name of the operator: the highest `destroy_vN`, or `destroy`, or the last `destroy_…`."""
    names = [
        node.name
        for node in parse(source).body
        if isinstance(node, ast.FunctionDef)
        and node.name.startswith("destroy")
        and _takes_two(node)
    ]
    if not names:
        raise OperatorError(
            "no_operator", "there is no top-level function `destroy(sequence, processing_times)`"
        )
    return max(reversed(names), key=_version)


def _version(name: str) -> int:
    match = _VERSIONED.fullmatch(name)
    return int(match[1] or 0) if match else -1


def _takes_two(function: ast.FunctionDef) -> bool:
    arguments = function.args
    count = len(arguments.posonlyargs) + len(arguments.args)
    return count - len(arguments.defaults) <= 2 and (count >= 2 or arguments.vararg is not None)
