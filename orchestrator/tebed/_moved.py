"""Keeps the import paths of earlier releases working. Nothing in tebed imports by them."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MODULES = {
    "tebed.boards.build": "tebed.boards.esp32.build",
    "tebed.boards.connection": "tebed.boards.esp32.connection",
    "tebed.boards.images": "tebed.boards.esp32.images",
    "tebed.boards.install": "tebed.boards.esp32.install",
    "tebed.boards.loader": "tebed.boards.esp32.loader",
    "tebed.boards.on_board": "tebed.boards.esp32.on_board",
    "tebed.boards.repl": "tebed.boards.esp32.repl",
    "tebed.boards.telosb.checks": "tebed.boards.telosb.toolchain",
    "tebed.cli.algorithms": "tebed.detectors",
    "tebed.experiment.claims": "tebed.experiment.checks",
    "tebed.experiment.doctor": "tebed.doctor",
    "tebed.experiment.playback": "tebed.experiment.record",
    "tebed.experiment.record_schema": "tebed.experiment.record",
    "tebed.experiment.runner": "tebed.experiment.series",
    "tebed.fleet.audit": "tebed.fleet.outcome",
    "tebed.fleet.changes": "tebed.fleet.provisioning",
    "tebed.fleet.survey": "tebed.fleet.roll_call",
    "tebed.network.header": "tebed.network.read.header",
    "tebed.network.link_file": "tebed.network.read.links",
    "tebed.network.node_file": "tebed.network.read.nodes",
    "tebed.network.numbers": "tebed.network.read.numbers",
    "tebed.network.rows": "tebed.network.read.rows",
    "tebed.network.table": "tebed.network.read.table",
    "tebed.simulation.presets": "tebed.simulation.sweeps.presets",
    "tebed.simulation.published": "tebed.simulation.sweeps.published",
    "tebed.simulation.results": "tebed.simulation.sweeps.results",
    "tebed.simulation.summary": "tebed.simulation.sweeps.summary",
    "tebed.simulation.sweep": "tebed.simulation.sweeps.running",
    "tebed.simulation.workers": "tebed.simulation.sweeps.workers",
    "tebed.views.flashing": "tebed.views.boards",
    "tebed.views.keys": "tebed.views.terminal",
    "tebed.views.legend": "tebed.views.wording",
}
# The names of those modules that did not go with the rest, or have another name there
NAMES = {
    "tebed.boards.connection.Connection": "tebed.boards.esp32.connection.BoardConnection",
    "tebed.boards.telosb.checks.toolchain_problems": "tebed.boards.telosb.image.toolchain_problems",
    "tebed.fleet.survey.SURVEY_S": "tebed.fleet.roll_call.ROLL_CALL_S",
    "tebed.fleet.survey.measured_network": "tebed.fleet.roll_call.live_network",
    "tebed.fleet.survey.survey": "tebed.fleet.roll_call.call_roll",
}


def _home_of(module: str, name: str) -> tuple[ModuleType, str]:
    home, _, name = NAMES.get(f"{module}.{name}", f"{MODULES[module]}.{name}").rpartition(".")
    return import_module(home), name


class MovedModule(ModuleType):
    """Holds nothing of its own, so a patch of an old name reaches the code that runs."""

    def __getattr__(self, name: str) -> object:
        if name == "__all__":
            return [each for each in dir(self) if not each.startswith("_")]
        return getattr(*_home_of(self.__name__, name))

    def __setattr__(self, name: str, value: object) -> None:
        if name.startswith("__"):  # the import system's own notes
            super().__setattr__(name, value)
        else:
            setattr(*_home_of(self.__name__, name), value)

    def __delattr__(self, name: str) -> None:
        delattr(*_home_of(self.__name__, name))

    def __dir__(self) -> list[str]:
        strays = [name for old in NAMES for home, _, name in [old.rpartition(".")] if home == self.__name__]
        return [*dir(import_module(MODULES[self.__name__])), *strays]


class Finder:
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MODULES else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return MovedModule(spec.name, f"Moved to {MODULES[spec.name]}.")

    def exec_module(self, module: ModuleType) -> None:
        import_module(MODULES[module.__name__])


def install() -> None:
    sys.meta_path.append(Finder())
