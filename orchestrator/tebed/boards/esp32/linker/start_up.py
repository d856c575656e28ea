"""Finds the functions and methods that can run only once, so that the build can let go of them.

The node's entry runs once for each import. So does whatever has one mention in the whole program, if that is
a call, outside any loop, in something that runs once.
"""

import ast
from collections import defaultdict
from collections.abc import Iterator

from tebed.boards.esp32.linker.attributes import Attributes
from tebed.boards.esp32.linker.module import Definition, Function, Symbol
from tebed.boards.esp32.linker.program import Program

Once = dict[Function, ast.expr]  # each with the expression that is called
_Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp
_MayRepeat = ast.For | ast.AsyncFor | ast.While | ast.Lambda | Function | ast.ClassDef | _Comprehension
_Simple = ast.Assign | ast.AnnAssign | ast.AugAssign | ast.Expr | ast.Return


def called_once(program: Program, attributes: Attributes, entry: Symbol) -> Once:
    nodes = [node for module in program.modules.values() for node in module.nodes]
    if _may_construct_unseen(nodes):
        return {}
    mentions = defaultdict[Symbol | str | None, list[ast.expr | None]](list)
    for node in nodes:
        if isinstance(node, ast.Attribute):
            mentions[node.attr].append(node)
    for module in program.modules.values():
        for use in module.uses:
            node, symbol = program.meaning(module, use)
            mentions[symbol].append(node)
    unseen: list[Symbol | str] = [*program.imported_from_outside(), *attributes.pinned]
    for each in unseen:
        mentions[each].append(None)

    callees = defaultdict[ast.expr | None, list[Function]](list)
    waiting = []
    for known_as, function in _functions(program):
        if len(mentions[known_as]) == 1:
            callees[mentions[known_as][0]].append(function)
            waiting += [function] if known_as == entry else []
    once = dict[Function, ast.expr]()
    while waiting:
        for call in (node for node in _passed_once(waiting.pop()) if isinstance(node, ast.Call)):
            once |= dict.fromkeys(callees[call.func], call.func)
            waiting += callees[call.func]
    return once


def first_simple_statement(function: Function) -> ast.stmt | None:
    """Another can share its line."""
    return next((node for node in _passed_once(function) if isinstance(node, _Simple)), None)


def _functions(program: Program) -> Iterator[tuple[Symbol | str, Function]]:
    """Each with the symbol or the attribute by which it is called."""
    offered = set(program.imported_from_outside())
    for module in program.modules.values():
        for each in _undecorated(module.body if program.is_linked(module.name) else []):
            symbol = Symbol(module.name, each.name)
            if module.bindings[each.name] > 1:
                continue
            if isinstance(each, Function):
                yield symbol, each
            elif symbol not in offered:
                for method in (member for member in _undecorated(each.body) if isinstance(member, Function)):
                    if method.name == "__init__":
                        yield symbol, method
                    elif not method.name.startswith("__"):
                        yield method.name, method


def _undecorated(statements: list[ast.stmt]) -> list[Definition]:
    return [each for each in statements if isinstance(each, Definition) and not each.decorator_list]


def _passed_once(node: ast.AST) -> Iterator[ast.AST]:
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, _MayRepeat | ast.arguments):
            yield child
            yield from _passed_once(child)


def _may_construct_unseen(nodes: list[ast.AST]) -> bool:
    """Whether an __init__ may be reached without its class's name, as by `type(self)()`."""
    harmless = set[ast.AST]()
    for node in nodes:
        match node:
            case ast.Attribute(ast.Call(ast.Name("super")), "__init__"):
                harmless.add(node)
            case ast.Call(ast.Attribute(ast.Name(), "__init__") as of_a_base, [ast.Name("self"), *_]):
                harmless.add(of_a_base)
            case ast.Attribute(ast.Call(function), "__name__") | ast.Compare(ast.Call(function)):
                harmless.add(function)
    for node in set(nodes) - harmless:
        match node:
            case ast.Name("type" | "classmethod") | ast.Attribute(attr="__class__" | "__init__"):
                return True
    return False
