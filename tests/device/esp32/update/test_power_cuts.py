"""The power fails at every single write to the flash, all through an update, on the real LittleFS.

The board's own staging, launcher and guard run; the builds are two stubs that tell who they are.
"""

import json
from pathlib import Path

import pytest

from tebed.boards.esp32.build import load_build
from tebed.boards.esp32.update.transfer import digest_of_update, short_hash
from tests.device.esp32.test_firmware import on_board
from tests.support.updates import needs_micropython

pytestmark = needs_micropython
APP = "import __main__\nfrom . import part, same\ndef run(build): __main__.started(build, '%s', part.NAME)"


def stub_build(name):
    return {
        "stub/app.py": APP % name,
        "stub/_updater.py": APP % name,
        "stub/part.py": f"{'#' * 5000}\nNAME = '{name}'",
        "stub/same.py": "#" * 200,
    }


@pytest.fixture
def run(tmp_path):
    def run(**options):
        new = {name: text.encode() for name, text in stub_build("new").items()}
        starters = {
            path: text.decode().replace("tebed_device.esp32", "stub")
            for path, text in load_build().starters.items()
        }
        plan = {
            "files": starters | {f"/tebed/old/{name}": text for name, text in stub_build("old").items()},
            "new": stub_build("new"),
            "offer": [(name, short_hash(content)) for name, content in new.items()],
            "digest": digest_of_update(b"new" * 100, new),
        }
        (tmp_path / "plan.json").write_text(json.dumps(plan | options))
        program = Path(__file__).with_name("cut_board.py").read_text()
        result = on_board(tmp_path, program)
        assert not result.returncode, result.stdout + result.stderr
        return [json.loads(line) for line in result.stdout.splitlines() if line.startswith("[")]

    return run


def test_after_any_cut_one_whole_build_runs_with_its_own_identity_and_the_next_update_completes(run):
    cuts = run(free_blocks=None)
    assert len(cuts) > 100
    assert {tuple(after_cut) for after_cut, _ in cuts} == {("old",) * 4, ("new",) * 4}
    assert {tuple(after_next) for _, after_next in cuts} == {("new",) * 4}
    builds = [after_cut[0] for after_cut, _ in cuts]
    assert builds == sorted(builds, reverse=True), "one write must decide"


def test_however_little_room_there_is_the_board_keeps_a_whole_build(run):
    fillings = run(free_blocks=16)
    assert {tuple(when_full) for when_full, _ in fillings} == {("old",) * 4, ("new",) * 4}
    assert {tuple(with_room) for _, with_room in fillings} == {("new",) * 4}


def test_a_build_that_does_not_read_back_as_it_was_sent_is_never_tried(run):
    assert run(free_blocks=1, digest=digest_of_update(b"", {})) == [[["old"] * 4] * 2]
