"""States, events and verdicts in words, colours and symbols.

All that came from a node or a file is made printable here.
"""

from tebed.fleet.events import FleetEvent, NamedVerdict, node_of
from tebed.text import last_line, printable

STYLES = {
    "beacon": "bold",
    "flexible": "red",
    "rigid": "yellow",
    "localizable": "bright_blue",
    "offline": "dim",
    "false claim": "bold reverse magenta",
}
_SYMBOLS = dict(zip(STYLES, "▲○◐●×!", strict=True))  # noqa: RUF001
_ASCII_SYMBOLS = dict(zip(STYLES, "^o+@x!", strict=True))


_PROOF_WORDS = {"extension": "extends", "child": "parent of", "dual-v": "Dual-V with"}


def symbol(state: str, ascii_only: bool) -> str:
    return (_ASCII_SYMBOLS if ascii_only else _SYMBOLS).get(state, "?")


def cause(verdict: NamedVerdict) -> str:
    via = ", ".join(verdict.get("via", ()))
    proof = verdict.get("proof", "")
    return printable(f"{_PROOF_WORDS.get(proof, proof)} {via}".strip())


def _event_style(event: FleetEvent) -> str:
    return STYLES[event["state"]] if event["type"] == "state" else ""


def event_line(event: FleetEvent) -> str | None:
    """None for an event that is not worth a line."""
    text = _event_text(event)
    return text and f"{event['t']:7.2f}  {text}"


def _event_text(event: FleetEvent) -> str | None:
    node = f"node {node_of(event)}"
    match event["type"]:
        case "state":
            roots = f"; roots {', '.join(event['roots'])}" if event["roots"] else ""
            text = f"{node} is {event['state']} ({cause(event)}{roots})"
        case "crash":
            text = f"{node} crashed: {last_line(event['error'])}"
        case "gap":
            text = f"{node} lost {event['lost']} events: its buffer overflowed"
        case "reboot":
            text = f"{node} rebooted; any events that it had not sent are lost"
        case "chip":
            text = f"the DW1000 of {node} {event['fault'] or 'works again'}"
        case "offline":
            text = f"{node} is offline"
        case "duplicate":
            text = f"two boards answer as {node}"
        case "broker":
            text = "the broker is back" if event["connected"] else "the broker is gone; trying again"
        case "run":
            text = f"{event['name']}: {event['algorithm']} on {event['boards']}"
        case "step":
            text = f"step {event['number']}/{event['of']}: {event['text']}"
        case "prompt":
            text = f"OPERATOR: {event['text']}"
        case "check":
            text = f"check {event['name']}: {'ok' if event['ok'] else 'differs'}"
        case _:
            return None
    return printable(text)
