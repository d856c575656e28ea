"""Takes one board to a build and an identity. Each step is chosen from what the board says of itself, so
it makes no difference where an earlier attempt, this command's or another's, was cut off.

    node -> updater -> node on trial -> updater on trial -> node

The updater on trial shows that the build, once kept, can itself be replaced.
"""

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from tebed.boards.esp32.build import Build
from tebed.boards.esp32.update import transfer
from tebed.boards.esp32.update.line import FullHeap, SealedLine, Setback
from tebed.errors import TebedError

_MOST_STEPS = 24  # an undisturbed update takes four
_LOOK_S = 0.2
_FAREWELL_S = 6.0  # a board may be joining Wi-Fi
_FILES = ["identity.json", "identity.next", "tebed/failure"]


@dataclass(frozen=True)
class Patience:
    answer_s: float  # for a board to answer
    online_s: float  # for a build on trial to get online
    watch_s: float  # how long it must then run before it is kept


@dataclass
class UpdateOutcome:
    node: str
    ok: bool = False
    build: str | None = None  # the one that it is left with
    changed: bool = False
    files_written: int = 0
    rolled_back: bool = False
    error: str | None = None
    refused: int = 0  # requests or replies that were not authentic
    launcher_differs: bool = False


@dataclass(frozen=True)
class BoardState:
    identity: str
    has_failure: bool
    build: str
    updater: bool
    trial: bool
    stalled: bool
    mpy: int
    memory: int | None = None  # bytes; older firmware does not tell


