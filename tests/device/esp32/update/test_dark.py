"""A board is dark from the moment it stops being a node until it is one again, also with a full heap."""

import os
import re

from tests.support.updates import flashed, needs_micropython, update
from tools.rigs.flashed import changed_source

pytestmark = needs_micropython
SHOW = "        if self._pixel is not None:"
WATCHED = {"esp32/leds.py": (SHOW, f"        print('LEDs', sum(Pin.levels.values()))\n{SHOW}")}
CRAMPED = {"esp32/app.py": ("from .update.gate import answer", "raise MemoryError")}


def test_no_led_is_lit_while_a_board_updates(tmp_path):
    roomy = changed_source(tmp_path / "roomy", WATCHED)
    cramped = changed_source(tmp_path / "cramped", WATCHED | CRAMPED)
    with flashed(tmp_path, source=roomy) as rig, open(rig.bench.ports["1"], "rb", 0, opener=listen) as port:
        for source in (cramped, roomy):
            port.read()
            shown = {}

            def look(stage, shown=shown):
                shown[stage] = [int(lit) for lit in re.findall(rb"LEDs (\d)", port.read() or b"")]

            outcome = update(rig.lab, "1", source, watch=look)
            assert (outcome.ok, outcome.changed) == (True, True), outcome
            assert shown.pop("done")[-1] == 3, "a beacon lights all three"
            assert shown["comparing"][-1] == 0
            assert {
                lit for lits in list(shown.values())[list(shown).index("comparing") :] for lit in lits
            } == {0}


def listen(path, flags):
    return os.open(path, flags | os.O_NOCTTY | os.O_NONBLOCK)
