"""One file of the firmware: its global names, where they are used, and its imports."""

import ast
import re
import threading
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from tebed.errors import InputError

PARSING = threading.Lock()  # CPython 3.11 can raise SystemError when two threads build syntax trees

Function = ast.FunctionDef | ast.AsyncFunctionDef
Definition = Function | ast.ClassDef
Import = ast.Import | ast.ImportFrom
Edit = tuple[slice, str]  # a part of a file's text, and what takes its place
_Scope = Definition | ast.Lambda | ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp

_DEFINED_NAME = re.compile(rb"(?:async[\s\\]+)?(?:def|class)[\s\\]+([\w\x80-\xff]+)")
_LONGER_OR_SHOWN = re.compile(rb"\w|\s*=\s*[}!:]")
_FALSE_ON_A_BOARD = {"TYPE_CHECKING", "isinstance(__path__, list)"}
_LOOKS_INWARD = {"globals", "locals", "vars", "eval", "exec", "__name__", "__file__", "__module__"}


class Symbol(NamedTuple):
    module: str
    name: str | None = None  # None for the module itself


@dataclass(frozen=True)
class Use:
    """A global name in an expression."""

    node: ast.Name
    attribute: ast.Attribute | None  # the one that is taken of it
    shadows: frozenset[str]  # the local names at that place
    owner: ast.stmt  # the statement at the top level that holds it
    in_f_string: bool


class Module:
    def __init__(self, name: str, file: str, text: bytes) -> None:
        self.name, self.file, self.text = name, file, text
        self.is_package = file.endswith("__init__.py")
        self._line_starts = [0]
        for line in text.split(b"\n"):
            self._line_starts.append(self._line_starts[-1] + len(line) + 1)
        try:
            with PARSING:
                statements = ast.parse(text).body
        except SyntaxError as error:
            raise InputError(f"{file}, line {error.lineno}: {error.msg}. Correct it.") from None
        self.never_run = [each for each in statements if _never_runs(each)]
        self.body = [each for each in statements if not _never_runs(each)]
        self.nodes = [node for statement in self.body for node in ast.walk(statement)]
        self.bindings = Counter(name for statement in self.body for name in _bound_by(statement))
        self.bindings.update(n for node in self.nodes if isinstance(node, ast.Global) for n in node.names)
        self.uses: list[Use] = []
        self.looks_inward = any(map(_looks_inward, self.nodes)) or "__getattr__" in self.bindings
        for statement in self.body:
            self._visit(statement, None, frozenset(), frozenset(), statement, False)
        self.plain_imports = [each for each in self.body if isinstance(each, Import) and self._is_plain(each)]
        self.aliases = dict(pair for each in self.plain_imports for pair in self.imported_by(each))

    def span(self, node: ast.expr | ast.stmt | ast.arg) -> slice:
        assert node.end_lineno
        assert node.end_col_offset is not None
        start, end = self._line_starts[node.lineno - 1], self._line_starts[node.end_lineno - 1]
        return slice(start + node.col_offset, end + node.end_col_offset)

    def whole_span(self, statement: ast.stmt) -> slice:
        """With its decorators."""
        span, decorators = self.span(statement), getattr(statement, "decorator_list", None)
        start = self.text.rindex(b"@", 0, self.span(decorators[0]).start) if decorators else span.start
        return slice(start, span.stop)

    def name_span(self, definition: Definition) -> slice:
        found = _DEFINED_NAME.match(self.text, self.span(definition).start)
        assert found
        return slice(*found.span(1))

    def can_rename(self, name: str, start: int) -> bool:
        """Not if f"{name=}" shows it, or if the parser has misplaced it within an f-string."""
        end = start + len(name.encode())
        return self.text[start:end] == name.encode() and not _LONGER_OR_SHOWN.match(self.text, end)

    def imported_by(self, statement: Import) -> Iterator[tuple[str, Symbol]]:
        """Each name that it binds. `from a import b` gives the name b of a, though b may be a module."""
        for alias in statement.names:
            if isinstance(statement, ast.Import):
                yield alias.asname or alias.name, Symbol(alias.name)
            else:
                yield alias.asname or alias.name, Symbol(self._origin_of(statement), alias.name)

    def global_imports(self) -> list[Import]:
        return [node for each in self.body for node in _in_one_scope(each) if isinstance(node, Import)]

    def global_definitions(self) -> list[Definition]:
        return [node for each in self.body for node in _in_one_scope(each) if isinstance(node, Definition)]

    def _origin_of(self, statement: ast.ImportFrom) -> str:
        if not statement.level:
            return statement.module or ""
        package = self.name.rsplit(".", statement.level - self.is_package)[0]
        return f"{package}.{statement.module}" if statement.module else package

    def _is_plain(self, statement: Import) -> bool:
        """Whether each name that it binds means one thing throughout."""
        return all(self.bindings[name] == 1 and name != "*" for name, _ in self.imported_by(statement))

    def _visit(
        self,
        node: ast.AST,
        parent: ast.AST | None,
        of_functions: frozenset[str],
        of_class: frozenset[str],
        owner: ast.stmt,
        in_f_string: bool,
    ) -> None:
        """Notes the uses. A class's names are seen in its body alone, and not in the functions there."""
        if isinstance(node, ast.Name) and node.id not in of_functions:
            if node.id in of_class:  # which of the two is meant depends on the order of the statements
                self.looks_inward |= isinstance(node.ctx, ast.Load) and node.id in self.bindings
            else:
                attribute = parent if isinstance(parent, ast.Attribute) else None
                self.uses.append(Use(node, attribute, of_functions | of_class, owner, in_f_string))
                self.looks_inward |= self.text[self.span(node)] != node.id.encode()  # in some f-strings
        if isinstance(node, ast.ExceptHandler) and not of_functions:
            self.looks_inward |= node.name is not None
        in_f_string |= isinstance(node, ast.JoinedStr)
        inner = _inside(node) if isinstance(node, _Scope) else []
        for child in evaluated_children(node):
            if child not in inner:
                self._visit(child, node, of_functions, of_class, owner, in_f_string)
        if isinstance(node, _Scope):
            own = _locals_of(node)
            names = (
                (of_functions, own) if isinstance(node, ast.ClassDef) else (of_functions | own, frozenset())
            )
            for child in inner:
                self._visit(child, node, *names, owner, in_f_string)


