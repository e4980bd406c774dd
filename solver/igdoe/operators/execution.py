"""Runs an operator's source, to get its function. This is where its code first executes."""

import ast
import math
import random
import traceback
from collections.abc import Callable
from typing import Any

import numpy as np

from igdoe import toolkit
from igdoe.errors import OperatorError
from igdoe.operators.source import FILE_NAME, find_entry, parse

Function = Callable[..., Any]

# Generators made without a seed draw from the global streams, which every run seeds.
_SHARED_GENERATORS: dict[str, Function] = {
    "default_rng": lambda: np.random.Generator(np.random.mtrand._rand._bit_generator),
    "RandomState": lambda: np.random.mtrand._rand,
    "Random": lambda: random._inst,
}


def execute(source: str) -> Function:
    entry = find_entry(source)
    tree = ast.fix_missing_locations(_Tidier().visit(parse(source)))
    namespace: dict[str, Any] = {
        "__name__": "operator_source",
        "_shared_generators": _SHARED_GENERATORS,
        **{"np": np, "numpy": np, "random": random, "math": math, "toolkit": toolkit},
        **{name: getattr(toolkit, name) for name in toolkit.__all__},
    }
    try:
        exec(compile(tree, FILE_NAME, "exec", dont_inherit=True), namespace)
        return namespace[entry]
    except (MemoryError, KeyboardInterrupt):
        raise
    except BaseException as error:
        raise OperatorError("exception", f"on import, {describe(error, source)}") from error


def describe(error: BaseException, source: str) -> str:
    """The exception, with the operator's own line that raised it."""
    text = "".join(traceback.format_exception_only(error)).strip()[:1000]
    frames = traceback.extract_tb(error.__traceback__)
    numbers = [frame.lineno for frame in frames if frame.filename == FILE_NAME and frame.lineno]
    lines = source.split("\n")
    if not numbers or numbers[-1] > len(lines):
        return text
    return f"{text} (line {numbers[-1]}: {lines[numbers[-1] - 1].strip()[:200]})"


def _last_name(node: ast.expr) -> str:
    node = node.func if isinstance(node, ast.Call) else node
    return getattr(node, "attr", None) or getattr(node, "id", "")


class _Tidier(ast.NodeTransformer):
    """Undoes the habits that would stop an operator from compiling, or from repeating."""

    def visit_Module(self, node: ast.Module) -> ast.Module:
        self.generic_visit(node)
        body: list[ast.stmt] = []
        for statement in node.body:
            if isinstance(statement, ast.FunctionDef):
                imports = [s for s in statement.body if isinstance(s, ast.Import | ast.ImportFrom)]
                statement.body = [s for s in statement.body if s not in imports] or [ast.Pass()]
                body += imports
            body.append(statement)
        node.body = body
        return node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.decorator_list = [
            decorator
            for decorator in node.decorator_list
            if _last_name(decorator) not in ("jit", "njit")
        ]
        node.returns = None
        return self.generic_visit(node)

    def visit_arg(self, node: ast.arg) -> ast.arg:
        node.annotation = None  # `List[int]` is often used without its import.
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        name = _last_name(node)
        given = [*node.args, *(keyword.value for keyword in node.keywords)]
        if name in _SHARED_GENERATORS and all(getattr(a, "value", 0) is None for a in given):
            table = ast.Name("_shared_generators", ast.Load())
            maker = ast.Subscript(table, ast.Constant(name), ast.Load())
            return ast.copy_location(ast.Call(maker, [], []), node)
        return self.generic_visit(node)
