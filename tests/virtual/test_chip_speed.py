"""Boards at chip speed. Times are held to lower bounds only, which no load on the host can break."""

import json
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tebed import Experiment, InputError
from tebed.virtual.chip_speed import PYSTONES_PER_S
from tebed.virtual.interpreter import CHOICE_VARIABLE, find_interpreter
from tebed.virtual.process import heap_option, module_path
from tests.support.command import tebed
from tests.support.labs import PATIENCE_S
from tests.support.updates import CHANGE, needs_micropython
from tools.rigs.flashed import FlashedLab, changed_source
from tools.rigs.slow_board import run_slowly

PRELUDE = """
import aioespnow, asyncio, gc, json, machine, network, os, time
host = __import__("utime")

def work(turns):  # a turn takes a chip some 15 microseconds
    for turn in range(turns):
        turn = turn * 2 + 1

def took_ms(job, clock=time):
    began = clock.ticks_ms()
    job()
    return clock.ticks_diff(clock.ticks_ms(), began)

async def nap():
    await asyncio.sleep_ms(1)

def radio():
    network.WLAN(0).active(True)
    radio = aioespnow.AIOESPNow()
    radio.active(True)
    radio.add_peer(b"\\xff" * 6)
    return radio
"""
TURNS, LEAST_MS = 50_000, 200


@pytest.fixture
def board(tmp_path):
    return lambda program, speed=PYSTONES_PER_S, **options: run_slowly(
        tmp_path, PRELUDE + program, speed, **options
    )


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@needs_micropython
@pytest.mark.parametrize(
    "job",
    [
        "sender.send(b'\\xff' * 6, b'frame', False)",
        "stream.write(b'packet')",
        "open('file', 'w').close()",
        "time.time_ns()",
        "asyncio.run(nap())",
    ],
)
def test_the_chips_time_has_passed_before_the_board_deals_with_the_world(board, job):
    with socket.create_server(("127.0.0.1", 0)) as server:
        program = f"""
sender = radio()
stream = asyncio.run(asyncio.open_connection("127.0.0.1", {server.getsockname()[1]}))[1]
print(took_ms(lambda: (work({TURNS}), {job}), host))
"""
        assert int(board(program)) >= LEAST_MS


@needs_micropython
def test_the_clock_shows_the_work_done_and_more_on_a_slower_chip(board):
    program = f"print(took_ms(lambda: work({TURNS})))"
    assert int(board(program)) >= LEAST_MS
    assert int(board(program, PYSTONES_PER_S // 20)) >= 20 * LEAST_MS


@needs_micropython
def test_garbage_is_collected_at_the_threshold_and_each_collection_is_paid_for(board):
    program = """
import slow.prices
slow.prices.COLLECTION_US = 1_000_000_000  # so dear that the clock counts them
def collections(threshold):
    gc.collect()
    gc.threshold(threshold)
    return took_ms(lambda: [len(bytes(1000)) for _ in range(60)]) // 1_000_000
print(collections(4096), collections(20_000), collections(-1))
"""
    assert board(program).split() == ["10", "2", "0"]


@needs_micropython
def test_imports_and_stored_files_cost_what_flash_does(board):
    program = """
def store():
    with open("file", "wb") as file:
        for _ in range(10):
            file.write(bytes(4096))
print(took_ms(lambda: __import__("tebed_device.esp32.app")), took_ms(store), os.stat("file")[6])
"""
    import_ms, store_ms, size = map(int, board(program).split())
    assert import_ms >= 200
    assert store_ms >= 10 * 45
    assert size == 40_960


@needs_micropython
def test_frames_overrun_the_buffer_of_a_busy_board(board):
    """The buffer holds two of the medium's five frames, whose pauses would do for an idle board."""

    def answer(medium):
        packet, address = medium.recvfrom(300)
        while not packet.endswith(b"ready"):
            packet, address = medium.recvfrom(300)
        for _ in range(5):
            time.sleep(0.01)
            medium.sendto(bytes(7) + bytes(200), address)

    program = f"""
receiver = radio()
receiver.send(b"\\xff" * 6, b"ready", False)
work({4 * TURNS})
while sum(receiver.stats()[3:]) < 5:
    receiver.irecv(0)
print(*receiver.stats()[3:])
"""
    with socket.socket(type=socket.SOCK_DGRAM) as medium, ThreadPoolExecutor() as pool:
        medium.bind(("127.0.0.1", 0))
        medium.settimeout(PATIENCE_S)
        pool.submit(answer, medium)
        assert board(program, medium_port=medium.getsockname()[1]).split() == ["2", "3"]


@needs_micropython
def test_work_that_the_host_does_at_once_starves_the_watchdog(board):
    program = f"watchdog = machine.WDT(timeout=300); work({10 * TURNS}); watchdog.feed()"
    assert board(program) == "rst: watchdog\n"


@needs_micropython
def test_the_firmware_is_left_as_much_heap_as_at_the_hosts_speed(board, tmp_path):
    probe = (
        "import esp32, neopixel, sys; sys.modules.pop('gc', 0); import gc; gc.collect(); print(gc.mem_free())"
    )
    interpreter = find_interpreter()
    command = [*interpreter.command, *heap_option(None), "-c", PRELUDE + probe]
    usual = subprocess.check_output(
        command, env={"MICROPYPATH": module_path(tmp_path / "usual", interpreter)}
    )
    assert int(board(probe)) == pytest.approx(int(usual), abs=4096)


@needs_micropython
def test_the_clock_rate_can_be_set_as_on_the_chip(board):
    program = """
print(machine.freq(), machine.freq(240_000_000), machine.freq())
try:
    machine.freq(200_000_000)
except ValueError as error:
    print(error)
"""
    assert board(program).startswith("160000000 None 240000000\nfrequency must be")


@pytest.mark.parametrize(
    ("arguments", "interpreter", "words"),
    [
        (["run", "experiment1"], "", "Add --virtual"),
        (["run", "experiment1", "--virtual", "--platform", "telosb"], "", "all TelosB motes"),
        (["virtual", "--platform", "telosb"], "", "all TelosB motes"),
        (["run", "experiment1", "--virtual"], "cpython", "would run on CPython"),
        (["virtual"], "cpython", "would run on CPython"),
    ],
)
def test_boards_that_cannot_be_slowed_are_refused(arguments, interpreter, words, monkeypatch):
    monkeypatch.setenv(CHOICE_VARIABLE, interpreter)
    status, _, error = tebed(*arguments, "--chip-speed")
    assert status == 2
    assert words in " ".join(error.split())


def test_a_program_is_told_of_its_arguments():
    with pytest.raises(InputError, match=r"chip_speed=True slows virtual boards\. Add virtual=True"):
        Experiment(chip_speed=True)


@needs_micropython
@pytest.mark.parametrize("name", ["experiment1", "experiment2"])
def test_the_experiments_show_the_papers_sequences(name):
    status, out, _ = tebed("run", name, "--virtual", "--chip-speed", "--json")
    outcome = json.loads(out)
    assert status == 0, outcome
    assert "at chip speed" in outcome["boards"]
    assert [check["ok"] for check in outcome["checks"] if "sequence" in check["name"]] == [True, True]


@needs_micropython
def test_flashed_boards_take_an_update(tmp_path):
    with FlashedLab(tmp_path, 2, pystones_per_s=PYSTONES_PER_S) as rig:
        rig.flash()
        status, result = rig.tebed("update", "--source", changed_source(tmp_path / "changed", CHANGE))
    assert status == 0, result
    assert [(board["changed"], board["files_written"]) for board in result["boards"]] == [(True, 1)] * 2
