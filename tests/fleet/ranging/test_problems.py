"""What doctor and a run say of boards whose chips, radios or calibrations do not fit."""

from types import SimpleNamespace

import pytest

from tebed.errors import TebedError
from tebed.experiment.ranging import note_crowding, require_flashed, with_chips
from tebed.fleet.health import fleet_problems
from tebed.fleet.state import FleetState
from tebed.fleet.stream import EventStream
from tebed.lab.config import TEMPLATE_PATH, Board, Lab, load_lab
from tebed.lab.ranging import Dw1000, Ranging
from tebed.network.links import disk_links
from tebed.network.model import Network
from tools.rigs.messages import status

LAB = Lab(boards=tuple(Board(id=node, ranging=Ranging()) for node in "12"), dw1000=Dw1000(mode="long"))
RELEASED = {"fault": None, "antenna_delay": 16450}
SOUND = RELEASED | {"mode": "long", "amplifier": False, "calibration": "none"}


def fleet_of(*chips):
    fleet = FleetState()
    stream = EventStream({}, lambda event: fleet.apply({"t": 0, **event}), print)
    for address, chip in enumerate(chips, 1):
        stream.take(str(address), "status", status(address=address, ranging=chip), 0)
    return fleet


@pytest.mark.parametrize(
    ("chip", "words"),
    [
        (RELEASED, 'mode of 2 is "fast", and not the lab\'s "long", so they cannot range the others. Run'),
        (SOUND | {"amplifier": True}, "the amplifier of 2 is not as in the lab's file"),
        (SOUND | {"calibration": "stale"}, "2 were calibrated in another mode"),
        (SOUND | {"calibration": "biased"}, "not corrected for signal strength. Run `tebed calibrate`"),
        (SOUND | {"fault": "is a DW3000"}, "Or remove ranging"),
    ],
)
def test_doctor_names_the_board_and_the_cure(chip, words):
    [problem] = fleet_problems(LAB, fleet_of(SOUND, chip), {"esp32": "current"})
    assert words in problem


def test_a_run_refuses_a_lab_that_is_half_way_to_another_mode():
    require_flashed(LAB, fleet_of(RELEASED, RELEASED), ["1", "2"])
    with pytest.raises(TebedError, match=r"mode of 2 .* Run `tebed update`"):
        require_flashed(LAB, fleet_of(SOUND, RELEASED), ["1", "2"])


def row_of(count, spacing_m):
    positions = {str(number): (number * spacing_m, 0.0) for number in range(1, count + 1)}
    return Network(tuple(positions), disk_links(positions, spacing_m + 0.1), frozenset(), positions)


@pytest.mark.parametrize(
    ("count", "spacing_m", "mode", "amplifier"),
    [(25, 20, "long", False), (26, 4, "fast", False), (54, 6.5, "fast", True)],
)
def test_the_built_in_lab_suits_its_chips_to_the_network(
    tmp_path, monkeypatch, count, spacing_m, mode, amplifier
):
    monkeypatch.chdir(tmp_path)
    lab = with_chips(load_lab(), row_of(count, spacing_m), "dw1000", True, None)
    assert (lab.dw1000.mode, {board.ranging.amplifier for board in lab.boards}) == (mode, {amplifier})


@pytest.mark.parametrize("lab", [LAB, load_lab(TEMPLATE_PATH)], ids=["from Python", "from a file"])
def test_a_mode_that_was_chosen_stays(lab):
    assert with_chips(lab, row_of(54, 6), "dw1000", True, None).dw1000.mode == "long"


@pytest.mark.parametrize(("mode", "count", "told"), [("long", 54, 1), ("long", 30, 0), ("fast", 54, 0)])
def test_doctor_and_a_run_tell_of_a_crowd_in_the_long_mode(mode, count, told):
    nodes = list(row_of(count, 1).nodes)
    lab = Lab(boards=tuple(Board(id=node, ranging=Ranging()) for node in nodes), dw1000=Dw1000(mode=mode))
    state, events = fleet_of(*[SOUND | {"mode": mode}] * count), []
    problems = list(fleet_problems(lab, state, {"esp32": "current"}))
    note_crowding(SimpleNamespace(lab=lab, snapshot=state.snapshot, emit=events.append), nodes)
    assert [event["text"] for event in events] == problems
    assert ["54 boards" in text and 'Set mode = "fast"' in text for text in problems] == [True] * told