class BoardUpdate:
    def __init__(
        self,
        outcome: UpdateOutcome,
        line: SealedLine,
        build: Build,
        identity: bytes,
        patience: Patience,
        report: Callable[[str, float], None],
        check_memory: Callable[[int | None], None] = lambda _: None,
    ) -> None:
        self._check_memory = check_memory
        self._outcome = outcome
        self._line = line
        self._build = build
        self._identity = identity
        self._watch_s = patience.watch_s
        self._report = report
        self._answer_s = patience.answer_s
        self._trial_s = math.ceil(patience.online_s + 2 * patience.watch_s)
        self._sent: set[str] = set()
        self._greeted_at = 0.0
        self._unseen_starters = build.starters  # no update changes them, so the board reads them once
        self._has_entered = self._has_tried = self._has_left_updater = self._is_held = False
        self._is_warm = self._has_begun = False

    def run(self) -> None:
        """Sets `ok` or `rolled_back`, or raises TebedError."""
        try:
            if not any(self._attempt() for _ in range(_MOST_STEPS)):
                raise TebedError("it keeps restarting, or losing messages. See `tebed logs`.")
        finally:
            self._outcome.files_written, self._outcome.refused = len(self._sent), self._line.refusals
            self._outcome.changed = self._outcome.ok and self._line.on_trial
            self._release()

    def _attempt(self) -> bool:
        """True at the end."""
        try:
            return self._step(self._describe())
        except FullHeap:
            if self._has_left_updater:  # where it was seen to have this build
                self._outcome.ok, self._is_held = True, False
                return True
            if not self._line.insists:
                self._watch(time.monotonic())  # it may be on trial
            self._line.insists = True
        except Setback:
            pass
        return False

    def _step(self, state: BoardState) -> bool:
        if state.trial:
            self._judge(state)
        elif self._has_tried and state.has_failure and not self._is_wanted(state):
            self._outcome.rolled_back = True
            self._outcome.error = self._outcome.error or self._line.cause_of_rollback()
            return True
        elif not self._is_wanted(state):
            self._check_memory(state.memory)
            has_faltered = self._is_warm and self._has_begun  # a node can leave its heap in small pieces
            self._deliver(state) if state.updater and not has_faltered else self._enter_updater()
        elif not state.updater:
            self._outcome.ok, self._outcome.error = True, None
            return True
        elif self._has_left_updater:
            raise TebedError("it has this build, but keeps crashing. See `tebed logs`.")
        else:
            self._has_left_updater = True
            self._restart(None, "restarting")
        return False

    def _describe(self) -> BoardState:
        starters = self._unseen_starters
        self._line.greet()
        self._greeted_at = time.monotonic()
        told = self._line.ask({"do": "describe", "files": [*_FILES, *starters]})
        identity, tried_identity, failure, *hashes = told["hashes"]
        self._outcome.launcher_differs |= hashes != list(map(transfer.short_hash, starters.values()))
        self._unseen_starters = {}
        self._line.insists &= not told["updater"]
        self._is_held = told["updater"] or told["trial"]
        if not told["trial"]:
            self._outcome.build = told["build"]
        facts = (told[key] for key in ("build", "updater", "trial", "stalled", "mpy"))
        state = BoardState(tried_identity if told["trial"] else identity, bool(failure), *facts)
        return replace(state, memory=told.get("memory"))

    def _is_wanted(self, state: BoardState) -> bool:
        return (state.build, state.identity) == (self._build.id, transfer.short_hash(self._identity))

    def _enter_updater(self) -> None:
        """If once was not enough, the heap may have been the cause, and only a reset clears all of it."""
        self._is_warm, self._has_entered = not self._has_entered, True
        self._restart("_updater", "restarting", warm=self._is_warm)

    def _deliver(self, state: BoardState) -> None:
        line = self._line
        files = self._build.files(state.mpy or None) if state.build != self._build.id else {}
        self._report("comparing", 0)
        self._has_begun = True
        line.ask({"do": "begin", "build": self._build.id})
        contents = {name: files[name] for name in transfer.wanted_files(line, files)} | {"": self._identity}
        done, total = 0, sum(map(len, contents.values()))

        def progress(size: int) -> None:
            nonlocal done
            done += size
            self._report("sending", done / total)

        for name, content in contents.items():
            transfer.send(line, name, content, progress)
            if name or state.identity != transfer.short_hash(content):
                self._sent.add(name)
        self._has_tried = True  # a trial that was found under way may just have run out of time
        self._expect_trial()
        digest = transfer.digest_of_update(self._identity, files)
        line.ask({"do": "check", "digest": digest})
        self._restart("app", "starting")

    def _judge(self, state: BoardState) -> None:
        if not self._is_wanted(state):  # another command's, which was cut off
            self._restart(None, "restarting")
            return
        self._expect_trial()
        if state.updater:
            self._report("keeping", 1)
            self._line.ask({"do": "keep"})
            return
        self._watch(self._greeted_at)  # it has been online since then at least
        state = self._describe()
        if state.trial and state.stalled:  # once may be a busy moment
            self._watch(time.monotonic())
            state = self._describe()
        if state.trial and state.stalled:
            self._outcome.error = "the build is online, but the protocol's timers have stopped"
            self._restart(None, "restarting")
        elif state.trial:
            self._restart("_updater", "proving", warm=True)

    def _watch(self, began: float) -> None:
        """A build that fails meanwhile is rolled back by the board, so there is nothing to ask."""
        self._report("on trial", 0)  # even if a slow board's answer has taken all of the time
        while (left_s := began + self._watch_s - time.monotonic()) > 0:
            self._report("on trial", 1 - left_s / self._watch_s)
            if self._line.interrupted.wait(min(left_s, _LOOK_S)):
                return

    def _expect_trial(self) -> None:
        self._line.on_trial, self._line.patience_s = True, self._trial_s + self._answer_s

    def _restart(self, into: str | None, stage: str, warm: bool = False) -> None:
        """With no order, a board starts its active build. A `warm` one spares it joining Wi-Fi again."""
        self._report(stage, 0)
        self._is_held |= bool(into)
        order = f"{into} {self._trial_s}" if into else ""
        self._line.ask({"do": "restart", "order": order, "warm": warm})

    def _release(self) -> None:
        """Spare the board the wait after which it would become a node again by itself."""
        if self._is_held:
            self._line.interrupted, self._line.patience_s = threading.Event(), _FAREWELL_S
            with suppress(Setback, TebedError):
                self._line.greet()
                self._line.ask({"do": "restart", "order": "", "warm": False})
