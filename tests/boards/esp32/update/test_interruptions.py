"""Power, broker and host are cut at each stage, and the file system is filled. The board must then run one
whole build with its settings, and an update must complete. test_power_cuts.py goes down to single writes."""

import sys
from functools import partial

import pytest

from tebed.boards.esp32.build import load_build
from tebed.boards.esp32.update.board import BoardUpdate
from tebed.boards.esp32.update.line import SealedLine, Setback
from tests.support.mosquitto import Mosquitto
from tests.support.updates import (
    CHANGE,
    assert_runs,
    by_cable,
    flashed,
    needs_micropython,
    side_by_side,
    status_of,
    update,
)
from tools.rigs.flashed import changed_source

pytestmark = needs_micropython
STAGES = ["restarting", "comparing", "sending", "starting", "on trial", "proving", "keeping"]
EDITS = CHANGE | {"protocol/we.py": "CHANGED = True\n"}
IMPATIENT = {"esp32/_updater.py": ("const(30_000)", "const(4000)")}
FILL = "with open('junk', 'wb') as file:\n while os.statvfs('/')[3] > 20: file.write(bytes(16384))"


class Killed(BaseException):
    pass


class Mishaps:
    """Each takes a node from the old build to the new, and returns the outcome of the disturbed update."""

    def __init__(self, rig, old, new):
        self.rig, self.source, self.old, self.new = rig, new, load_build(old).id, load_build(new).id

    def power_cut(self, stage, node):
        def cut():
            self.rig.bench.boards[node].power_off()
            self.rig.bench.boards[node].power_on()

        return self.finish(node, self.update(node, stage, cut))

    def ctrl_c(self, stage, node):
        return self.finish(node, update(self.rig.lab, node, self.source, interrupt=stage))

    def host_killed(self, stage, node):
        def kill():
            raise Killed

        with pytest.raises(Killed):
            self.update(node, stage, kill, online_s=8)
        return self.finish(node, None)

    def full_file_system(self, node):
        by_cable(self.rig, node, f"exec({FILL!r})")
        outcome = update(self.rig.lab, node, self.source)
        assert_runs(self.rig.lab, node, self.old)
        assert len(by_cable(self.rig, node, "os.listdir('tebed')")) == 2
        by_cable(self.rig, node, "os.remove('junk')")
        return self.finish(node, outcome)

    def update(self, node, stage, action, **options):
        return update(self.rig.lab, node, self.source, watch=lambda now: now == stage and action(), **options)

    def finish(self, node, first):
        lab = self.rig.lab
        if not (first and first.ok):
            while (build := status_of(lab, node)["build"]) != self.old:  # until the board has ended its trial
                assert build == self.new
            assert_runs(lab, node, self.old)
            second = update(lab, node, self.source)
            assert second.ok, second
            assert second.files_written + (first.files_written if first else 0) <= len(EDITS), "not resumed"
        assert_runs(lab, node, self.new)
        assert set(by_cable(self.rig, node, "os.listdir('tebed')")) == {self.new, "active.json"}
        return first


def test_power_and_host_cut_at_each_stage_and_a_full_file_system(tmp_path, monkeypatch):
    release = BoardUpdate._release
    monkeypatch.setattr(BoardUpdate, "_release", lambda self: sys.exc_info()[0] is Killed or release(self))
    old, new = (
        changed_source(tmp_path / "old", IMPATIENT),
        changed_source(tmp_path / "new", IMPATIENT | EDITS),
    )
    with flashed(tmp_path, 12, source=old) as rig:
        mishaps = Mishaps(rig, old, new)
        cases = {("power", stage): partial(mishaps.power_cut, stage) for stage in STAGES}
        cases |= {("ctrl-c", stage): partial(mishaps.ctrl_c, stage) for stage in ("sending", "on trial")}
        cases |= {("kill", stage): partial(mishaps.host_killed, stage) for stage in ("sending", "keeping")}
        firsts = side_by_side(rig, cases | {"full": mishaps.full_file_system})
    assert firsts["power", "sending"].ok
    assert "lost power" in firsts["power", "on trial"].error
    assert firsts["ctrl-c", "sending"].error == firsts["ctrl-c", "on trial"].error == "interrupted"
    assert "file system is full" in firsts["full"].error


def test_the_broker_cut_at_each_stage(tmp_path):
    source, seen = changed_source(tmp_path / "device", EDITS), []
    with Mosquitto(tmp_path) as broker, flashed(tmp_path, port=broker.port) as rig:

        def watch(stage):
            if stage in STAGES:
                seen.append(stage)
                broker.kill()
                broker.start()

        outcome = update(rig.lab, "1", source, watch=watch)
        assert (seen, outcome.ok, outcome.refused) == (STAGES, True, 0)
        assert_runs(rig.lab, "1", load_build(source).id)


def test_an_updater_whose_heap_has_no_gap_for_a_request_is_reset(tmp_path, monkeypatch):
    ask, resets = SealedLine.ask, []

    def drop_long_requests_until_a_reset(line, request, data=b""):
        if request["do"] == "restart" and not request["warm"]:
            resets.append(request["order"])
        if request["do"] == "offer" and not resets:
            raise Setback
        return ask(line, request, data)

    monkeypatch.setattr(SealedLine, "ask", drop_long_requests_until_a_reset)
    with flashed(tmp_path) as rig:
        assert update(rig.lab, "1", changed_source(tmp_path / "device", CHANGE)).ok
    assert [order.split()[0] for order in resets] == ["_updater", "app"]
