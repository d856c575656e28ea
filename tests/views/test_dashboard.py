import io

import pytest
from rich.cells import cell_len
from rich.console import Console

from tebed.experiment.record import recorded_fleet
from tebed.fleet.state import FleetState
from tebed.fleet.stream import EventStream
from tebed.network.generators import paper_network
from tebed.views.dashboard import Paging, dashboard
from tebed.views.live import LiveView
from tests.support.labs import event, status, verdict
from tests.support.networks import sketch
from tests.support.paths import ROOT


def screen(fleet, size=(80, 24), paging=None, ascii_only=False):
    return dashboard(fleet, "title", paging or Paging(), size, ascii_only).plain.split("\n")


def listening(network, listener=lambda event: None):
    fleet = FleetState(network)

    def emit(event):
        fleet.apply({"t": 0, **event})
        listener({"t": 0, **event})

    return fleet, EventStream({}, emit, print)


@pytest.mark.parametrize("size", [(80, 24), (200, 60), (120, 30), (40, 12), (5, 3)])
def test_it_fills_the_terminal_and_no_more(size):
    lines = screen(recorded_fleet(ROOT / "tests/formats/1/record"), size)
    assert len(lines) == size[1]
    assert max(map(cell_len, lines)) <= size[0]


def test_it_reads_without_colour_or_unicode():
    text = "\n".join(screen(recorded_fleet(ROOT / "tests/formats/1/record"), ascii_only=True))
    assert text.isascii()
    for words in ("@ 9 localizable", "found 9, missed 0, false claims 0", "+8", "^A", "+ 8  rigid", "passed"):
        assert words in text


def test_a_large_fleet_is_paged_and_filtered():
    network = paper_network(0.1, 3.2, 0)
    fleet, stream = listening(network)
    for node in network.nodes:
        stream.take(
            node,
            "status",
            status(address=int(node), verdict=verdict("rigid" if node == "77" else "flexible")),
            0,
        )
    assert "page 2/29" in "".join(screen(fleet, paging=Paging(page=1)))
    assert "○ 400 flexible" in "".join(screen(fleet, paging=Paging(page=-1)))
    filtered = "".join(screen(fleet, paging=Paging(filter="rigid")))
    assert "◐ 77  rigid" in filtered
    assert "rigid: 1, page 1/1" in filtered


def test_a_false_claim_stands_out():
    fleet, stream = listening(sketch("1"))
    stream.take("1", "status", status(verdict=verdict("localizable")), 0)
    text = "".join(screen(fleet))
    assert "! 1  false claim" in text
    assert "false claims 1" in text


def test_a_nodes_text_cannot_drive_the_terminal():
    pipe, hostile = io.StringIO(), "\x1b]0;x\x07\x9b2J[bold]"
    fleet, stream = listening(sketch("1"), LiveView(Console(file=pipe), None))
    stream.take("1", "event", event(0, proof=hostile), 0)
    stream.take("1", "event", {"boot": 7, "seq": 1, "ms": 0, "type": "crash", "error": hostile}, 0)
    stream.take("1", "status", status(2, runtime=hostile, verdict=verdict(proof=hostile)), 0)
    for text in ("".join(screen(fleet, (160, 40))), pipe.getvalue().replace("\n", "")):
        assert text.isprintable()
        assert text.count("[bold]") >= 2
