"""Gives parameters and private names the same few short names, since a board stores each name once.

A parameter is numbered within its function, an attribute within its class, and a global within its bundle.
What classes or bundles share gets a code of two characters, by its hash. So a change to one bundle mostly
leaves the others as they were. Classes keep their names, and so do public functions that deal with hardware.
"""

import ast
import re
import string
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count, product

from tebed.boards.esp32.linker.attributes import Attributes, places_of_attributes
from tebed.boards.esp32.linker.module import Definition, Edit, Function, Module, Symbol
from tebed.boards.esp32.linker.program import Program

_SELF = "self"  # MicroPython has this name in its flash
_STANDS_FOR_ANOTHER = {"__getattr__", "__setattr__"}
_LIKE_A_SHORT_NAME = re.compile(rb"\b(?:_\d\w*|[A-Z]\w)\b")
_CODES = ["".join(pair) for pair in product(string.ascii_uppercase, string.digits + string.ascii_uppercase)]


class ShortNames:
    def __init__(self, program: Program, attributes: Attributes) -> None:
        self._program, self._enclosed, self._internal = program, attributes.enclosed, attributes.internal()
        modules = program.modules.values()
        nodes = [node for module in modules for node in module.nodes]
        self._taken = {
            word.decode() for module in modules for word in _LIKE_A_SHORT_NAME.findall(module.text)
        }
        self._users = defaultdict[Symbol | None, set[str]](set)
        for module in modules:
            for use in module.uses:
                self._users[program.meaning(module, use)[1]].add(module.name)
        self._wanted = set(program.imported_from_outside())
        self._keywords = {name for module in modules for name in _keywords_of(module)}
        self._given_dicts = {_callee(node) for node in nodes if _unpacks_a_dict(node)}
        self._leaves = self._find_leaves()
        own = {node for kind in self._leaves for node in _attributes_of_self(kind)}
        self._shared = attributes.pinned | {
            node.attr for node in nodes if isinstance(node, ast.Attribute) and node not in own
        }
        for kind in nodes:
            if isinstance(kind, ast.ClassDef):
                self._shared |= _variables_of(kind) if kind in self._leaves else _class_names(kind)
        used_abroad = (s for m in modules for s in self._globals_of(m) if not self._users[s] <= {m.name})
        self._codes = self._coded([*sorted(self._internal & self._shared), *used_abroad])

    def of_globals(self, members: list[Module]) -> dict[Symbol, str]:
        """For a bundle. Its own end in an underscore, so that no parameter hides them."""
        within = {module.name for module in members}
        symbols = [symbol for module in members for symbol in self._globals_of(module)]
        own = [symbol for symbol in symbols if self._users[symbol] <= within]
        shared = {
            symbol: code
            for symbol, code in self._codes.items()
            if isinstance(symbol, Symbol) and (symbol.module in within or self._users[symbol] & within)
        }
        return shared | dict(zip(own, self._free("_{}_"), strict=False))

    def edits(self, module: Module) -> Iterator[Edit]:
        for statement in module.body:
            if isinstance(statement, Function):
                yield from self._parameters(module, statement, statement.name)
            elif isinstance(statement, ast.ClassDef):
                for method in statement.body:
                    if isinstance(method, Function):
                        called_as = statement.name if method.name == "__init__" else method.name
                        yield from self._parameters(module, method, called_as)
                if statement in self._leaves:
                    yield from self._attributes(module, statement)
        for name, start in places_of_attributes(module):
            if name in self._codes:
                yield slice(start, start + len(name.encode())), self._codes[name]

    def _globals_of(self, module: Module) -> list[Symbol]:
        """Those that may be renamed."""
        if not self._program.is_linked(module.name):
            return []
        kept = {
            each.name
            for each in module.global_definitions()
            if isinstance(each, ast.ClassDef) or not (_is_private(each.name) or module.name in self._enclosed)
        }
        kept |= {n for each in module.global_imports() for a in each.names for n in _names_in_statement(a)}
        symbols = (
            Symbol(module.name, n) for n in module.bindings if n not in kept and not n.startswith("__")
        )
        return [each for each in symbols if each not in self._wanted and each not in self._program.constants]

    def _coded(self, names: list[Symbol | str]) -> dict[Symbol | str, str]:
        """No two get the same, so asking the wrong object for an attribute still fails."""
        codes, taken = {}, set(self._taken)
        for name in names:
            first = zlib.crc32(repr(name).encode()) % len(_CODES)
            if code := next((each for each in _CODES[first:] + _CODES[:first] if each not in taken), None):
                codes[name] = code
                taken.add(code)
        return codes

    def _parameters(self, module: Module, function: Function, called_as: str) -> Iterator[Edit]:
        """With those of the functions within it. A name is changed throughout, or not at all."""
        nodes = dict.fromkeys(ast.walk(function))
        if {called_as, function.name} & self._given_dicts:
            return
        kept = self._keywords | {_SELF} | {use.node.id for use in module.uses if use.node in nodes}
        kept |= {name for node in nodes for name in _names_in_statement(node)}
        places = [(node.arg, module.span(node).start) for node in nodes if isinstance(node, ast.arg)]
        chosen = [name for name, _ in places if name not in kept]
        places += [(node.id, module.span(node).start) for node in nodes if isinstance(node, ast.Name)]
        yield from self._shortened(module, chosen, places)

    def _attributes(self, module: Module, kind: ast.ClassDef) -> Iterator[Edit]:
        nodes = _attributes_of_self(kind)
        stored = [node.attr for node in nodes if isinstance(node.ctx, ast.Store)]
        places = [
            (each.name, module.name_span(each).start) for each in kind.body if isinstance(each, Function)
        ]
        defined = [name for name, _ in places] + stored
        chosen = [n for n in defined if (_is_private(n) or n in self._internal) and n not in self._shared]
        places += [(node.attr, module.span(node).stop - len(node.attr.encode())) for node in nodes]
        yield from self._shortened(module, chosen, places)

    def _shortened(self, module: Module, names: list[str], places: list[tuple[str, int]]) -> Iterator[Edit]:
        stay = {name for name, start in places if name in names and not module.can_rename(name, start)}
        free = self._free("_{}")
        short = {name: next(free) for name in dict.fromkeys(names) if name not in stay}
        for name, start in places:
            if name in short:
                yield slice(start, start + len(name.encode())), short[name]

    def _free(self, form: str) -> Iterator[str]:
        return (name for name in map(form.format, count()) if name not in self._taken)

    def _find_leaves(self) -> set[ast.ClassDef]:
        """The classes whose ancestors are all known, and that none extends. No object is of two of them."""
        program, classes = self._program, dict[Symbol, ast.ClassDef]()
        meanings: dict[ast.expr, Symbol | None] = {}
        for module in program.modules.values():
            meanings |= dict(program.meaning(module, use) for use in module.uses)
            for each in module.body:
                if isinstance(each, ast.ClassDef) and module.bindings[each.name] == 1:
                    classes[Symbol(module.name, each.name)] = each
        extended = {
            meanings.get(base)
            for module in program.modules.values()
            for kind in module.nodes
            if isinstance(kind, ast.ClassDef)
            for base in kind.bases
        }

        def is_known(symbol: Symbol | None, heirs: tuple[Symbol, ...] = ()) -> bool:
            if symbol is None:  # a built-in
                return True
            bases = classes[symbol].bases if symbol in classes and symbol not in heirs else None
            return bases is not None and all(
                base in meanings and is_known(meanings[base], (*heirs, symbol)) for base in bases
            )

        return {
            kind
            for symbol, kind in classes.items()
            if program.is_linked(symbol.module) and symbol not in extended and is_known(symbol)
            if not _STANDS_FOR_ANOTHER & _class_names(kind)
        }


