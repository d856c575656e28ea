"""Updates a lab's boards, all at once. One that fails does not stop the others."""

import json
import re
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial

from tebed.boards.candidates import board_named
from tebed.boards.esp32.build import Build, bytecode_version
from tebed.boards.esp32.fit import check_update
from tebed.boards.esp32.offline_reasons import uplink_reason
from tebed.boards.esp32.update.board import BoardUpdate, Patience, UpdateOutcome
from tebed.boards.esp32.update.line import SealedLine
from tebed.errors import InputError, TebedError
from tebed.fleet.broker import shared_broker
from tebed.fleet.events import Json
from tebed.fleet.exchange import Correspondence
from tebed.fleet.lease import exclusive_use
from tebed.lab.config import Board, Lab
from tebed.lab.identity import identity_of
from tebed.lab.secrets import FILE_NAME, broker_password
from tebed.lab.update_key import board_key, identity_key, read_key
from tebed.text import natural_key

_MOST_AT_ONCE = 64
_UPDATER = "tebed_device/esp32/_updater.py"

UpdateWatcher = Callable[
    [UpdateOutcome, str, float], None
]  # a board, its stage, and how much of the stage is done


class LabUpdate:
    def __init__(
        self, lab: Lab, build: Build, nodes: Sequence[str], patience: Patience, via: Lab | None = None
    ) -> None:
        """Checks all that needs no board. `via` is the lab as the boards know it, if its broker differs."""
        self._boards = [board_named(lab, node) for node in dict.fromkeys(nodes)] or list(lab.boards)
        if not self._boards:
            raise InputError(f"{lab.path}: has no [[boards]]. Run `tebed discover --write`.")
        if _UPDATER not in build.files(None):
            raise InputError("this firmware has no updater, so no update could follow it. Use `tebed flash`.")
        esp32s = [board for board in self._boards if board.kind == "esp32"]
        self._key = read_key(lab) or b""
        if esp32s and not self._key:
            raise InputError(
                f"{lab.folder / FILE_NAME}: has no update_key. Restore the one that the boards were flashed "
                "with, or set TEBED_UPDATE_KEY, or run `tebed flash` to make one."
            )
        self._identities = {b.id: identity_of(b, lab) | identity_key(self._key, lab, b.id) for b in esp32s}
        self._labs = _both(via, lab) if via else [lab]
        self._build = build
        self._patience = patience
        self._interrupted = threading.Event()

    def run(self, watch: UpdateWatcher) -> list[UpdateOutcome]:
        with ExitStack() as exits:
            for lab in self._labs:
                exits.enter_context(shared_broker(lab))
            exchange = exits.enter_context(Correspondence(self._labs))
            exits.enter_context(exclusive_use(self._labs[0], lambda _: self._interrupted.set()))
            pool = exits.enter_context(ThreadPoolExecutor(_MOST_AT_ONCE))
            exits.callback(self._interrupted.set)
            pool.submit(self._build.files, bytecode_version())  # while the boards restart; it is cached
            outcomes = list(pool.map(lambda board: self._attempt(board, exchange, watch), self._boards))
        return sorted(outcomes, key=lambda outcome: natural_key(outcome.node))

    def _attempt(self, board: Board, exchange: Correspondence, watch: UpdateWatcher) -> UpdateOutcome:
        outcome, patience = UpdateOutcome(board.id), self._patience

        def report(stage: str, done: float) -> None:
            watch(outcome, stage, done)

        try:
            if board.kind != "esp32":
                raise TebedError("a TelosB takes no update through the broker. Use `tebed flash`.")
            report("calling", 0)
            key = board_key(self._key, self._labs[0], board.id)
            line = SealedLine(exchange, board.id, key, patience.answer_s, self._interrupted)
            identity = json.dumps(self._identities[board.id], ensure_ascii=False).encode()
            check = partial(check_update, board=board, lab=self._labs[-1], had_tls=self._labs[0].broker.tls)
            BoardUpdate(outcome, line, self._build, identity, patience, report, check).run()
        except TebedError as error:
            outcome.error = str(error)
        if outcome.rolled_back:
            outcome.error = _in_words(outcome.error or "", self._identities[board.id])
        report("done" if outcome.ok else "failed", 1)
        return outcome


def _in_words(cause: str, identity: Json) -> str:
    """A board tells why it is offline by the driver's code."""
    ssid, broker = identity["wifi"]["ssid"], "{host}:{port}".format(**identity["broker"])

    def reason(found: re.Match[str]) -> str:
        words = uplink_reason(found[1], found[2], ssid, broker, "authorities" in identity["broker"])
        return words.replace("flash again", "update again")

    return re.sub(r"(?m)^offline: (\w+) (.*)$", reason, cause)


def _both(old: Lab, new: Lab) -> list[Lab]:
    if old.name != new.name:
        raise InputError(
            f"{old.path}: is the lab '{old.name}', not '{new.name}'. Rename a lab with `tebed flash`."
        )
    if (old.broker, broker_password(old)) == (new.broker, broker_password(new)):
        return [new]
    if not (old.broker.host or new.broker.host) and old.broker.tcp_port == new.broker.tcp_port:
        raise InputError(
            f"{new.path}: the embedded broker must serve the old settings beside the new. "
            "Change broker.port too."
        )
    return [old, new]
