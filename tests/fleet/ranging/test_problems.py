"""What doctor and a run say of boards whose chips, radios or calibrations do not fit."""

import pytest

from tebed.errors import TebedError
from tebed.experiment.ranging import require_flashed
from tebed.fleet.health import fleet_problems
from tebed.fleet.state import FleetState
from tebed.fleet.stream import EventStream
from tebed.lab.config import Board, Lab
from tebed.lab.ranging import Dw1000, Ranging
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
