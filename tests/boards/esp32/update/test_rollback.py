"""Builds and settings that would lose a board. Each is tried on a board of its own, all at once."""

from tebed.boards.esp32.build import build_id
from tebed.lab.config import Leds, load_lab
from tests.support.updates import assert_runs, flashed, needs_micropython, side_by_side, update
from tools.rigs.flashed import WIFI_PASSWORD, changed_source

pytestmark = needs_micropython
TICK = "self.node.tick(now())"
LEAK = "while True: self.leak = [getattr(self, 'leak', 0)]"
BRIEFLY = {"online_s": 6}  # for those whose time must run out
# Words of the cause: the file, its edit, and the update's options.
BUILDS = {
    "last words\nTraceback": ("esp32/sensor.py", (TICK, "print('last words'); {}['absent']"), {}),
    "'password': '***'": ("esp32/app.py", "raise ValueError(storage.load_identity(True))\n", {}),
    "ZeroDivisionError": ("protocol/we.py", "1 / 0\n", {}),  # which a node imports only on demand
    "MemoryError": ("esp32/sensor.py", (TICK, LEAK), {}),
    "the build hung": ("esp32/sensor.py", (TICK, "while True: pass"), BRIEFLY),
    "timers have stopped": ("esp32/sensor.py", (TICK, "await asyncio.sleep(999)"), {"watch_s": 1.5}),
    "accepts its connection": ("esp32/mqtt.py", ('address, broker["port"]', "address, 1"), BRIEFLY),
    "did not reach": ("esp32/uplink.py", ('("update", "logs")', "()"), BRIEFLY),
    "not reach the host": ("esp32/_updater.py", ("await self._obey(", "print("), BRIEFLY),
}


def test_the_board_goes_back_to_its_build_and_tells_why(tmp_path):
    with flashed(tmp_path, len(BUILDS) + 2) as rig:
        lab = rig.lab

        def build(number, name, edit, options):
            source = changed_source(tmp_path / str(number), {name: edit})
            return lambda node: update(lab, node, source, **options)

        (tmp_path / "wrong").mkdir()
        (tmp_path / "wrong/testbed.toml").write_bytes(rig.config.read_bytes())
        (tmp_path / "wrong/secrets.toml").write_text('wifi_password = "open sesame"')
        wrong = load_lab(tmp_path / "wrong/testbed.toml")
        cases = {cause: build(number, *case) for number, (cause, case) in enumerate(BUILDS.items())}
        cases["does not take its password"] = lambda node: update(wrong, node, **BRIEFLY)
        cases["LED pins do not suit"] = lambda node: update(lab.changed(leds=Leds(neopixel=48)), node)

        for cause, outcome in side_by_side(rig, cases).items():
            assert (outcome.ok, outcome.rolled_back, outcome.build) == (False, True, build_id()), cause
            assert cause in outcome.error
            assert not any(secret in outcome.error for secret in ("sesame", WIFI_PASSWORD[6:9], "\\xf6"))
            assert_runs(lab, outcome.node, build_id())