def _never_runs(statement: ast.stmt) -> bool:
    """A docstring, or a block that only CPython or the type checker enters."""
    if isinstance(statement, ast.If):
        return not statement.orelse and ast.unparse(statement.test) in _FALSE_ON_A_BOARD
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


def _looks_inward(node: ast.AST) -> bool:
    """Whether code may depend on which module it is in, or on names that no reader can list."""
    match node:
        case ast.Name(id=name, ctx=ast.Load()):
            return name in _LOOKS_INWARD
        case ast.Attribute(attr="__module__") | ast.alias(name="*"):
            return True
    return False


def evaluated_children(node: ast.AST) -> Iterator[ast.AST]:
    """MicroPython passes over annotations."""
    skipped = getattr(node, "annotation", None), getattr(node, "returns", None)
    return (child for child in ast.iter_child_nodes(node) if child not in skipped)


def _inside(scope: _Scope) -> list[ast.AST]:
    """The parts that see the scope's own names. Defaults, bases and decorators do not."""
    if isinstance(scope, Definition):
        return list(scope.body)
    return [scope.body] if isinstance(scope, ast.Lambda) else list(ast.iter_child_nodes(scope))


def _locals_of(scope: _Scope) -> frozenset[str]:
    names = {name for part in _inside(scope) for name in _bound_by(part)}
    if isinstance(scope, Function | ast.Lambda):
        names |= {node.arg for node in ast.walk(scope.args) if isinstance(node, ast.arg)}
    declared = (node for part in _inside(scope) for node in _in_one_scope(part))
    return frozenset(names.difference(*(node.names for node in declared if isinstance(node, ast.Global))))


def _bound_by(part: ast.AST) -> Iterator[str]:
    for node in _in_one_scope(part):
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            yield node.id
        elif isinstance(node, ast.alias):
            yield node.asname or node.name.partition(".")[0]
        elif isinstance(node, Definition | ast.ExceptHandler) and node.name:
            yield node.name


def _in_one_scope(node: ast.AST) -> Iterator[ast.AST]:
    yield node
    if isinstance(node, _Scope):  # but a comprehension's := binds outside it
        if not isinstance(node, Definition | ast.Lambda):
            yield from (each.target for each in ast.walk(node) if isinstance(each, ast.NamedExpr))
    else:
        for child in evaluated_children(node):
            yield from _in_one_scope(child)
