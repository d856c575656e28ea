"""The rules of docs/development.md that no linter knows."""

import ast
import graphlib
import subprocess
import sys
from collections import defaultdict

import pytest

from tests.support.paths import ROOT
from tests.support.release import PACKAGES

LAYERS = [
    {"cli", "__main__"},
    {"api", "doctor"},
    {"experiment", "views"},
    {"virtual", "simulation"},
    {"boards"},
    {"fleet"},
    {"positions"},
    {"lab", "theory"},
    {"network"},
    {"text", "errors", "detectors", "_moved", "__version__"},
]
HEAVY = {"amqtt", "esptool", "matplotlib", "networkx", "numpy", "paho", "pydantic", "pyproj", "rich", "scipy"}
OF_OTHER_LIBRARIES = {"_asdict", "_fields", "_replace", "_exit", "_get_config_option", "_io_queue"}


class Module:
    def __init__(self, name, text, is_package=False):
        self.name, self.nodes = name, list(ast.walk(ast.parse(text)))
        self.package = name if is_package else name.rpartition(".")[0]

    @property
    def imports(self):
        """In full, and also those inside functions or for the type checker alone."""
        for node in self.nodes:
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                parents = [self.package.rsplit(".", node.level - 1)[0]] if node.level else []
                yield from (".".join(filter(None, [*parents, node.module, each.name])) for each in node.names)

    @property
    def definitions(self):
        for node in self.nodes:
            if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
                yield node.name
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                yield node.id
            elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                yield from [node.attr] if ast.unparse(node.value) == "self" else []


def modules_under(package, folder):
    for path in (ROOT / folder).rglob("*.py"):
        name = ".".join([package, *path.relative_to(ROOT / folder).with_suffix("").parts])
        if "typing" not in path.parts:
            yield Module(name.removesuffix(".__init__"), path.read_text(), path.stem == "__init__")


SOURCE = {module.name: module for place in PACKAGES.items() for module in modules_under(*place)}
TOOLS = list(modules_under("tools", "tools"))


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def trespasses(modules):
    """Each use of a private module, name or attribute that is not of the user's own package."""
    packages, owned = {module.name: module.package for module in modules}, defaultdict(set)
    for module in modules:
        owned[module.package].update(module.definitions)
    for module in modules:
        for imported in module.imports:
            parts = imported.split(".")
            for index, part in enumerate(parts[1:], 1):
                home = packages.get(".".join(parts[:index]), module.package)
                if is_private(part) and home != module.package:
                    yield imported
        for node in module.nodes:
            if isinstance(node, ast.Attribute) and is_private(node.attr):
                is_own = node.attr in owned[module.package] | OF_OTHER_LIBRARIES
                yield from [] if is_own else [f"{module.name}: {ast.unparse(node)}"]


def test_no_package_uses_what_is_private_to_another():
    assert list(trespasses([*SOURCE.values(), *TOOLS])) == []


@pytest.mark.parametrize(
    "code",
    [
        "from tebed.fleet.stream import _Source",
        "from tebed import _moved",
        "fleet._acks",
        "from .._moved import NAMES",
    ],
)
def test_a_planted_trespass_is_found(code):
    assert len(list(trespasses([*SOURCE.values(), Module("tebed.views.new", code)]))) == 1


def test_imports_point_one_way():
    depth = {part: index for index, layer in enumerate(LAYERS) for part in layer}
    upward = [
        (name, imported)
        for name, module in SOURCE.items()
        for imported in module.imports
        if name.startswith("tebed.")
        and imported.startswith("tebed.")
        and depth[imported.split(".")[1]] < depth[name.split(".")[1]]
    ]
    assert upward == []


def test_imports_form_no_circle():
    needs = {
        name: {each if each in SOURCE else each.rpartition(".")[0] for each in module.imports}
        for name, module in SOURCE.items()
    }
    assert set(graphlib.TopologicalSorter(needs).static_order()) >= SOURCE.keys()


def test_nothing_imports_by_a_path_of_an_earlier_release():
    from tebed._moved import MODULES

    imported = {name for module in (*SOURCE.values(), *TOOLS) for name in module.imports}
    assert [name for name in imported if {name, name.rpartition(".")[0]} & MODULES.keys()] == []


def test_the_device_knows_nothing_of_the_host_and_the_protocol_has_no_io():
    def used_by(package):
        inside = [module for name, module in SOURCE.items() if name.startswith(package)]
        return {name.split(".")[0] for module in inside for name in module.imports}

    assert "tebed" not in used_by("tebed_device")
    assert used_by("tebed_device.protocol") == {"tebed_device", "struct", "typing", "collections"}


@pytest.mark.parametrize("arguments", [["-c", "import tebed"], ["-m", "tebed", "--help"]])
def test_the_front_doors_load_no_heavy_library(arguments):
    trace = subprocess.run([sys.executable, "-X", "importtime", *arguments], capture_output=True, text=True)
    loaded = {line.rpartition("|")[2].strip().split(".")[0] for line in trace.stderr.splitlines()}
    assert "tebed" in loaded
    assert not loaded & HEAVY


def test_tools_need_neither_the_tests_nor_pytest():
    needs = {name.split(".")[0] for module in TOOLS for name in module.imports}
    assert "tebed" in needs
    assert not needs & {"tests", "pytest", "hypothesis"}
    texts = [node.value for module in TOOLS for node in module.nodes if isinstance(node, ast.Constant)]
    assert not [text for text in texts if "tests.support" in str(text)]  # nor by name
