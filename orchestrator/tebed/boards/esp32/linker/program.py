"""All the files together: what each name stands for, which are constant, and which are never used."""

import ast
import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from tebed.boards.esp32.linker.module import Definition, Import, Module, Symbol, Use

CONST = Symbol("micropython", "const")
_OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.FloorDiv: operator.floordiv,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
    ast.USub: operator.neg,
    ast.Invert: operator.invert,
}


class Program:
    """A module is *open* if code may reach into it in ways that cannot be followed. It is then kept whole,
    and by itself. Of any other, the outside can have only its `wanted` names, by importing it.
    """

    def __init__(
        self, modules: Iterable[Module], wanted: Mapping[str, set[str]], open_ones: set[str]
    ) -> None:
        self.modules = {module.name: module for module in modules}
        self.wanted = defaultdict(set, {name: set(names) for name, names in wanted.items()})
        self.needs = {name: self._needs_of(module) for name, module in self.modules.items()}
        self.open = open_ones | {n for n, m in self.modules.items() if m.looks_inward or m.is_package}
        for module in self.modules.values():
            self._note_loose_imports(module)
        imported = set(self.wanted).union(*self.needs.values())
        self.open |= {name for name in self.modules if name not in imported or name in self.closure(name)}
        while (
            more := {name for module in self.modules.values() for name in self._opened_by(module)} - self.open
        ):
            self.open |= more
        self.constants: dict[Symbol, int | str | bytes] = {}
        self._find_constants()

    def closure(self, name: str, stop_at: Iterable[str] = ()) -> set[str]:
        """The modules that loading this one loads."""
        found, waiting, stops = set[str](), [name], set(stop_at)
        while waiting:
            more = set(self.needs.get(waiting.pop(), ())) - found - stops
            found |= more
            waiting += more
        return found

    def is_linked(self, name: str) -> bool:
        return name in self.modules and name not in self.open

    def resolve(self, symbol: Symbol) -> Symbol:
        """Follows imports to where a name is defined."""
        if symbol.name and f"{symbol.module}.{symbol.name}" in self.modules:
            return Symbol(f"{symbol.module}.{symbol.name}")
        if self.is_linked(symbol.module) and symbol.name in self.modules[symbol.module].aliases:
            return self.resolve(self.modules[symbol.module].aliases[symbol.name])
        return symbol

    def meaning(self, module: Module, use: Use) -> tuple[ast.expr, Symbol | None]:
        """The expression that names a symbol, which may be `module.name`, and None for a built-in."""
        name = use.node.id
        if name not in module.bindings:
            return use.node, None
        symbol = self.resolve(module.aliases[name]) if name in module.aliases else Symbol(module.name, name)
        if symbol.name is None and use.attribute and self.is_linked(symbol.module):
            return use.attribute, self.resolve(Symbol(symbol.module, use.attribute.attr))
        return use.node, symbol

    def dead_code(self) -> set[ast.stmt]:
        """The definitions that nothing which runs can reach, and the constants that are folded."""
        linked = [module for name, module in self.modules.items() if self.is_linked(name)]
        spare = {
            Symbol(module.name, each.name): each
            for module in linked
            for each in module.body
            if isinstance(each, Definition) and not each.decorator_list and module.bindings[each.name] == 1
        }
        needs: dict[ast.stmt, set[Symbol | None]] = defaultdict(set)
        for module in self.modules.values():
            for use in module.uses:
                needs[use.owner].add(self.meaning(module, use)[1])
        waiting = [symbol for owner in needs.keys() - spare.values() for symbol in needs[owner]]
        waiting += self.imported_from_outside()
        while waiting:
            if (symbol := waiting.pop()) in spare:
                waiting += needs[spare.pop(symbol)]
        folded = {self._assignment(symbol) for symbol in self.constants}
        return {*spare.values(), *filter(None, folded)}

    def imported_from_outside(self) -> list[Symbol]:
        by_name = [Symbol(module, name) for module, names in self.wanted.items() for name in names]
        of_open = [s for name in self.open & self.modules.keys() for s in self.modules[name].aliases.values()]
        return list(map(self.resolve, by_name + of_open))

    def _needs_of(self, module: Module) -> list[str]:
        symbols = (symbol for each in module.global_imports() for _, symbol in module.imported_by(each))
        names = (name for each in symbols for name in (each.module, f"{each.module}.{each.name}"))
        return [name for name in dict.fromkeys(names) if name in self.modules and name != module.name]

    def _note_loose_imports(self, module: Module) -> None:
        """Imports that are made late, on a condition, or by a name in text, stay imports of that module."""
        for node in module.nodes:
            match node:
                case ast.Call(ast.Name("__import__"), [ast.Constant(str(name)), *_]):
                    self.open.add(name)
                case ast.Subscript(ast.Attribute(attr="modules"), ast.Constant(str(name))):
                    self.open.add(name)
            if isinstance(node, Import) and node not in module.plain_imports:
                for _, (origin, member) in module.imported_by(node):
                    if member is None or member == "*":
                        self.open.add(origin)
                    elif f"{origin}.{member}" in self.modules:
                        self.open.add(f"{origin}.{member}")
                    else:
                        self.wanted[origin].add(member)

    def _opened_by(self, module: Module) -> Iterator[str]:
        """The modules that this one takes as objects, alters, or asks for a name that is not steady."""
        symbols = {name: self.resolve(symbol) for name, symbol in module.aliases.items()}
        asked = [
            *symbols.values(),
            *(self.resolve(Symbol(module.name, n)) for n in self.wanted.get(module.name, ())),
        ]
        as_objects = {name for name, symbol in symbols.items() if symbol.name is None}
        if self.is_linked(module.name):
            as_objects -= {use.node.id for use in module.uses} - self.wanted.get(module.name, set())
        yield from (symbols[name].module for name in as_objects)
        for use in module.uses:
            if use.node.id in symbols and symbols[use.node.id].name is None:
                if use.attribute and isinstance(use.attribute.ctx, ast.Load):
                    asked.append(self.resolve(Symbol(symbols[use.node.id].module, use.attribute.attr)))
                else:
                    yield symbols[use.node.id].module
        for origin, name in asked:
            if origin in self.modules and (name is None or self.modules[origin].bindings[name] != 1):
                yield from [origin] if name or Symbol(origin) not in symbols.values() else []

    def _find_constants(self) -> None:
        """An assignment that nothing reads is there for somebody outside, and stays."""
        read, in_f_strings, meanings = set(self.imported_from_outside()), set[Symbol](), {}
        for module in self.modules.values():
            read.update(map(self.resolve, module.aliases.values()))
            for use in module.uses:
                node, symbol = self.meaning(module, use)
                if symbol and isinstance(use.node.ctx, ast.Load):
                    meanings[node] = symbol
                    (in_f_strings if use.in_f_string else read).add(symbol)
            read.add(Symbol(module.name, "TYPE_CHECKING"))
        assignments = {symbol: self._assignment(symbol) for symbol in read - in_f_strings}
        while found := {
            symbol: value
            for symbol, assignment in assignments.items()
            if assignment and symbol not in self.constants
            if (value := self._value_of(assignment.value, meanings)) is not None
        }:
            self.constants |= found

    def _assignment(self, symbol: Symbol) -> ast.Assign | None:
        """The one statement that sets a name in capitals."""
        if not (symbol.name and symbol.name.isupper() and self.is_linked(symbol.module)):
            return None
        module = self.modules[symbol.module]
        for statement in module.body if module.bindings[symbol.name] == 1 else ():
            match statement:
                case ast.Assign([ast.Name(symbol.name)]):
                    return statement
        return None

    def _value_of(self, node: ast.expr, meanings: Mapping[ast.expr, Symbol]) -> int | str | bytes | None:
        match node:
            case ast.Constant(int() | str() | bytes() as value):
                return value
            case ast.Call(function, [argument]) if meanings.get(function) == CONST:
                return self._value_of(argument, meanings)
            case ast.BinOp() | ast.UnaryOp() if type(node.op) in _OPERATORS:
                parts = [
                    self._value_of(p, meanings) for p in ast.iter_child_nodes(node) if isinstance(p, ast.expr)
                ]
                try:
                    return int(_OPERATORS[type(node.op)](*parts)) if set(map(type, parts)) == {int} else None
                except (ArithmeticError, ValueError):  # the board will say so, with the line
                    return None
        return self.constants.get(meanings[node]) if node in meanings else None