def _is_private(name: str) -> bool:
    return name.startswith("_") and not name.startswith("__")


def _attributes_of_self(kind: ast.ClassDef) -> list[ast.Attribute]:
    """In those of its methods in which `self` can mean nothing else."""
    found = []
    for method in kind.body:
        if isinstance(method, Function) and [each.arg for each in method.args.args[:1]] == [_SELF]:
            nodes = list(ast.walk(method))
            if sum(map(_binds_self, nodes)) == 1:
                found += [n for n in nodes if isinstance(n, ast.Attribute) and _is_self(n.value)]
    return found


def _is_self(node: ast.AST) -> bool:
    return isinstance(node, ast.Name) and node.id == _SELF


def _binds_self(node: ast.AST) -> bool:
    if isinstance(node, ast.arg):
        return node.arg == _SELF
    return isinstance(node, ast.Name) and node.id == _SELF and not isinstance(node.ctx, ast.Load)


def _class_names(kind: ast.ClassDef) -> set[str]:
    return {each.name for each in kind.body if isinstance(each, Function)} | _variables_of(kind)


def _variables_of(kind: ast.ClassDef) -> set[str]:
    """What a class's own statements bind or read, but for the definitions of its methods."""
    parts: list[ast.AST] = []
    for each in kind.body:
        parts += [*each.decorator_list, *each.args.defaults] if isinstance(each, Function) else [each]
    nodes = [node for part in parts for node in ast.walk(part)]
    return {n.id for n in nodes if isinstance(n, ast.Name)} | {
        n.name for n in nodes if isinstance(n, Definition)
    }


def _names_in_statement(node: ast.AST) -> Iterable[str]:
    """Those that a statement binds or declares in a form of its own."""
    match node:
        case ast.ClassDef():
            return {node.name} | _class_names(node)
        case ast.FunctionDef(name) | ast.AsyncFunctionDef(name) | ast.ExceptHandler(name=str(name)):
            return [name]
        case ast.alias(name, other):
            return [other or name.partition(".")[0]]
        case ast.Global(names) | ast.Nonlocal(names):
            return names
    return []


def _keywords_of(module: Module) -> set[str]:
    """Where a dict is unpacked into a call, any text may be one of its keys."""
    named = {node.arg for node in module.nodes if isinstance(node, ast.keyword) and node.arg}
    return named | (_texts(module.nodes) if any(map(_unpacks_a_dict, module.nodes)) else set())


def _texts(nodes: Iterable[ast.AST]) -> set[str]:
    return {node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)}


def _unpacks_a_dict(node: ast.AST) -> bool:
    return isinstance(node, ast.Call) and any(keyword.arg is None for keyword in node.keywords)


def _callee(node: ast.AST) -> str | None:
    match node:
        case ast.Call(ast.Name(name) | ast.Attribute(attr=name)):
            return name
    return None
