"""Sealed requests to one board, and its sealed replies.

A request is never sent twice, since the board would take that for a replay. When its reply is late, the
board is asked for its challenge instead. It answers in order, so a challenge that comes first shows that
the request or its reply was lost, or that the board has restarted.
"""

import base64
import errno
import json
import os
import threading
import time
from collections.abc import Callable

from tebed.boards.esp32.update.seal import BLOCK, seal, unseal
from tebed.errors import TebedError
from tebed.fleet.events import Json
from tebed.fleet.exchange import Answer, Correspondence

MAX_PLAIN_BYTES = 1400  # sealed and in base64, this is just under the 2048 bytes that a board takes
_REFUSED_S = 1.0  # before a board that refuses a greeting is greeted again
_MOST_REFUSALS_IN_A_ROW = 3
_NEEDS_A_CABLE = {
    "unknown op": "its firmware has no updater. Run `tebed flash` once, by cable; it keeps its settings.",
    "no key": "it has no update key. Run `tebed flash` once, by cable; it keeps its settings.",
}


class Setback(Exception):
    """It is not known whether a request was carried out. The board's state will tell."""


class FullHeap(Setback):
    """The node runs, but has no room to check a request."""


class SealedLine:
    def __init__(
        self, exchange: Correspondence, node: str, key: bytes, patience_s: float, interrupted: threading.Event
    ) -> None:
        self.patience_s = patience_s
        self.interrupted = interrupted
        self.on_trial = False  # a build on trial may say anything, and the old one will be back
        self.insists = False  # a node with a full heap is then to restart into the updater
        self.refusals = 0
        self._exchange = exchange
        self._node = node
        self._key = key
        self._refusals_in_a_row = 0
        self._challenge = b""
        self._broker = 0
        self._is_greeted = False  # by the very answer that ended a request in a Setback

    def greet(self) -> None:
        """Wait for the board, and learn its challenge."""
        is_patient, has_challenge, self._is_greeted = self._patience(), self._is_greeted, False
        while not has_challenge:
            answer = self._answer(lambda _: self._post(), is_patient)
            if answer.error in _NEEDS_A_CABLE and not self.on_trial:
                raise TebedError(_NEEDS_A_CABLE[answer.error])
            if not (has_challenge := self._take_challenge(answer)):
                time.sleep(_REFUSED_S)

    def ask(self, request: Json, data: bytes = b"") -> Json:
        """Raises Setback when there is no reply, as there is none to a request that restarts the board."""
        sealed = seal(self._key, b"request" + self._challenge, header(request) + data, os.urandom(BLOCK))
        ids: list[str] = []

        def post(earlier: int) -> str:
            ids.append(self._post(b"" if earlier else sealed))
            return ids[-1]

        answer = self._answer(post, self._patience())
        if answer.id != ids[0]:
            self._is_greeted = self._take_challenge(answer)
            raise Setback
        return self._opened(answer, sealed[-BLOCK:])

    def _take_challenge(self, answer: Answer) -> bool:
        try:
            self._challenge, self._broker = base64.b64decode(answer.challenge), answer.broker
        except ValueError:
            return False
        return answer.ok

    def _post(self, sealed: bytes = b"") -> str:
        """A greeting goes through every broker, and a request only through the one that answered."""
        command: Json = {"op": "update", "insist": True} if self.insists else {"op": "update"}
        if sealed:
            command["sealed"] = base64.b64encode(sealed).decode()
        return self._exchange.post(self._node, command, self._broker if sealed else None)

    def _answer(self, post: Callable[[int], str], is_patient: Callable[[], bool]) -> Answer:
        answer = self._exchange.ask(self._node, post, is_patient)
        if answer is None:
            raise TebedError("interrupted") if self.interrupted.is_set() else self._silence()
        if answer.error == "the heap is full":
            raise FullHeap
        return answer

    def _opened(self, answer: Answer, tag: bytes) -> Json:
        if not answer.ok and answer.error != "not authentic":
            raise Setback
        try:
            reply: Json = json.loads(unseal(self._key, b"reply" + tag, base64.b64decode(answer.sealed)))
        except ValueError:
            self.refusals += 1
            self._refusals_in_a_row += 1
            if self._refusals_in_a_row < _MOST_REFUSALS_IN_A_ROW:
                raise Setback from None
            raise TebedError(
                "refused as not authentic: the board has another lab's or node's key, or messages are "
                "altered on the way. Restore the update_key that it was flashed with, or run `tebed flash`."
            ) from None
        self._challenge, self._refusals_in_a_row = tag, 0
        if reply.get("errno") == errno.ENOSPC:
            raise TebedError(
                "its file system is full, so it keeps its build. Remove files from it, or the build."
            )
        if "errno" in reply:
            raise TebedError(f"its file system fails with error {reply['errno']}. Run `tebed flash --erase`.")
        if "error" in reply:
            raise TebedError(f"{reply['error']}. Run `tebed update` again.")
        return reply

    def cause_of_rollback(self) -> str:
        told = self._exchange.report(self._node, "rollback", self._patience())
        return told.text if told and told.text else "the cause is not known. See `tebed logs`."

    def _patience(self) -> Callable[[], bool]:
        """Tells, from now on, whether to go on waiting."""
        deadline = time.monotonic() + self.patience_s
        return lambda: time.monotonic() < deadline and not self.interrupted.is_set()

    def _silence(self) -> TebedError:
        if trouble := self._exchange.trouble:
            return TebedError(f"{trouble} `tebed update` then resumes.")
        return TebedError(
            "no answer. Check its power, then run `tebed doctor`. After a change of broker, use --via."
        )


def header(request: Json) -> bytes:
    return json.dumps(request, separators=(",", ":")).encode() + b"\n"
