"""Has the compiler meet a module's commonest names first.

Bytecode refers to a name by its place in the order in which the compiler met them, and only the first 128
places take a single byte. The statement that lists them does nothing, and leaves the heap after the import.
"""

import ast
import keyword
from collections import Counter
from collections.abc import Iterator

from tebed.boards.esp32.linker.module import Function, Module, evaluated_children

_ONE_BYTE_PLACES = 128 - 2  # less those of the file's name and of "<module>"
_LONGEST_SHARED_TEXT = 10  # a longer one is an object, and no name


def with_commonest_names_first(module: Module) -> bytes:
    """The list shares the first line, so that no line moves. Only a blanked docstring is sure to allow it."""
    global_names = {use.node for use in module.uses}
    counts = Counter(name for each in module.body for name in _lasting_names(each, global_names, False))
    if len(counts) <= _ONE_BYTE_PLACES or not module.text.startswith((b"pass\n", b"pass ")):
        return module.text
    names = ".".join(name for name, _ in counts.most_common(_ONE_BYTE_PLACES))
    return f"[] and [].{names}; ".encode() + module.text


def _lasting_names(node: ast.AST, global_names: set[ast.Name], in_function: bool) -> Iterator[str]:
    """Those in functions, whose bytecode stays on the heap."""
    in_function |= isinstance(node, Function)
    if in_function and (name := _name_in(node, global_names)):
        yield name
    is_idle = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)  # a docstring
    for child in () if is_idle or isinstance(node, ast.JoinedStr) else evaluated_children(node):
        yield from _lasting_names(child, global_names, in_function)


def _name_in(node: ast.AST, global_names: set[ast.Name]) -> str | None:
    match node:
        case ast.Name(name) if node in global_names:
            return name
        case ast.Attribute(attr=name) | ast.arg(name) | ast.FunctionDef(name) | ast.AsyncFunctionDef(name):
            return name
        case ast.Constant(str(text)) if (
            text.isascii() and text.isidentifier() and not keyword.iskeyword(text)
        ):
            return text if len(text) <= _LONGEST_SHARED_TEXT else None
    return None
