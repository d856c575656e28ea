"""Flashes all boards at once. One that fails does not stop the others."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

from tebed.boards.candidates import (
    board_named,
    board_of_mote,
    board_with_mac,
    candidates,
    motes_among,
    no_boards,
)
from tebed.boards.checks import has_esp32_on_usb, port_problem, uplink_problem
from tebed.boards.discover import MOST_AT_ONCE
from tebed.boards.esp32.build import Build
from tebed.boards.esp32.connection import VIRTUAL, BoardConnection, Facts
from tebed.boards.esp32.fit import check_fit, check_image
from tebed.boards.esp32.images import Images
from tebed.boards.esp32.install import install_firmware
from tebed.boards.telosb.motes import Mote, flash_mote
from tebed.errors import InputError, TebedError
from tebed.lab.config import Board, Lab
from tebed.lab.identity import identity_of
from tebed.lab.update_key import ensure_key, identity_key
from tebed.text import listing, natural_key

OLDEST_MICROPYTHON = (1, 23)


@dataclass
class FlashOutcome:
    port: str
    kind: str
    node: str | None = None
    mac: str | None = None
    serial: str | None = None
    ok: bool = False
    files_written: int = 0
    micropython_installed: bool = False
    error: str | None = None
    would_lose: str | None = None  # set when the board was left alone for want of consent
    files: list[str] = field(default_factory=list)  # those that the loss would take
    has_slow_boot: bool = False
    online: bool | None = None  # None where nobody has looked
    offline_reason: str | None = None

    @property
    def mark(self) -> str:
        """What the board is known by."""
        return self.mac or self.serial or self.port

    @property
    def loss(self) -> str:
        return f"{self.would_lose} (it holds {listing(self.files)})" if self.files else str(self.would_lose)


Consent = Callable[[FlashOutcome], bool]  # whether this board may lose what its `would_lose` says
Report = Callable[[str, float], None]
Watcher = Callable[[FlashOutcome, str, float], None]  # a board, its stage, and how much of the stage is done


def require_consent(
    outcome: FlashOutcome, loss: str | None, may_erase: Consent, files: Sequence[str] = ()
) -> None:
    outcome.would_lose = loss
    if loss and not may_erase(outcome):
        outcome.files = list(files)
        raise TebedError(f"left alone, as {outcome.loss}. Use --yes to allow that.")
    outcome.would_lose = None


class Flasher:
    def __init__(
        self,
        lab: Lab,
        ports: Sequence[str] = (),
        node: str | None = None,
        images: Sequence[Path] = (),
        erase: bool = False,
        build: Build | None = None,
    ) -> None:
        """Checks all that needs no board. With one port, `node` may name a node that has no mac yet.

        `erase` is consent in itself, for ESP32s, unless `flash` is told to `ask_to_erase`.
        """
        self._lab = lab
        self._only = board_named(lab, node) if node is not None else None
        self._images = Images(images)
        self._erase = erase
        self._build = build
        self._kinds = candidates(lab, ports)
        if not self._kinds:
            raise no_boards()
        self._is_named = self._only is not None and len(ports) == 1
        if self._only and self._is_named and self._only.kind == "telosb":
            self._kinds = dict.fromkeys(self._kinds, "telosb")
        if self._only and not self._is_named and self._only.kind == "esp32" and not self._only.mac:
            raise InputError(f"node {node} has no mac. Give its --port, or run `tebed discover --write`.")
        self._identities = {b.id: identity_of(b, lab) for b in lab.boards if b.kind == "esp32"}
        self._uplink_problem = uplink_problem(lab)
        if self._uplink_problem and has_esp32_on_usb(self._kinds):
            raise InputError(f"{lab.path or 'testbed.toml'}: {self._uplink_problem}")
        self._update_key = ensure_key(lab) if self._identities and "esp32" in self._kinds.values() else None

    def flash(
        self,
        watch: Watcher,
        ask: Callable[[list[FlashOutcome]], bool],
        yes: bool = False,
        ask_to_erase: bool = False,
    ) -> list[FlashOutcome]:
        """Boards that hold something else are left until the rest are done; `ask` then decides on them."""
        agreed: dict[str, str | None] = {}  # by mark: a yes to one loss is no yes to another

        def may_erase(outcome: FlashOutcome) -> bool:
            is_ordered = self._erase and not ask_to_erase and outcome.kind == "esp32"
            return yes or is_ordered or agreed.get(outcome.mark) == outcome.would_lose

        outcomes = self._round(self._kinds, watch, may_erase)
        held = [outcome for outcome in outcomes if outcome.would_lose]
        while held and ask(held):
            agreed |= {outcome.mark: outcome.would_lose for outcome in held}
            again = self._round({outcome.port: outcome.kind for outcome in held}, watch, may_erase)
            outcomes = [outcome for outcome in outcomes if outcome not in held] + again
            held = [outcome for outcome in again if outcome.would_lose and outcome.mark in agreed]
        if self._only and not self._is_named:
            outcomes = concerning(self._only, outcomes)
        return sorted(outcomes, key=lambda outcome: (outcome.node is None, natural_key(outcome.node or "")))

    def _round(self, kinds: dict[str, str], watch: Watcher, may_erase: Consent) -> list[FlashOutcome]:
        motes = motes_among(self._lab, kinds)
        interrupted = threading.Event()

        def attempt(port: str) -> FlashOutcome:
            outcome = FlashOutcome(port, "telosb" if port in motes else "esp32")

            def report(stage: str, done: float) -> None:
                if interrupted.is_set():
                    raise TebedError("interrupted")
                watch(outcome, stage, done)

            try:
                report("connecting", 0)
                if port in motes:
                    self._flash_mote(motes[port], outcome, report, may_erase)
                else:
                    self._flash_esp32(outcome, report, may_erase)
            except TebedError as error:
                outcome.error = str(error)
            has_failed = outcome.error and not outcome.would_lose
            watch(outcome, "done" if outcome.ok else "failed" if has_failed else "left alone", 1)
            return outcome

        with ThreadPoolExecutor(MOST_AT_ONCE) as pool:
            try:
                return list(pool.map(attempt, kinds))
            finally:
                interrupted.set()

    def _flash_esp32(self, outcome: FlashOutcome, report: Report, may_erase: Consent) -> None:
        connection = BoardConnection(outcome.port, self._erase)
        try:
            with connection:
                outcome.mac = connection.facts.mac
                known = board_with_mac(self._lab, outcome.mac)
                if board := board_for(outcome, known, self._only, self._is_named):
                    outcome.node = board.id
                    self._prepare(connection, board, outcome, report, may_erase)
                    outcome.has_slow_boot = connection.facts.has_slow_boot
                    outcome.files_written = install_firmware(
                        connection.repl,
                        connection.facts,
                        self._identities[board.id] | identity_key(self._update_key, self._lab, board.id),
                        lambda done: report("firmware", done),
                        self._build,
                    )
                    outcome.ok = True
        finally:
            outcome.port = connection.port

    def _prepare(
        self,
        connection: BoardConnection,
        board: Board,
        outcome: FlashOutcome,
        report: Report,
        may_erase: Consent,
    ) -> None:
        """Bring a board that suits the lab to the prompt of a MicroPython that can run the firmware."""
        if connection.facts.chip != VIRTUAL and self._uplink_problem:
            raise TebedError(self._uplink_problem)
        if connection.facts.is_mute and not self._erase:
            check_fit(connection, board, self._lab, ask=False)
            require_consent(outcome, _way_to_prompt(connection.facts), may_erase)
            connection.set_scripts_aside()
        facts = connection.facts
        installs = self._erase or facts.micropython is None or facts.micropython < OLDEST_MICROPYTHON
        if installs and facts.chip == VIRTUAL:
            raise TebedError("a virtual board has no ROM loader. Restart `tebed virtual` to erase it.")
        check_fit(connection, board, self._lab, ask=not installs)
        image = self._images.for_chip(facts.chip) if installs else None
        if image:
            check_image(image, board, self._lab)
        require_consent(outcome, _loss(facts, installs), may_erase, facts.files if installs else ())
        if image:
            connection.install_micropython(image, lambda done: report("MicroPython", done))
            outcome.micropython_installed = True
            check_fit(connection, board, self._lab)

    def _flash_mote(self, mote: Mote, outcome: FlashOutcome, report: Report, may_erase: Consent) -> None:
        outcome.serial = mote.serial
        if mote.address is None and (problem := port_problem(mote.port)):
            raise TebedError(problem)
        if board := board_for(outcome, board_of_mote(self._lab, mote), self._only, self._is_named):
            outcome.node = board.id
            # A blank mote is as silent as one that holds another program.
            loss = "any program on it would be erased" if mote.address is None else None
            require_consent(outcome, loss, may_erase)
            outcome.files_written = flash_mote(self._lab, board, mote.port, report)
            outcome.ok = True


def _way_to_prompt(facts: Facts) -> str:
    if not facts.scripts:
        raise TebedError(
            "its flash holds MicroPython, which gives no prompt. Press RESET, then flash again. "
            f"--erase would install it afresh, and lose its files ({listing(facts.files) or 'none'})."
        )
    scripts, copies = " and ".join(facts.scripts), " and ".join(f"{name}.old" for name in facts.scripts)
    keeps = "keeps" if len(facts.scripts) == 1 else "keep"
    return f"its {scripts}, which {keeps} the prompt out of reach, would be renamed to {copies}"


def _loss(facts: Facts, installs: bool) -> str | None:
    if installs and facts.micropython:
        return f"MicroPython {'.'.join(map(str, facts.micropython))} and all its files would be erased"
    if facts.is_mute:
        return "MicroPython and all its files would be erased"
    if not facts.has_other_program:
        return None
    return "the program on it would be erased" if installs else "its main.py would be renamed to main.py.old"


def board_for(found: FlashOutcome, known: Board | None, only: Board | None, is_named: bool) -> Board | None:
    """None for a board that this run is not about. `only` `is_named` when its port is given too."""
    if only is None and known is None:
        raise TebedError(f"the lab does not know the board {found.mark}. Run `tebed discover --write`.")
    if only is None or known == only:
        return known
    if not is_named:
        return None
    if known or only.kind != found.kind or only.mac or (only.serial and found.serial):
        whose = f"node {known.id}" if known else found.mark
        raise TebedError(f"this board is {whose}, not node {only.id}. Correct --port, or the lab's file.")
    return only


def concerning(board: Board, outcomes: list[FlashOutcome]) -> list[FlashOutcome]:
    if its_own := [outcome for outcome in outcomes if outcome.node == board.id]:
        return its_own
    unasked = "".join(f"\n{outcome.port}: {outcome.error}" for outcome in outcomes if outcome.error)
    raise TebedError(f"node {board.id} is on none of the ports. Plug it in.{unasked}")


Outcome = FlashOutcome  # its released name
