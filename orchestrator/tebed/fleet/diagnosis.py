"""Why the broker cannot be used, or a command goes unanswered: each cause, with its own cure."""

import socket
import ssl
from collections import Counter
from collections.abc import Collection, Iterator

from tebed.lab.config import Lab
from tebed.lab.topics import lab_topic
from tebed.text import listing

HUNG_UP = "closed the connection without an answer. Check broker.tls, and that this is its MQTT port."
GONE = "went away, and is not back. Check that it runs, and this computer's network."
DENIED_TOPICS = "denied a subscription. Its access rules must let this user read the lab's topics."

_BEAT_GAP_S = 1.0  # statuses closer than this may be one backlog, let go at once
_PATIENCE_BEATS = 4
_COMMANDS_PER_BEAT = 20  # many commands at once queue up on their way


def stalled(lab: Lab) -> str:
    cure = "Restart it, or check that this is its MQTT port."
    if lab.broker.host is None:
        cure = "If the tebed command that serves it is suspended, resume or end that command."
    return f"is stalled: it takes the connection, and then does not answer. {cure}"


def turned_away(reason: str) -> str:
    """For the reason that a CONNACK gives."""
    if reason in ("Not authorized", "Bad user name or password"):
        return "denied the login. Check broker.username and its password."
    return f"refused the session ({reason}). Its log should say why."


def not_connected(error: Exception, lab: Lab) -> str:
    """For an error of the name lookup, of TCP or of TLS."""
    match error:
        case ssl.SSLCertVerificationError():
            cure = "Check broker.ca_file, and that broker.host is the name in the certificate."
            return f"is not trusted: {error.verify_message}. {cure}"
        case ConnectionRefusedError():
            cure = "Start it, or correct broker.port."
            return f"cannot be reached: the connection was refused, so nothing listens there. {cure}"
        case TimeoutError() if "handshake" in str(error):  # ssl has no class of its own for this
            return stalled(lab)
        case ssl.SSLError() | ConnectionResetError() | BrokenPipeError():
            return "did not complete the TLS handshake. Check broker.tls, and that this is its TLS port."
        case socket.gaierror() | UnicodeError():
            return "is unreachable: its name does not resolve. Correct broker.host, or give its address."
    cause = getattr(error, "strerror", None) or error
    return f"is unreachable ({cause}). Check broker.host, this computer's network, and any firewall between."


def denied(symptom: str, lab: Lab, *topics: str) -> str:
    names = " and ".join(f"{lab_topic(lab.name)}/{topic}" for topic in topics)
    return f"{symptom}, so these are probably denied. The broker's access rules must pass {names}."


def unanswered(lab: Lab, deaf: set[str], slow: set[str], absent: set[str]) -> Iterator[str]:
    """The `deaf` are online and have never answered; the `slow` have."""
    if deaf:
        yield denied(
            f"statuses come from {listing(deaf)}, but no answers to commands",
            lab,
            "node/+/command",
            "node/+/ack",
        )
    if slow:
        yield f"no answer in time from {listing(slow)}, though online. Check the load on the network."
    if absent:
        yield f"no answer from {listing(absent)}. Check their power, then run `tebed doctor`."


class Traffic:
    def __init__(self) -> None:
        self.beats: Counter[str] = Counter()  # heartbeats
        self.events: Counter[str] = Counter()  # repeated ones too
        self.answering: set[str] = set()
        self._beat_at: dict[str, float] = {}

    def note(self, node: str, kind: str, now: float) -> None:
        if kind == "ack":
            self.answering.add(node)
        elif kind == "event":
            self.events[node] += 1
        elif kind == "status" and now - self._beat_at.get(node, -_BEAT_GAP_S) >= _BEAT_GAP_S:
            self._beat_at[node] = now
            self.beats[node] += 1

    def are_deaf(self, nodes: Collection[str], beats_before: Counter[str], commands: int) -> bool:
        """Whether these go on reporting and have never answered, so that more waiting is in vain."""
        patience = _PATIENCE_BEATS + commands // _COMMANDS_PER_BEAT
        return all(
            node not in self.answering and self.beats[node] - beats_before[node] >= patience for node in nodes
        )
