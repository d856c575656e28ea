"""Joins the modules that are always loaded together, and writes each such bundle as one module."""

import ast
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import count
from pathlib import PurePosixPath
from typing import NamedTuple

from tebed.boards.esp32.linker.attributes import Attributes
from tebed.boards.esp32.linker.module import Edit, Function, Import, Module, Symbol
from tebed.boards.esp32.linker.names import ShortNames
from tebed.boards.esp32.linker.program import CONST, Program
from tebed.boards.esp32.linker.ranking import with_commonest_names_first
from tebed.boards.esp32.linker.start_up import Once, called_once, first_simple_statement
from tebed_device.control.tracebacks import label_for

_NODE, _UPDATER = "tebed_device.esp32.app", "tebed_device.esp32._updater"
_WANTED = {_NODE: {"run", "Leds"}, _UPDATER: {"run"}}  # by the launcher, the guard, and `discover --blink`
_OPEN = {"tebed_device.esp32._log"}  # to the guard
_FOR_EVERY_DETECTOR = "tebed_device.protocol.detector"  # so it need not be a module by itself
_LONGEST_LABEL = 255  # bytes, as for every name in MicroPython


class Linked(NamedTuple):
    label: str  # the file name that its tracebacks give
    text: bytes
    stays: bool = False  # on the heap, for as long as the node runs


