"""Waits for boards to reach the broker, and finds out over USB why some do not."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from tebed.boards.candidates import candidates
from tebed.boards.checks import port_problem
from tebed.boards.esp32.consoles import Consoles
from tebed.boards.flash import FlashOutcome, Watcher
from tebed.fleet.broker import shared_broker
from tebed.fleet.fleet import Fleet
from tebed.lab.config import Lab
from tebed.text import listing

_LISTEN_S = 8.0  # enough for a board that restarts as its port is opened
_SILENT = (
    "it gives no reason over USB, so it has not started or believes that it is online. Check that the "
    "broker lets it publish. Ctrl-D in `mpremote connect {port} repl` shows how it starts."
)
_SLOW_BOOT = (
    "its boot.py runs before the firmware, and takes long. Wait, or rename it: mpremote connect {port} "
    "resume exec \"import os; os.rename('boot.py', 'boot.py.old')\" + reset"
)


def await_online(lab: Lab, outcomes: Sequence[FlashOutcome], wait_s: float, watch: Watcher) -> None:
    """Sets `online` and `offline_reason` of each flashed ESP32. Raises if this computer has no broker."""
    flashed = {str(o.node): o for o in outcomes if o.ok and o.kind == "esp32"}
    if not flashed or not wait_s:
        return
    heard = Consoles(lab, [outcome.port for outcome in flashed.values()])
    with heard, shared_broker(lab), Fleet(lab) as fleet:

        def is_decided(node: str, outcome: FlashOutcome) -> bool:
            outcome.online = fleet.state.nodes[node].is_reporting
            watch(outcome, *(("done", 1) if outcome.online else ("joining", fleet.time / wait_s)))
            return outcome.online or (node in heard.excuses and heard.excuses[node].is_final)

        fleet.wait_for(lambda: sum(is_decided(*pair) for pair in flashed.items()) == len(flashed), wait_s)
    for node, outcome in flashed.items():
        if not outcome.online:
            excuse, trouble = heard.excuses.get(node), heard.troubles.get(outcome.port)
            silence = (_SLOW_BOOT if outcome.has_slow_boot else _SILENT).format(port=outcome.port)
            is_final = excuse and excuse.is_final
            outcome.offline_reason = str(excuse if is_final else trouble or excuse or silence)


def offline_problems(fleet: Fleet) -> Iterator[str]:
    """Why the lab's ESP32s are offline, as far as they tell while the broker is up."""
    lab, nodes = fleet.lab, fleet.state.nodes

    def offline() -> list[str]:
        return [
            board.id for board in lab.boards if board.kind == "esp32" and not nodes[board.id].is_reporting
        ]

    if not offline():
        return
    usb = [port for port, kind in candidates(lab).items() if kind == "esp32" and not port_problem(port)]
    with Consoles(lab, usb) as heard:
        excuses = heard.excuses
        fleet.wait_for(
            lambda: not usb or all(n in excuses and excuses[n].failures for n in offline()), _LISTEN_S
        )
    yield from by_reason({node: str(excuses[node]) for node in offline() if node in excuses})
    yield from (f"the board on {port}: {trouble}" for port, trouble in heard.troubles.items())
    if (usb or lab.wifi.ssid) and (silent := [node for node in offline() if node not in excuses]):
        yield (
            f"no reason came over USB from {listing(silent)}. Plug them into this computer. If they are, "
            "they run no firmware or are at another broker: run `tebed flash`."
        )


def by_reason(reasons: Mapping[str, str]) -> Iterable[str]:
    """Fourteen boards with one wrong password take one line."""
    nodes = defaultdict(list)
    for node, reason in reasons.items():
        nodes[reason].append(node)
    return [
        f"node {names[0]} is offline: {reason}"
        if len(names) == 1
        else f"nodes {listing(names, len(names))} are offline. For each, {reason}"
        for reason, names in nodes.items()
    ]
