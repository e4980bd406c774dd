"""Parses untrusted source within bounds. Nothing here executes it."""

import ast
import threading
import warnings

from igdoe.errors import OperatorError
from igdoe.operators.source import find_entry

MAX_CODE_LENGTH = 20_000
_MAX_DEPTH = 100

# Neither catch_warnings nor, in some releases of Python 3.11, ast.parse is thread-safe.
_parsing = threading.RLock()


def parse_code(code: str) -> ast.Module:
    """A tree that is safe to walk recursively. Raises OperatorError."""
    if len(code) > MAX_CODE_LENGTH:
        raise OperatorError("syntax_error", f"the code is over {MAX_CODE_LENGTH:,} characters long")
    too_deep = OperatorError("syntax_error", "the code is nested too deeply")
    try:
        with _parsing, warnings.catch_warnings(action="ignore"):
            tree = ast.parse(code)
    except SyntaxError as error:
        place = f"line {error.lineno}: " if error.lineno else ""
        raise OperatorError("syntax_error", f"{place}{error.msg}") from None
    except ValueError as error:
        raise OperatorError("syntax_error", str(error)) from None
    except (RecursionError, MemoryError):
        raise too_deep from None
    level: list[ast.AST] = [tree]
    for _ in range(_MAX_DEPTH):
        level = [child for node in level for child in ast.iter_child_nodes(node)]
    if level:
        raise too_deep
    return tree


def parse_operator_code(code: str) -> tuple[ast.Module, str]:
    """The tree, and the name of the operator's function. Raises OperatorError."""
    tree = parse_code(code)
    with _parsing, warnings.catch_warnings(action="ignore"):
        return tree, find_entry(code)


def names_read(node: ast.AST) -> set[str]:
    return {n.id for n in ast.walk(node) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Load)}


def names_bound(node: ast.AST) -> set[str]:
    """Every name that is given a value anywhere under the node, in any scope."""
    return {name for child in ast.walk(node) if (name := name_bound_by(child))}


def name_bound_by(node: ast.AST) -> str | None:
    match node:
        case ast.Name(ctx=ast.Store() | ast.Del()):
            return node.id
        case ast.FunctionDef() | ast.ClassDef() | ast.ExceptHandler():
            return node.name
        case ast.arg():
            return node.arg
        case ast.alias():
            return node.asname or node.name.partition(".")[0]
    return None