def link(sources: Mapping[str, bytes]) -> dict[str, Linked]:
    """Both are by their paths within tebed_device."""
    modules = [Module(_module_name(file), file, text) for file, text in sources.items()]
    wanted = {
        each.name: _WANTED[each.name] & each.bindings.keys() for each in modules if each.name in _WANTED
    }
    program = Program(modules, wanted, _OPEN)
    roots = (program.open | set(program.wanted)) & program.modules.keys()
    if _NODE in program.needs and program.is_linked(_FOR_EVERY_DETECTOR):
        program.needs[_NODE].append(_FOR_EVERY_DETECTOR)
    attributes = Attributes(program)
    short = ShortNames(program, attributes)
    while True:
        bundles = [Bundle(program, members, short) for members in _groups(program, roots)]
        too_long = [each.members for each in bundles if len(each.label.encode()) > _LONGEST_LABEL]
        if not any(len(members) > 1 for members in too_long):
            break
        roots |= {members[(len(members) - 1) // 2].name for members in too_long}
    homes = {member.name: bundle for bundle in bundles for member in bundle.members}
    dead = program.dead_code()
    dead |= attributes.unused_methods(dead)
    once = called_once(program, attributes, Symbol(_NODE, "run"))
    at_start = program.closure(_NODE) | {_NODE}
    return {
        bundle.members[-1].file: Linked(bundle.label, bundle.text(homes, dead, once), bundle.name in at_start)
        for bundle in bundles
        if bundle.members[-1].body or not bundle.members[-1].is_package  # MicroPython needs no __init__
    }


def _module_name(file: str) -> str:
    return ".".join(("tebed_device", *PurePosixPath(file).with_suffix("").parts)).removesuffix(".__init__")


def _groups(program: Program, roots: set[str]) -> Iterator[list[Module]]:
    """A root is imported by its name, so it ends a bundle. Modules that the same roots load go together.

    What the node loads at its start is there for all that it loads later, so later roots do not split that.
    """
    at_start, of_updater = program.closure(_NODE) | {_NODE}, program.closure(_UPDATER)
    reach = {root: program.closure(root, stop_at=roots) | {root} for root in roots}
    groups: dict[object, list[Module]] = defaultdict(list)
    for name in _in_order_of_loading(program):
        loaders = {root for root in roots if name in reach[root]}
        if name in at_start - roots:
            loaders = loaders & at_start | ({_UPDATER} if name in of_updater else set())
        groups[name if name in program.open else (frozenset(loaders), name in at_start)].append(
            program.modules[name]
        )
    yield from groups.values()


def _in_order_of_loading(program: Program) -> list[str]:
    begun: set[str] = set()

    def load(name: str) -> Iterator[str]:
        if name in program.modules and name not in begun:
            begun.add(name)
            for needed in program.needs[name]:
                yield from load(needed)
            yield name

    return [loaded for name in (_NODE, _UPDATER, *program.modules) for loaded in load(name)]


class Bundle:
    """It takes the name of its last member."""

    def __init__(self, program: Program, members: list[Module], short: ShortNames) -> None:
        self.members, self.name = members, members[-1].name
        self.label = label_for(
            [(PurePosixPath(each.file).stem, each.text.count(b"\n") + 1) for each in members]
        )
        self._program, self._short = program, short
        self._is_open = self.name in program.open
        self._wanted = {
            name: program.resolve(Symbol(self.name, name))
            for name in sorted(program.wanted.get(self.name, ()))
        }
        self.spellings = {} if self._is_open else self._choose_spellings()

    def text(self, homes: Mapping[str, "Bundle"], dead: set[ast.stmt], once: Once) -> bytes:
        self._homes, self._bound = homes, set[Symbol]()
        self._used = {s for m in self.members for u in m.uses if (s := self._program.meaning(m, u)[1])}
        self._used |= set(self._wanted.values())
        texts = [_edited(member.text, self._edits(member, dead, once)) for member in self.members]
        for name, symbol in {} if self._is_open else self._wanted.items():
            if name != self._written(symbol):
                texts.append(f"{name} = {self._written(symbol)}".encode())
        return with_commonest_names_first(Module(self.name, self.members[-1].file, b"\n".join(texts) + b"\n"))

    def _choose_spellings(self) -> dict[Symbol, str]:
        """Each symbol's own or short name, unless another symbol, a built-in or a local is in its way."""
        program, shadows = self._program, defaultdict[Symbol | None, set[str]](set)
        preferred = {symbol: name for name, symbol in self._wanted.items()}
        for member in self.members:
            for name in member.bindings:
                preferred.setdefault(program.resolve(Symbol(member.name, name)), name)
            for use in member.uses:
                node, symbol = program.meaning(member, use)
                shadows[symbol] |= use.shadows if symbol else {use.node.id}
                if symbol and isinstance(node, ast.Attribute):
                    preferred.setdefault(symbol, node.attr)
        preferred |= self._short.of_globals(self.members)
        taken, spellings = shadows[None] | set(self._wanted), {}
        for symbol, name in preferred.items():
            if symbol not in program.constants and not (
                symbol.name is None and program.is_linked(symbol.module)
            ):
                in_the_way = shadows[symbol] | taken - ({name} if self._wanted.get(name) == symbol else set())
                choices = (f"{name}_{number}" if number > 1 else name for number in count(1))
                spellings[symbol] = next(choice for choice in choices if choice not in in_the_way)
                taken.add(spellings[symbol])
        return spellings

    def _written(self, symbol: Symbol) -> str:
        constants = self._program.constants
        return f"({constants[symbol]!a})" if symbol in constants else self.spellings[symbol]

    def _edits(self, module: Module, dead: set[ast.stmt], once: Once) -> Iterator[Edit]:
        yield from ((module.span(each), "pass") for each in module.never_run)
        global_imports = module.global_imports()
        for node in sorted(module.nodes, key=lambda node: getattr(node, "lineno", 0)):
            if isinstance(node, ast.stmt) and node in dead:
                yield module.whole_span(node), "pass"
            elif isinstance(node, Import):
                plain = node in module.plain_imports
                lines = (
                    self._linked_import(module, node)
                    if plain
                    else self._loose_import(module, node, node in global_imports)
                )
                yield module.span(node), "; ".join(lines) or "pass"
        if not self._is_open:
            yield from self._respellings(module, once)
            yield from (shortenings := list(self._short.edits(module)))
            yield from self._farewells(module, once, {span.start: new for span, new in shortenings})

    def _farewells(self, module: Module, once: Once, short_at: Mapping[int, str]) -> Iterator[Edit]:
        """What runs once begins by letting go of itself, unless a local is in the way.

        With `del`, MicroPython would leave a method in its class's table, for the collector to find.
        """
        for definition in module.global_definitions():
            owner = self._own(module, definition.name)
            for function in definition.body if isinstance(definition, ast.ClassDef) else [definition]:
                if not (isinstance(function, Function) and function in once):
                    continue
                first = first_simple_statement(function)
                words = re.findall(
                    rb"\w+", module.text[module.name_span(function).stop : module.span(function).stop]
                )
                if first and owner.encode() not in words:
                    name = short_at.get(module.name_span(function).start, function.name)
                    target = f"global {owner}; {owner}" if function is definition else f"{owner}.{name}"
                    yield slice(start := module.span(first).start, start), f"{target} = None; "

    def _respellings(self, module: Module, once: Once) -> Iterator[Edit]:
        last_calls = {called for function, called in once.items() if function.col_offset == 0}  # no methods
        for use in module.uses:
            node, symbol = self._program.meaning(module, use)
            if (
                symbol
                and node in last_calls
                and self._homes[symbol.module] is not self
                and not use.in_f_string
            ):
                yield module.span(node), f"globals().pop({self._written(symbol)!r})"
            elif symbol:  # the compiler would apply a const() to the whole bundle, so only its brackets stay
                yield module.span(node), "" if symbol == CONST else self._written(symbol)
        for statement in module.nodes:
            if isinstance(statement, ast.Global):
                yield (
                    module.span(statement),
                    f"global {', '.join(self._own(module, n) for n in statement.names)}",
                )
        for statement in module.global_definitions():
            yield module.name_span(statement), self._own(module, statement.name)

    def _own(self, module: Module, name: str) -> str:
        return self.spellings.get(Symbol(module.name, name), name)

    def _linked_import(self, module: Module, statement: Import) -> Iterator[str]:
        """What is left of an import once constants are folded, and names of this bundle need none."""
        program = self._program
        for name, written in module.imported_by(statement):
            symbol = program.resolve(written)
            if self._is_open:
                yield (
                    f"{name} = {self._written(symbol)}"
                    if symbol in program.constants
                    else self._fetch(symbol, name)
                )
            else:
                yield from (
                    self._fetch(each, self.spellings[each]) for each in self._to_fetch(module, name, symbol)
                )

    def _to_fetch(self, module: Module, name: str, symbol: Symbol) -> Iterator[Symbol]:
        program, symbols = self._program, [symbol]
        if symbol.name is None and program.is_linked(symbol.module):
            symbols = [
                s for use in module.uses if use.node.id == name if (s := program.meaning(module, use)[1])
            ]
        for each in symbols:
            is_elsewhere = (
                self._homes.get(each.module) is not self and each in self.spellings and each != CONST
            )
            if (
                is_elsewhere
                and each not in self._bound
                and (each in self._used or not program.is_linked(each.module))
            ):
                self._bound.add(each)
                yield each

    def _fetch(self, symbol: Symbol, name: str) -> str:
        if self._program.is_linked(symbol.module):
            home = self._homes[symbol.module]
            symbol = Symbol(home.name, home.spellings[symbol])
        return _import_of(symbol, name)

    def _loose_import(self, module: Module, statement: Import, is_global: bool) -> Iterator[str]:
        """It stays, but may now stand in another package, so it names its module in full."""
        for name, symbol in module.imported_by(statement):
            yield _import_of(symbol, self._own(module, name) if is_global else name)


def _import_of(symbol: Symbol, name: str) -> str:
    package, _, last = symbol.module.rpartition(".")
    if symbol.name is None and package and name != symbol.module:  # this form works within a circle too
        symbol = Symbol(package, last)
    statement = f"from {symbol.module} import {symbol.name}" if symbol.name else f"import {symbol.module}"
    return statement if name == (symbol.name or symbol.module) else f"{statement} as {name}"


def _edited(text: bytes, edits: Iterator[Edit]) -> bytes:
    """An edit within an earlier one is void. Each keeps the count of lines, by continuing over them."""
    pieces, done = [], 0
    for span, new in sorted(edits, key=lambda edit: (edit[0].start, bool(text[edit[0]]), -edit[0].stop)):
        if span.start >= done:
            pieces += [text[done : span.start], new.encode(), b" \\\n" * text[span].count(b"\n")]
            done = span.stop
    return b"".join(pieces) + text[done:]
