"""Finds duplicates before they are paid for.

A missed duplicate costs one evaluation, but a false one loses an idea. So wherever a name could
matter, it is kept.
"""

import ast
import hashlib
import itertools
from collections.abc import Iterable, Iterator, Sequence

from igdoe.errors import OperatorError
from scoe.llm.syntax import name_bound_by, names_bound, names_read, parse_operator_code

_PREDEFINED_IMPORTS = {("numpy", "np"), ("numpy", None), ("random", None), ("math", None)}
_NAME_READERS = {"eval", "exec", "globals", "locals", "vars", "dir", "getattr"}
_Function = ast.FunctionDef | ast.Lambda
_Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp


def fingerprint(code: str) -> str:
    """A hash that is equal for programs that differ only in names, comments and layout."""
    try:
        tree, entry = parse_operator_code(code)
    except OperatorError:
        return _hash(["text", code])
    _drop_inert_statements(tree)
    if not _names_matter(tree):
        renamer = _Renamer(tree)
        renamer.visit(tree)
        entry = renamer.resolve(entry)
    return _hash([entry, *_tokens(tree)])


def _hash(tokens: list[str]) -> str:
    return hashlib.sha256(ascii(tokens).encode()).hexdigest()


def _tokens(value: object) -> Iterator[str]:
    """Unlike ast.dump, this gives the same result in each version of Python."""
    if isinstance(value, ast.Constant):
        # repr refuses very long integers.
        yield hex(value.value) if type(value.value) is int else ascii(value.value)
    elif isinstance(value, ast.AST):
        yield f"{type(value).__name__}("
        for field, child in ast.iter_fields(value):
            if child is not None and child != []:
                yield f"{field}="
                yield from _tokens(child)
        yield ")"
    elif isinstance(value, list):
        yield from ("[", *itertools.chain.from_iterable(map(_tokens, value)), "]")
    else:
        yield ascii(value)


def _drop_inert_statements(tree: ast.Module) -> None:
    """Docstrings, and imports of what an operator's namespace holds anyway."""
    imports = [node for node in tree.body if isinstance(node, ast.Import)]
    inert = [a for node in imports for a in node.names if (a.name, a.asname) in _PREDEFINED_IMPORTS]
    rebound = {name_bound_by(node) for node in ast.walk(tree) if node not in inert}
    for node in imports:
        node.names = [a for a in node.names if a not in inert or name_bound_by(a) in rebound]
    for parent in ast.walk(tree):
        for field, children in ast.iter_fields(parent):
            if isinstance(children, list):
                setattr(parent, field, [child for child in children if not _is_inert(child)])


def _is_inert(node: object) -> bool:
    match node:
        case ast.Expr(value=ast.Constant()) | ast.Pass() | ast.Import(names=[]):
            return True
    return False


def _names_matter(tree: ast.Module) -> bool:
    """Whether the program can see its own names, or has scopes that the renamer does not know."""
    for node in ast.walk(tree):
        match node:
            case ast.ClassDef() | ast.AsyncFunctionDef() | ast.Match() | ast.alias(name="*"):
                return True
            case ast.keyword(arg=None):
                return True
            case ast.Attribute(attr=name) if name.startswith(("_", "f_", "co_")):
                return True
    return bool(names_read(tree) & _NAME_READERS)


def _own_nodes(nodes: Iterable[ast.AST]) -> Iterator[ast.AST]:
    """The nodes that can bind a name in this scope, in a fixed order."""
    for node in nodes:
        yield node
        if isinstance(node, ast.comprehension):
            yield from _own_nodes([node.iter, *node.ifs])
        elif not isinstance(node, _Function):
            yield from _own_nodes(ast.iter_child_nodes(node))


class _Renamer(ast.NodeVisitor):
    """Numbers the names that the program binds, scope by scope. Other names stay."""

    def __init__(self, tree: ast.Module) -> None:
        self._numbers = itertools.count()
        self._keywords = {node.arg for node in ast.walk(tree) if isinstance(node, ast.keyword)}
        self._imported = {name_bound_by(n) for n in ast.walk(tree) if isinstance(n, ast.alias)}
        self._scopes = [self._number(_module_names(tree))]

    def resolve(self, name: str) -> str:
        return next((scope[name] for scope in reversed(self._scopes) if name in scope), name)

    def visit_Name(self, node: ast.Name) -> None:
        node.id = self.resolve(node.id)

    def visit_ExceptHandler(self, node: ast.ExceptHandler) -> None:
        node.name = node.name and self.resolve(node.name)
        self.generic_visit(node)

    def visit_Global(self, node: ast.Global | ast.Nonlocal) -> None:
        node.names = [self.resolve(name) for name in node.names]

    def visit_FunctionDef(self, node: _Function) -> None:
        self.visit(node.args)  # Defaults and annotations belong to the enclosing scope.
        if isinstance(node, ast.FunctionDef):
            node.name = self.resolve(node.name)
            self._visit_all([*node.decorator_list, *filter(None, [node.returns])])
        body = node.body if isinstance(node.body, list) else [node.body]
        parameters = [n for n in ast.iter_child_nodes(node.args) if isinstance(n, ast.arg)]
        self._scopes.append(self._function_scope(parameters, body))
        for parameter in parameters:
            parameter.arg = self.resolve(parameter.arg)
        self._visit_all(body)
        self._scopes.pop()

    def visit_ListComp(self, node: _Comprehension) -> None:
        first, *others = node.generators
        self.visit(first.iter)  # It alone is evaluated in the enclosing scope.
        targets = [n for loop in node.generators for n in ast.walk(loop.target)]
        self._scopes.append(self._number(map(name_bound_by, targets)))
        results = [node.key, node.value] if isinstance(node, ast.DictComp) else [node.elt]
        self._visit_all([first.target, *first.ifs, *others, *results])
        self._scopes.pop()

    visit_Nonlocal = visit_Global
    visit_Lambda = visit_FunctionDef
    visit_SetComp = visit_DictComp = visit_GeneratorExp = visit_ListComp

    def _visit_all(self, nodes: Iterable[ast.AST]) -> None:
        for node in nodes:
            self.visit(node)

    def _number(self, names: Iterable[str | None]) -> dict[str, str]:
        return {
            name: name if name in self._imported else f"${next(self._numbers)}"
            for name in dict.fromkeys(filter(None, names))
        }

    def _function_scope(self, parameters: list[ast.arg], body: Sequence[ast.AST]) -> dict[str, str]:
        nodes = list(_own_nodes(body))
        scope = self._number(map(name_bound_by, [*parameters, *nodes]))
        # A call may pass these by name.
        scope.update({p.arg: p.arg for p in parameters if p.arg in self._keywords})
        for node in nodes:
            if isinstance(node, ast.Global):
                scope.update({name: self._scopes[0].get(name, name) for name in node.names})
            elif isinstance(node, ast.Nonlocal):
                scope.update({name: self.resolve(name) for name in node.names})
        return scope


def _module_names(tree: ast.Module) -> list[str | None]:
    """Top-level names, less those that may first stand for a built-in or the toolkit."""
    names: list[str | None] = []
    seen: set[str] = set()
    for statement in tree.body:
        if isinstance(statement, ast.FunctionDef):
            names += [statement.name] if statement.name not in seen else []
            continue
        seen |= names_read(statement)
        if isinstance(statement, ast.Assign):
            bound = map(name_bound_by, _own_nodes(statement.targets))
            names += [name for name in bound if name not in seen]
        seen |= names_bound(statement)
    return names
