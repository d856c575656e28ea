"""A program that imports tebed and inspects it. PYTHONPATH chooses the release.

With no argument it prints every public name with its signature. Given a file of names, it prints those.
"""

import ast
import functools
import importlib
import inspect
import json
import sys
import textwrap
from pathlib import Path
from unittest.mock import MagicMock

OF_MICROPYTHON = "_board aioespnow cryptolib esp32 espnow machine micropython neopixel network tls utime"


def stand_in_for_micropython():
    sys.modules.update({name: MagicMock() for name in OF_MICROPYTHON.split()})
    sys.modules["micropython"].const = lambda value: value
    sys.modules["espnow"].ESPNow = object


def public_modules():
    for package in ("tebed", "tebed_device"):
        root = Path(importlib.import_module(package).__file__).parent
        for path in root.rglob("*.py"):
            parts = [package, *path.relative_to(root).with_suffix("").parts]
            parts = parts[:-1] if parts[-1] == "__init__" else parts
            if not any(part.startswith("_") for part in parts):
                yield ".".join(parts), path


def defined_in(body):
    for statement in body:
        if isinstance(statement, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            yield statement.name
        elif isinstance(statement, ast.Assign | ast.AnnAssign):
            for target in statement.targets if isinstance(statement, ast.Assign) else [statement.target]:
                yield from (node.id for node in ast.walk(target) if isinstance(node, ast.Name))


@functools.cache
def members_of(kind):
    """With those that only its instances have, and without those of other libraries' classes."""
    members = set()
    for base in kind.__mro__:
        if base.__module__.startswith("tebed"):
            (definition,) = ast.parse(textwrap.dedent(inspect.getsource(base))).body
            members.update(defined_in(definition.body))
            for node in ast.walk(definition):
                if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                    members.update([node.attr] if ast.unparse(node.value) == "self" else [])
    return {name for name in members if not name.startswith("_") or name.endswith("__")}


def is_our_class(value):
    return (
        inspect.isclass(value) and value.__module__.startswith("tebed") and not hasattr(value, "__origin__")
    )


def shape_of(value):
    """A callable's parameters, each with its kind and whether it may be left out."""
    if not (inspect.isfunction(inspect.unwrap(value)) or inspect.ismethod(value) or is_our_class(value)):
        return None
    try:
        parameters = inspect.signature(value).parameters.values()
    except ValueError:  # an exception, or a TypedDict
        return None
    return [(each.name, each.kind.name, each.default is not each.empty) for each in parameters]


def describe(module, name):
    value = getattr(importlib.import_module(module), name)
    yield f"{module}:{name}", shape_of(value)
    for member in members_of(value) if is_our_class(value) else ():
        yield f"{module}:{name}.{member}", shape_of(getattr(value, member, None))


def public_names():
    for module, path in public_modules():
        offered = getattr(importlib.import_module(module), "__all__", ())
        names = {*defined_in(ast.parse(path.read_text()).body), *offered} - {"TYPE_CHECKING"}
        yield module, "__name__"
        yield from ((module, name) for name in names if not name.startswith("_"))


def main(wanted=None):
    stand_in_for_micropython()
    names = public_names()
    if wanted:
        names = {tuple(key.split(":")) for key in json.loads(Path(wanted).read_text())}
    found = {}
    for module, name in names:
        try:
            found.update(describe(module, name) if "." not in name else ())
        except (ImportError, AttributeError):
            if not wanted:
                raise
    print(json.dumps(found))


if __name__ == "__main__":
    main(*sys.argv[1:])
