"""Which attributes the program keeps to itself, and which methods it never asks for.

A syntax tree does not tell the class of `x` in `x.name`. So a name is judged by all its mentions together.
"""

import ast
import io
import struct
from collections import Counter
from collections.abc import Iterator
from types import CoroutineType, GeneratorType

from tebed.boards.esp32.linker.module import Definition, Function, Import, Module
from tebed.boards.esp32.linker.program import Program

_WITHOUT_IO = ("tebed_device.protocol.", "tebed_device.control.")
_HARMLESS_IMPORTS = {"struct", "micropython"}
_BY_TEXT = {"getattr", "hasattr", "setattr", "delattr"}
_VALUES = (int, float, str, bytes, bytearray, memoryview, list, dict, set, range, slice, property, struct)
_PROTOCOLS = (OSError, StopIteration, GeneratorType, CoroutineType, io.BytesIO)
# What MicroPython's own objects have, and what it may ask of ours.
_BUILT_IN = {name for kind in _VALUES + _PROTOCOLS for name in dir(kind)} | {"ioctl", "pend_throw"}


class Attributes:
    """A module is *enclosed* if it meets no objects but the program's and the built-in ones."""

    def __init__(self, program: Program) -> None:
        self._program = program
        modules = program.modules.values()
        self.enclosed = {each.name for each in modules if program.is_linked(each.name) and _has_no_io(each)}
        self._classes = {
            kind: module for module in modules for kind in module.nodes if isinstance(kind, ast.ClassDef)
        }
        # These may be asked for with no `x.name` to show for it.
        self.pinned = _BUILT_IN.union(*map(_possible_names, modules), *map(_pinned_in, self._classes))
        self._listed = self._listed_classes()

    def internal(self) -> set[str]:
        """The names that only enclosed modules define and use, so that any other name would do."""
        if self._listed is None:
            return set()
        defined, kept = set[str](), set(self.pinned)
        for module in self._program.modules.values():
            for name, start in places_of_attributes(module):
                if module.name not in self.enclosed or not module.can_rename(name, start):
                    kept.add(name)
            if module.name in self._program.open:
                kept |= module.bindings.keys()
            for use in module.uses:
                node, symbol = self._program.meaning(module, use)
                if use.attribute and (node is use.attribute or (symbol and symbol.name is None)):
                    kept.add(use.attribute.attr)  # of a module
        for kind in self._classes:
            names = _defined_by(kind)
            defined |= names
            if kind in self._listed or "__getattr__" in names:
                kept |= names
        return {name for name in defined - kept if not name.startswith("__")}

    def unused_methods(self, dead: set[ast.stmt]) -> set[ast.stmt]:
        """Properties too, and those that only dead code asks for."""
        live = [each for module in self._program.modules.values() for each in module.body if each not in dead]
        asked, unused = sum(map(_asked_in, live), Counter[str]()), set[ast.stmt]()
        spare = [
            method
            for kind in live
            if isinstance(kind, ast.ClassDef) and self._classes[kind].name in self.enclosed
            for method in kind.body
            if isinstance(method, Function) and _is_plain(method)
            if method.name not in self.pinned and not method.name.startswith("__")
        ]
        while more := [method for method in spare if not asked[method.name] and method not in unused]:
            unused.update(more)
            for method in more:
                asked -= _asked_in(method)
        return unused

    def _listed_classes(self) -> set[ast.ClassDef] | None:
        """Those whose objects' attributes are listed, as in `x.counters.__dict__`. None if any may be."""
        nodes = [node for module in self._program.modules.values() for node in module.nodes]
        cleared = {node.value for node in nodes if isinstance(node, ast.Attribute) and node.attr == "clear"}
        holders = set[str]()
        for node in nodes:
            match node:
                case ast.Attribute(ast.Attribute(attr=holder), "__dict__"):
                    holders.add(holder)
                case ast.Attribute(attr="__dict__") | ast.Name("dir" | "eval" | "exec") if (
                    node not in cleared
                ):
                    return None
        values = {
            target: node.value for node in nodes if isinstance(node, ast.Assign) for target in node.targets
        }
        listed = set[ast.ClassDef]()
        for node in nodes:
            if isinstance(node, ast.Attribute) and node.attr in holders and isinstance(node.ctx, ast.Store):
                match values.get(node):
                    case ast.Call(ast.Name(name)):
                        kinds = {kind for kind in self._classes if kind.name == name}
                    case ast.Attribute(attr=other) if other in holders:
                        continue
                    case _:
                        return None
                if not kinds or any(kind.bases for kind in kinds):
                    return None
                listed |= kinds
        return listed if listed or not holders else None


def places_of_attributes(module: Module) -> Iterator[tuple[str, int]]:
    """Each mention of an attribute's name, with where it starts in the text."""
    for node in module.nodes:
        if isinstance(node, ast.Attribute):
            yield node.attr, module.span(node).stop - len(node.attr.encode())
        for member in node.body if isinstance(node, ast.ClassDef) else ():
            if isinstance(member, Function):
                yield member.name, module.name_span(member).start
            yield from ((target.id, module.span(target).start) for target in _targets_of(member))


def _has_no_io(module: Module) -> bool:
    imported = (
        symbol.module
        for node in module.nodes
        if isinstance(node, Import)
        for _, symbol in module.imported_by(node)
    )
    return module.name.startswith(_WITHOUT_IO) and all(
        name in _HARMLESS_IMPORTS or f"{name}.".startswith(_WITHOUT_IO) for name in imported
    )


def _possible_names(module: Module) -> set[str]:
    """Any text may be passed to getattr, but for the key of a dict in a module that never calls it."""
    keys: set[ast.AST | None] = set()
    if not any(use.node.id in _BY_TEXT for use in module.uses):
        keys |= {key for node in module.nodes if isinstance(node, ast.Dict) for key in node.keys}
        keys |= {node.slice for node in module.nodes if isinstance(node, ast.Subscript)}
    constants = (node for node in module.nodes if isinstance(node, ast.Constant) and node not in keys)
    return {node.value for node in constants if isinstance(node.value, str)}


def _targets_of(member: ast.stmt) -> list[ast.Name]:
    match member:
        case ast.Assign(targets):
            return [target for target in targets if isinstance(target, ast.Name)]
        case ast.AnnAssign(ast.Name() as target):
            return [target]
    return []


def _defined_by(kind: ast.ClassDef) -> set[str]:
    stored = (n for n in ast.walk(kind) if isinstance(n, ast.Attribute) and isinstance(n.ctx, ast.Store))
    return (
        {node.attr for node in stored}
        | {member.name for member in kind.body if isinstance(member, Function)}
        | {target.id for member in kind.body for target in _targets_of(member)}
    )


def _pinned_in(kind: ast.ClassDef) -> Iterator[str]:
    """What a class's own statements read, or bind in any but the plainest ways."""
    for member in kind.body:
        parts: list[ast.AST | None] = [member]
        if isinstance(member, Function):
            parts = [*member.decorator_list, *member.args.defaults, *member.args.kw_defaults]
        for node in (node for part in parts if part for node in ast.walk(part)):
            if isinstance(node, ast.Name) and node not in _targets_of(member):
                yield node.id
            elif isinstance(node, Definition | ast.alias):
                yield getattr(node, "asname", None) or node.name


def _is_plain(method: Function) -> bool:
    """Whether defining it does nothing else."""
    return {ast.unparse(each) for each in method.decorator_list} <= {"property", "staticmethod"}


def _asked_in(statement: ast.stmt) -> Counter[str]:
    return Counter(node.attr for node in ast.walk(statement) if isinstance(node, ast.Attribute))
