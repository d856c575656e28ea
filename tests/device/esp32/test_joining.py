"""The firmware and an access point that is slow, far away or unwilling."""

import json

from tebed.fleet.provisioning import configure
from tebed.network.model import Network, link
from tests.device.esp32.test_firmware import ALONE, on_board, power_cycle
from tests.support.labs import quick_lab, running, until

# Only neighbours are within the lab's range, which is where the RSSI meets the floor.
ROW = Network(
    ("1", "2", "3"),
    frozenset({link("1", "2"), link("2", "3")}),
    frozenset(),
    {"1": (0.0, 0.0), "2": (1.0, 0.0), "3": (2.0, 0.0)},
)


def test_a_board_that_is_too_quiet_raises_its_power_and_keeps_its_links():
    with running(ROW, quick_lab(shaping="rssi")) as (fleet, bench):
        fleet.command({node: configure({"shaping": "rssi", "repeat_ms": 200}) for node in ROW.nodes})
        fleet.command({node: {"op": "reset", "epoch": 9} for node in ROW.nodes})
        nodes = fleet.state.nodes
        until(fleet, lambda: len(nodes["2"].linked) == 2)
        before = sorted(nodes["2"].status["neighbours"])

        bench.medium.set_joining("1", least_dbm=15)
        assert power_cycle(fleet, bench, "1").status["raised_db"] == 18

        sent = nodes["1"].count("hellos")
        until(fleet, lambda: nodes["1"].linked and nodes["1"].count("hellos") > sent + 5)
        fleet.command({node: {"op": "report"} for node in ROW.nodes})
        assert sorted(nodes["2"].status["neighbours"]) == before
        assert [neighbour[0] for neighbour in nodes["3"].status["neighbours"]] == ["2"]


def test_a_power_that_is_set_too_low_does_not_strand_the_board():
    with running(ALONE) as (fleet, bench):
        fleet.command({"1": configure({"tx_power_dbm": 10})})
        bench.medium.set_joining(least_dbm=8)
        assert power_cycle(fleet, bench, "1").status["raised_db"] == 0
        fleet.try_commands({"1": configure({"tx_power_dbm": 2})}, 0.5)
        until(fleet, lambda: fleet.state.nodes["1"].status["raised_db"] == 6)


OUTAGE = """
import asyncio, json, network
from tebed_device.esp32 import wifi
station, powers, sleep_ms = network.WLAN(), [], asyncio.sleep_ms
def connect(ssid, key):
    powers.append(network.Radio.power_dbm)
    station._state, station._answer = network.STAT_CONNECTING, bytes((6, 2 * (len(powers) < 5), 0, 0))
    station._asked_at = 1e18
async def hurry(ms):
    board.set_power(2)  # as a command would, in the middle of a join too
    station._asked_at = 0
    if ms == 1000 and station.isconnected():
        print(json.dumps(powers))
        raise SystemExit
station.connect, asyncio.sleep_ms = connect, hurry
board = wifi.Wifi({"ssid": "lab", "password": "", "channel": None})
asyncio.run(board.stay_joined())
"""


def test_power_that_was_raised_in_vain_is_given_back_when_the_access_point_returns(tmp_path):
    assert json.loads(on_board(tmp_path, OUTAGE).stdout.splitlines()[-1]) == [2, 8, 20, 2, 8, 2]


SPLIT_HEAP = """
import esp32, gc, sys
class split:
    collect = gc.collect
    mem_free = lambda: 30_000 + 90_000
sys.modules["gc"] = split
esp32.regions[:] = [(15_000, 4_000, 3_000, 0), (113_000, 100_000, 90_000, 0)]
from tebed_device.esp32 import heap
print(heap.free_bytes())
"""


def test_free_heap_leaves_out_what_is_still_the_systems(tmp_path):
    assert on_board(tmp_path, SPLIT_HEAP).stdout == "30000\n"
