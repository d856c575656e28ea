"""Updates of flashed virtual boards, each board on its own, so that slow cases can run side by side."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from tebed.boards.esp32.build import load_build
from tebed.boards.esp32.update.board import Patience
from tebed.boards.esp32.update.lab import LabUpdate
from tebed.fleet.exchange import Correspondence
from tebed.fleet.fleet import Fleet
from tebed.fleet.provisioning import configure
from tebed.virtual.interpreter import find_interpreter
from tests.support.desk import repl_of
from tests.support.labs import PATIENCE_S, REPEAT_MS
from tools.rigs.flashed import FlashedLab

SETTINGS = {"beacon": [-5, 1500], "tx_power_dbm": 7, "repeat_ms": REPEAT_MS}
CHANGE = {"protocol/te.py": "CHANGED = True\n"}

needs_micropython = pytest.mark.skipif(
    not find_interpreter().is_micropython, reason="flashed boards need MicroPython's unix port"
)


@contextmanager
def flashed(folder, count=1, port=None, source=None):
    """Boards that hold SETTINGS."""
    with FlashedLab(folder, count, port) as rig:
        rig.flash(source)
        with Fleet(rig.lab) as fleet:
            fleet.command({node: configure(SETTINGS) for node in rig.bench.boards})
        yield rig


def update(
    lab,
    node,
    source=None,
    online_s=PATIENCE_S,
    watch_s=0.1,
    watch=None,
    exchange=Correspondence,
    via=None,
    interrupt=None,
):
    """Without the lease. `watch` gets each stage once, and `interrupt` names the stage of a Ctrl-C."""
    job, seen = (
        LabUpdate(lab, load_build(source), [node], Patience(PATIENCE_S, online_s, watch_s), via),
        set(),
    )

    def report(_outcome, stage, _done):
        if stage == interrupt:
            job._interrupted.set()
        if watch and stage not in seen:
            seen.add(stage)
            watch(stage)

    with exchange(job._labs) as opened:
        return job._attempt(job._boards[0], opened, report)


def side_by_side(rig, cases):
    """Gives each case a node of its own, and returns the results by name."""
    with ThreadPoolExecutor(len(cases)) as pool:
        results = pool.map(lambda case, node: case(node), cases.values(), rig.bench.boards)
        return dict(zip(cases, results, strict=True))


def status_of(lab, node):
    with Fleet(lab) as fleet:
        fleet.command({node: {"op": "report"}})
        return fleet.snapshot().nodes[node].status


def assert_runs(lab, node, build):
    status = status_of(lab, node)
    assert (status["build"], {name: status["settings"][name] for name in SETTINGS}) == (build, SETTINGS)


def by_cable(rig, node, expression):
    """Stops the board, and restarts it afterwards."""
    with repl_of(rig.bench.ports[node]) as repl:
        return repl.call("eval", expression)


def identity_on(rig, node):
    return json.loads(by_cable(rig, node, "open('identity.json', 'rb').read()"))
